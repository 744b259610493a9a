# The notes of edits and a live column, with several connections, through a dump, and on a subscriber.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/live_column.XXXXXX")
export PGOPTIONS='-c client_min_messages=error'

call="CALL ST_SimplifyTable('bays', 'geom', 'simple', 2, 'boats'"
refresh="$call)"
in_batches="$call, batch_size => 3, commit_batches => true)"
bay() { echo "ST_Translate('POLYGON((0 0,4 1,8 0,8 9,0 9,0 0))', 8 * $1, 0)"; }
add_bay() { echo "INSERT INTO bays (id, geom) VALUES ($1, $(bay "$1"))"; }
moor() { echo "INSERT INTO boats VALUES ($1, ST_Point(8 * $1 + 4, 0.5))"; }
move() { echo "UPDATE bays SET geom = ST_Translate(geom, 0, 0.125) WHERE id = $1"; }
stale_rows() {
    sql "$@" -c "SELECT count(*) FILTER (WHERE ST_AsEWKB(simple) IS DISTINCT FROM ST_AsEWKB(fresh))
        FROM (SELECT simple, ST_SimplifySubdivisionWin(
                  geom, 2, (SELECT ST_Collect(geom) FROM boats), options => '{\"local\": true}') OVER () AS fresh
              FROM bays) AS layer"
}

# Bays side by side. Each stays only if a boat is in it.
sql <<SQL
CREATE TABLE bays (id integer PRIMARY KEY, geom geometry) PARTITION BY RANGE (id);
CREATE TABLE west PARTITION OF bays FOR VALUES FROM (MINVALUE) TO (10);
CREATE TABLE east (gone text, geom geometry, id integer NOT NULL);
ALTER TABLE east DROP gone;
ALTER TABLE bays ATTACH PARTITION east DEFAULT;
CREATE TABLE boats (id integer, geom geometry);
CREATE INDEX ON bays USING gist (geom);
INSERT INTO bays SELECT n, $(bay n) FROM generate_series(1, 20) n;
$call, options => '{"live": true}');
SQL

# hold STATEMENTS: a first connection runs them and keeps its transaction open, until `release [STATEMENTS]`.
hold() {
    rm -f "$work/first"
    mkfifo "$work/first"
    sql <"$work/first" &
    first=$!
    exec 3>"$work/first"
    echo "BEGIN; $1; SET LOCAL application_name = 'first';" >&3
    await "SELECT count(*) = 1 FROM pg_stat_activity WHERE application_name = 'first'"
}
release() {
    echo "${1:-}; COMMIT;" >&3
    exec 3>&-
    wait "$first"
}
at_once() { sql -c "SET lock_timeout = '1ms'" -c "$1"; }
# blocked STATEMENT: starts it, and returns when it waits for a lock.
blocked() {
    sql -c "$1" 3>&- &
    second=$!
    await "SELECT count(*) = 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
}

for level in 'READ COMMITTED' 'REPEATABLE READ' SERIALIZABLE; do
    hold "SET TRANSACTION ISOLATION LEVEL $level; $(move 1)"
    at_once "BEGIN ISOLATION LEVEL $level; $(move 2); $(moor 1); COMMIT"
    release
    sql -c "$refresh"
    expect "$(stale_rows)" 0 "writers of neighbours under $level"
done

sql -c "$(moor 5)"
hold "$refresh"
at_once "$(moor 5); $(move 15); DELETE FROM boats WHERE id = 5"
release
sql -c "$refresh"
expect "$(stale_rows)" 0 'an edit during a refresh'

hold "$(add_bay 30); $refresh"
at_once "$(moor 30)"
blocked "$refresh"
release
wait "$second"
expect "$(stale_rows)" 0 'a boat in a bay that another caller has filled but not committed'

sql -c "$(moor 7); $(moor 12)"
hold 'SELECT FROM bays WHERE id = 12 FOR UPDATE'
blocked "$in_batches"
release "SET LOCAL lock_timeout = '1ms'; $(move 7)"
wait "$second"
sql -c "$refresh"
expect "$(stale_rows)" 0 'a refresh in batches holds no row while it waits'

sql -c "$(moor 13)"
hold 'SELECT FROM bays WHERE id = 13 FOR UPDATE'
blocked "$in_batches" 2>/dev/null
sql -o /dev/null -c "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'"
wait "$second" || true
release
sql -c "$refresh"
expect "$(stale_rows)" 0 'a refresh that was ended halfway'

cat >"$work/writer" <<SQL
\\set moved random(1, 20)
\\set moored random(1, 20)
UPDATE bays SET geom = ST_Translate($(bay id), 0, :moored % 3 / 4.0) WHERE id = :moved;
DELETE FROM boats WHERE id = :moved;
$(moor :moored);
SQL
echo "$in_batches" >"$work/refresher"
pgbench -n -c 4 -t "$(sized 40 1000)" --random-seed 1 -f "$work/writer@4" -f "$work/refresher" >"$work/report"
expect "$(grep -c '^number of failed transactions: 0 ' "$work/report")" 1 'no deadlock among writers and refreshers'
sql -c "$refresh"
expect "$(stale_rows)" 0 'writers and refreshers at once'

notes=$(sql -c "SELECT relname FROM pg_class WHERE relname LIKE 'topo_simplify%notes'")
copy=${PGDATABASE}_copy
sql -c 'DELETE FROM boats' -c "$refresh" -c "$(moor 14)"
createdb "$copy"
pg_dump -Fc --exclude-schema test | pg_restore --exit-on-error -d "$copy"
expect "$(sql -d "$copy" -c "SELECT FROM _topo_simplify_check_notes('$notes')" -c "SELECT count(*), count(place) FROM $notes" | xargs)" \
    '1|1' 'a restore keeps the pending note, and adds none'
sql -d "$copy" -c "$(move 16)" -c 'UPDATE east SET geom = ST_Translate(geom, 0, 1) WHERE id = 18' -c "$refresh"
expect "$(stale_rows -d "$copy")" 0 'a restored column is live'

# A subscription that never connects, and the table listed in it as its first refresh would.
sql -d "$copy" <<SQL
CREATE SUBSCRIPTION idle CONNECTION '' PUBLICATION none WITH (connect = false, slot_name = NONE);
INSERT INTO pg_subscription_rel SELECT oid, 'boats'::regclass, 'r' FROM pg_subscription;
$refresh;
ALTER TABLE boats ENABLE TRIGGER USER;
SQL
expect "$(sql -d "$copy" -c "$refresh" 2>&1 | grep -c 'ALTER TABLE public.boats ENABLE ALWAYS TRIGGER')" 1 'a subscriber'
sql -d "$copy" -c 'DROP SUBSCRIPTION idle'
