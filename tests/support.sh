# Assertions for the scenario scripts.

sql() { psql -XAtq -v ON_ERROR_STOP=1 "$@"; }

# run_sql FILE: runs a SQL test. A query with no rows has run none of its assertions, so it fails the file.
run_sql() {
    LC_ALL=C psql -XAqe -v ON_ERROR_STOP=1 -f "$1" | grep -a -B6 -x '(0 rows)' | cut -c1-200
    local statuses=("${PIPESTATUS[@]}")
    [ "${statuses[1]}" != 0 ] || { echo 'failed: each query above gave no row, and so checked nothing'; return 1; }
    return "${statuses[0]}"
}

# expect ACTUAL EXPECTED WHAT
expect() {
    [ "$1" != "$2" ] || return 0
    printf 'failed: %s\nactual: %s\nexpected: %s\n' "$3" "$1" "$2"
    exit 1
}

# await QUERY [PSQL_ARGUMENT...]: waits until the query is true.
await() {
    for _ in $(seq 600); do
        [ "$(sql -c "$@")" != t ] || return 0
        sleep 0.05
    done
    echo "failed: never saw $1"
    exit 1
}

# doc_sql PAGE HEADING [N]: the first block of SQL below a heading of the docs, or the Nth.
doc_sql() {
    awk -v heading="## $2" -v wanted="${3:-1}" '$0 == heading { is_below = 1 }
        is_inside && $0 == "```" { exit }
        is_inside { print }
        is_below && $0 == "```sql" { is_inside = ++seen == wanted }
        END { if (!is_inside) { print "failed: no SQL below " heading >"/dev/stderr"; exit 1 } }' "$1"
}

# sized SHORT LONG: the first for `make test`, the second for `make test-stress`.
sized() { if [ -z "${STRESS:-}" ]; then echo "$1"; else echo "$2"; fi; }
