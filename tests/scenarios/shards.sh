# The shards example does its work on the shards, and gives one server's result.

. scripts/server.sh
sql() { psql -XAtq -v ON_ERROR_STOP=1 "$@"; }
expect() { [ "$1" = "$2" ] || { printf 'failed: %s\nactual: %s\nexpected: %s\n' "$3" "$1" "$2"; exit 1; }; }

output=$(examples/shards/run)
rows=$(sql -c 'SELECT count(*) FROM counties')
expect "$(sql -c 'TABLE comparison')" "$rows|$rows|true" 'rows, rows with the same bytes, and the audit'
expect "$(grep -c 'Async Foreign Scan' <<<"$output")" 2 'both shards are asked at once'
expect "$(sql -d coordinator -c "SELECT count(*) FROM pg_extension WHERE extname = 'topo_simplify'")" 0 \
    'the coordinator cannot simplify'

for shard in west east; do
    on_shard() { sql -h "$SANDBOX/$shard" -d postgres -c "$1"; }
    expect "$(on_shard "SELECT count(*) < $rows AND bool_or(is_halo) FROM layer")" t "$shard has a part and a halo"
    # A backend hands in its counts as it exits.
    for _ in $(seq 200); do
        calls=$(on_shard "SELECT calls FROM pg_stat_user_functions WHERE funcname = 'st_simplifywithneighbors'")
        [ -z "$calls" ] || break
        sleep 0.05
    done
    expect "$calls" "$(on_shard 'SELECT count(*) FROM layer WHERE NOT is_halo')" "$shard simplified its own rows"
    stop_server "$shard"
done
