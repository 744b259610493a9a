# The tiles of seeded coverages, or of the real layers in $LAYERS, decoded and judged by GEOS.

. scripts/downloads.sh
need_python
# shellcheck disable=SC2086
"$venv/bin/python" tests/tiles/judge.py ${LAYERS:-}
[ -n "${LAYERS:-}" ] || "$venv/bin/python" tests/tiles/cases.py
