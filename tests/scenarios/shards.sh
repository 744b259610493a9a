# The shards example does its work on the shards, and gives one server's result.

. scripts/server.sh
. tests/support.sh

output=$(examples/shards/compare)
rows=$(sql -c 'SELECT count(*) FROM counties')
expect "$(sql -c 'TABLE comparison')" "$rows|$rows|true" 'rows, rows with the same bytes, and the audit'
expect "$(grep -c 'Async Foreign Scan' <<<"$output")" 2 'both shards are asked at once'
expect "$(sql -d coordinator -c "SELECT count(*) FROM pg_extension WHERE extname = 'topo_simplify'")" 0 \
    'the coordinator cannot simplify'

calls="FROM pg_stat_user_functions WHERE funcname = 'st_simplifywithneighbors'"
for shard in west east; do
    at=(-h "$SANDBOX/$shard" -d postgres)
    expect "$(sql "${at[@]}" -c "SELECT count(*) < $rows AND bool_or(is_halo) FROM layer")" t \
        "$shard has a part and a halo"
    # A backend hands in its counts as it exits.
    await "SELECT true $calls" "${at[@]}"
    expect "$(sql "${at[@]}" -c "SELECT calls $calls")" \
        "$(sql "${at[@]}" -c 'SELECT count(*) FROM layer WHERE NOT is_halo')" "$shard simplified its own rows"
    stop_server "$shard"
done
