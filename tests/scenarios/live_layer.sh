# A live layer with several connections, through a dump, and on a server that is killed. An ordinary
# role makes it from a partitioned table, with PostGIS off its search path.

. tests/support.sh
. scripts/server.sh
work=$(mktemp -d "$SANDBOX/live_layer.XXXXXX")
export PGOPTIONS='-c search_path=maps -c client_min_messages=error'

start_server live_layer
trap 'stop_server live_layer' EXIT
export PGHOST=$SANDBOX/live_layer PGDATABASE=postgres
sql <<'SQL'
CREATE SCHEMA "Post GIS";
CREATE SCHEMA tools;
CREATE EXTENSION postgis SCHEMA "Post GIS";
CREATE EXTENSION topo_simplify SCHEMA tools;
CREATE ROLE maker LOGIN;
CREATE ROLE writer LOGIN;
CREATE ROLE reader LOGIN;
CREATE SCHEMA maps AUTHORIZATION maker;
CREATE SCHEMA fresh AUTHORIZATION maker;
GRANT USAGE ON SCHEMA "Post GIS", tools TO maker;
GRANT USAGE ON SCHEMA maps TO writer, reader;

SET ROLE maker;
SET search_path = maps, "Post GIS";
CREATE FUNCTION plot(place integer) RETURNS geometry
RETURN ST_Segmentize(ST_Expand(ST_Point(place % 30 * 900, place / 30 * 900, 3857), 400), 400);
CREATE TABLE plots (id integer PRIMARY KEY, crop integer, geom geometry) PARTITION BY RANGE (id);
CREATE TABLE south PARTITION OF plots FOR VALUES FROM (0) TO (300);
CREATE TABLE north (geom geometry, crop integer, id integer NOT NULL);
ALTER TABLE plots ATTACH PARTITION north FOR VALUES FROM (300) TO (1000);
CREATE INDEX ON plots USING gist (geom);
INSERT INTO plots SELECT n, 0, plot(n) FROM generate_series(0, 599) AS n;
GRANT SELECT, INSERT, UPDATE, DELETE ON plots TO writer;

CREATE PROCEDURE create_layer() LANGUAGE sql AS $$
    CALL tools.ST_CreateTileLayer('maps.plots', 'geom', 'farm', '{crop}', 'id', max_zoom => 11,
        options => '{"live": true, "max_bytes": 16000}')
$$;
CREATE PROCEDURE create_fresh_layer() LANGUAGE sql SET search_path = fresh AS 'CALL maps.create_layer()';
SET search_path = maps;
CALL create_layer();
GRANT SELECT ON farm_pieces TO reader;

-- Stops a refresh when it has written its rows.
CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); RETURN NULL; END';
CREATE TRIGGER stall AFTER INSERT ON farm_pieces WHEN (current_setting('application_name') = 'stalled') EXECUTE FUNCTION stall();
SQL
export PGUSER=maker

refresh="SELECT count(*) > 0 FROM tools.ST_RefreshTileLayer('farm')"
sow() { echo "UPDATE plots SET crop = crop + 1 WHERE id = $1"; }
tiles() { echo "SELECT md5(string_agg($1.farm(z, 1 << (z - 1), (1 << (z - 1)) - 1), '' ORDER BY z)) FROM generate_series(1, 13) AS z"; }
read_tiles() { sql -U reader -c "SET lock_timeout = '1ms'" -c "$(tiles maps)"; }
at_once() { sql -U writer -c "SET lock_timeout = '1ms'" -c "$1"; }

# catches_up WHAT: a refresh has work to do, and leaves the rows and the tiles of a new layer.
catches_up() {
    expect "$(sql -c "$refresh")" t "tiles are listed after $1"
    is_current "$1"
}
is_current() {
    expect "$(sql <<SQL | xargs
$refresh;
BEGIN;
CALL create_fresh_layer();
SELECT ARRAY(SELECT p::text FROM maps.farm_pieces AS p ORDER BY 1) = ARRAY(SELECT p::text FROM fresh.farm_pieces AS p ORDER BY 1),
    ($(tiles maps)) = ($(tiles fresh));
ROLLBACK;
SQL
    )" 'f t|t' "nothing left to do, and a new layer's rows and tiles, after $1"
}

# hold ROLE STATEMENTS: a first connection runs them and keeps its transaction open, until `release STATEMENTS`.
hold() {
    rm -f "$work/first"
    mkfifo "$work/first"
    sql -U "$1" <"$work/first" >"$work/held" 2>&1 &
    first=$!
    exec 3>"$work/first"
    echo "BEGIN; $2; SET LOCAL application_name = 'first';" >&3
    await "SELECT count(*) = 1 FROM pg_stat_activity WHERE application_name = 'first'"
}
release() {
    echo "$1;" >&3
    exec 3>&-
    wait "$first"
}
# waiting EVENT_TYPE STATEMENT: starts it, and returns when it waits.
waiting() {
    sql -c "$2" >"$work/waited" 2>&1 3>&- &
    second=$!
    await "SELECT count(*) = 1 FROM pg_stat_activity WHERE usename = 'maker' AND wait_event_type = '$1'"
}
stalled_refresh() { PGAPPNAME=stalled waiting Timeout "$refresh"; }
stalled="FROM pg_stat_activity WHERE application_name = 'stalled'"

for level in 'READ COMMITTED' 'REPEATABLE READ' SERIALIZABLE; do
    hold writer "SET TRANSACTION ISOLATION LEVEL $level; $(sow 1)"
    at_once "BEGIN ISOLATION LEVEL $level; $(sow 2); COMMIT"
    expect "$(sql -c "SET lock_timeout = '1ms'" -c "$refresh")" t "a refresh beside an open writer under $level"
    release COMMIT
    catches_up "an edit under $level that began before a refresh and ended after it"
done

before=$(read_tiles)
at_once "$(sow 3)"
hold maker "$refresh"
at_once "$(sow 3); INSERT INTO plots VALUES (600, 0, plot(600)); DELETE FROM plots WHERE id = 4"
expect "$(read_tiles)" "$before" 'a reader during a refresh'
expect "$(sql -c "SET lock_timeout = '1ms'" -c "$refresh" 2>&1 | grep -c 'due to lock timeout')" 1 'a refresh that may not wait'
waiting Lock "$refresh"
release COMMIT
wait "$second"
expect "$(cat "$work/waited")" t 'a refresh that waited for another takes the edits made meanwhile'
is_current 'two refreshes at once'

# A refresh that would wait works for the one under way, which a policy holds up as it reads the source.
sql <<'SQL'
CREATE POLICY gate ON plots USING (current_setting('application_name') <> 'gated' OR pg_advisory_xact_lock_shared(1) IS NOT NULL);
ALTER TABLE plots ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
SQL
volunteer() {
    PGAPPNAME=$1 sql -c 'SET client_min_messages = debug1' -c "$refresh" >"$work/$1" 2>&1 3>&- &
    await "SELECT count(*) = 1 FROM pg_stat_activity
        WHERE application_name = '$1' AND query ~ 'Refresh' AND wait_event IS NULL AND now() - query_start > '0.3 s'"
}
at_once 'UPDATE plots SET crop = crop + 1'
hold maker 'SELECT pg_advisory_xact_lock(1)'
PGAPPNAME=gated waiting Lock "$refresh"
volunteer leaves
sql -o /dev/null -c "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE application_name = 'leaves'"
wait $! || true
volunteer stays
release COMMIT
wait $! "$second"
expect "$(cat "$work/waited") $(grep -c 'canceling statement' "$work/leaves")" 't 1' 'a refresh goes on without a volunteer who left'
expect "$(grep -cE 'made [1-9][0-9]* cells and tiles for another refresh|^f$' "$work/stays")" 2 'a volunteer does jobs, and lists no tile'
expect "$(find "$PGHOST/data" -type s)" '' 'sockets that are left'
expect "$(sql -U postgres -c 'GRANT USAGE ON SCHEMA tools TO reader' -c 'SET ROLE reader' \
    -c "SELECT tools._topo_simplify_volunteer('farm_pieces')" 2>&1 | grep -c 'permission denied for table')" 1 'a reader cannot volunteer'
sql -c 'ALTER TABLE plots DISABLE ROW LEVEL SECURITY'
is_current 'a shared refresh'

at_once "$(sow 5)"
hold maker 'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT'
sql -o /dev/null -c "$(sow 6)" -c "$refresh"
release "$refresh; COMMIT" || true
expect "$(grep -c 'could not serialize' "$work/held")" 1 'a refresh whose snapshot is older than another refresh'
is_current 'that'

before=$(read_tiles)
at_once "$(sow 7)"
sql -o /dev/null -c "BEGIN; $refresh; ROLLBACK"
expect "$(read_tiles)" "$before" 'a refresh that was rolled back'
stalled_refresh
sql -o /dev/null -c "SELECT pg_cancel_backend(pid) $stalled"
wait "$second" || true
expect "$(grep -c 'canceling statement' "$work/waited") $(read_tiles)" "1 $before" 'a refresh that was cancelled'
catches_up 'a rollback and a cancel'

# Each writer has rows of its own, so only the layer could make one fail. A serializable one
# reads none, as PostgreSQL may fail it for that alone.
draw='\set id random(0, 149) * 4 + :client_id
\set place random(0, 899)'
cat >"$work/committed" <<SQL
$draw
UPDATE plots SET crop = :place, geom = plot(:place) WHERE id = :id;
SQL
cat >"$work/repeatable" <<SQL
$draw
BEGIN ISOLATION LEVEL REPEATABLE READ;
DELETE FROM plots WHERE id = :id;
INSERT INTO plots SELECT :id, 1, plot(:place) WHERE :place % 3 > 0;
COMMIT;
SQL
cat >"$work/serializable" <<SQL
$draw
BEGIN ISOLATION LEVEL SERIALIZABLE;
INSERT INTO plots VALUES (nextval('new_ids'), 2, plot(:place));
COMMIT;
SQL
echo "$refresh" >"$work/refresher"
tiles maps >"$work/reader"
sql -c 'CREATE SEQUENCE new_ids START 700' -c 'CREATE TABLE later PARTITION OF plots DEFAULT' -o /dev/null -c "$refresh"
pgbench -n -c 4 -t "$(sized 25 1000)" --random-seed 1 -f "$work/committed" -f "$work/repeatable" -f "$work/serializable" \
    -f "$work/refresher" -f "$work/reader" >"$work/report"
expect "$(grep -c '^number of failed transactions: 0 ' "$work/report")" 1 'no writer, reader or refresher fails'
at_once "$(sow 600)"
catches_up 'writers, readers and refreshers at once'

sql -c 'UPDATE north SET crop = 9 WHERE id = 600' -c 'UPDATE plots SET id = 5000 WHERE id = 700' -c 'COPY later FROM STDIN' <<<$'5001\t1\tSRID=3857;POINT(9 9)'
catches_up 'edits to partitions by name, and a row that changes its partition'
sql -c 'TRUNCATE later'
catches_up 'truncating a partition that came after the layer'
sql -c 'ALTER TABLE plots DETACH PARTITION south'
catches_up 'detaching a partition'
sql -c 'ALTER TABLE plots ATTACH PARTITION south FOR VALUES FROM (0) TO (300)'
catches_up 'attaching it'

before=$(read_tiles)
at_once 'UPDATE plots SET geom = plot(31) WHERE id = 600'
pg_dump -U postgres -Fc -f "$work/dump"
createdb -U postgres copy
pg_restore -U postgres --exit-on-error -j 2 -d copy "$work/dump"
PGDATABASE=copy
expect "$(read_tiles)" "$before" 'a restored layer has the tiles that it had'
catches_up 'a restore with a pending edit'
at_once "$(sow 600)"
catches_up 'an edit to a restored table'
PGDATABASE=postgres

# The checkpoint puts the unfinished refresh on disk. When a backend is killed, the server ends
# all others and recovers from its log.
stalled_refresh
sql -U postgres -c CHECKPOINT
at_once 'INSERT INTO plots VALUES (601, 0, plot(62))'
kill -KILL "$(sql -c "SELECT pid $stalled")"
wait "$second" || true
await "SELECT count(*) = 0 $stalled" 2>/dev/null
expect "$(grep -c 'automatic recovery in progress' "$PGHOST/log") $(read_tiles)" "1 $before" 'a killed refresh leaves nothing'
catches_up 'a crash'
expect "$(grep -c 'terminated by signal' "$PGHOST/log")" 1 'no other backend has died'
