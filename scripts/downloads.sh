# What tests, benchmarks and examples download, for scripts to source. Each is fetched
# by package name on first use and kept under $TOPO_SIMPLIFY_DATA.

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
TOPO_SIMPLIFY_DATA=${TOPO_SIMPLIFY_DATA:-${CARGO_TARGET_DIR:-$project/target}/data}
mkdir -p "$TOPO_SIMPLIFY_DATA"
TOPO_SIMPLIFY_DATA=$(cd "$TOPO_SIMPLIFY_DATA" && pwd)
venv=$TOPO_SIMPLIFY_DATA/venv
export TOPO_SIMPLIFY_DATA NODE_PATH=$TOPO_SIMPLIFY_DATA/node_modules

# need_python [ARGUMENT...]: $venv has scripts/requirements.txt and what pip is given.
need_python() {
    if [ ! -x "$venv/bin/pip" ]; then
        python3 -c 'import ensurepip' 2>/dev/null || "$project/scripts/setup" python3-venv >&2
        python3 -m venv "$venv"
    fi
    "$venv/bin/pip" install -q --disable-pip-version-check \
        -r "$project/scripts/requirements.txt" "$@" >&2
}

# need_node NAME@VERSION...: node can require these packages.
need_node() {
    command -v npm >/dev/null || "$project/scripts/setup" npm >&2
    npm install --prefix "$TOPO_SIMPLIFY_DATA" --save-exact --prefer-offline \
        --ignore-scripts --no-audit --no-fund --loglevel error "$@" >/dev/null
}
