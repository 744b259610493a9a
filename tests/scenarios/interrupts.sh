# While helper threads work, a call answers all that PostgreSQL asks of it, not only cancels.

. tests/support.sh

# Zigzags that grow are the worst case of dp, so the threads have minutes of work in one step.
sql -c 'CREATE TABLE zigzags AS SELECT ST_MakeLine(ST_MakePoint(n, line, n * (n % 2 - 0.5)) ORDER BY n) AS geom
        FROM generate_series(1, 300000) n, generate_series(1, 2) line GROUP BY line'
call="SELECT ST_SimplifySubdivisionWin(geom, 0.1, options => '{\"z\": true}') OVER () FROM zigzags"
ours="FROM pg_stat_activity WHERE application_name = 'threaded'"

# Returns once the call is past its short steps and has a helper.
start_call() {
    PGAPPNAME=threaded psql -Xq -c 'SET topo_simplify.threads = 2' \
        -c 'SET client_connection_check_interval = 20' -c "$call" &>/dev/null &
    client=$!
    await "SELECT count(*) = 1 $ours AND clock_timestamp() > query_start + '1 s' AND query LIKE '%zigzags'
        AND (SELECT count(*) > 1 FROM pg_ls_dir(format('/proc/%s/task', pid), true, false))"
}

lost_clients() { grep -c 'FATAL:  connection to client lost' "$PGHOST/log" || true; }

if [ "$(uname -s)" != Linux ] || [ "$(nproc)" = 1 ]; then
    echo 'INFO:  not run: it needs Linux and two cores'
    exit
fi

# A failure must not leave the call running.
trap 'sql -o /dev/null -c "SELECT pg_terminate_backend(pid) $ours"' EXIT

createdb bystander
start_call
PGOPTIONS='-c statement_timeout=20s' dropdb bystander
expect "$(sql -c "SELECT state $ours")" active 'the call goes on after DROP DATABASE has waited for it'
before=$(lost_clients)
kill "$client"
await "SELECT count(*) = 0 $ours"
expect "$(lost_clients)" $((before + 1)) 'a closed client ends the call'

start_call
sql -o /dev/null -c "SELECT pg_terminate_backend(pid) $ours"
await "SELECT count(*) = 0 $ours"
