# The recipes of docs/migrations.md and docs/scale.md, read from those pages, and the
# triggers of examples/refresh with two writers.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/migrations.XXXXXX")
export PGOPTIONS='-c client_min_messages=error'

recipe() { doc_sql docs/migrations.md "$1"; }

sql -f examples/demo/sample.sql
recipe 'Fill a column' | sql

recipe 'Keep several tables in step' | sql
expect "$(sql -c "SELECT ST_Equals(ST_Union(geom_map), (SELECT geom_map FROM states))
    AND bool_or(ST_Equals(ST_Boundary(geom_map), (SELECT geom_map FROM rivers)))
    AND sum(ST_NPoints(geom_map)) < sum(ST_NPoints(geom)) FROM counties")" t 'tables in step'

recipe 'A geography column' | sql -o /dev/null
expect "$(sql -c "SELECT bool_and(ST_DWithin(point.geom::geography, ST_Boundary(geog_simple::geometry)::geography, 1000, false))
    AND bool_or(ST_NPoints(geog_simple::geometry) < ST_NPoints(geog::geometry))
    FROM zones, ST_DumpPoints(geog::geometry) point")" t 'a geography column'

expect "$(sql -c BEGIN -c "$(recipe 'Update in place')" -c "SELECT bool_and(ST_IsValid(geom))
    AND sum(ST_NPoints(geom)) <= sum(ST_NPoints(geom_simple)) FROM counties" -c ROLLBACK)" t 'an update in place'

# The call that Alembic and Django send, inside their transaction.
expect "$(sql -c 'BEGIN; UPDATE counties SET geom_simple = NULL' \
    -c "$(sed -n 's/^SQL = "\(.*\)"$/\1/p' docs/migrations.md)" \
    -c 'SELECT count(*) = count(geom_simple) FROM counties' -c ROLLBACK)" t 'the call of a migration'

# A strip of 20,000 cells, too many for one audit under this limit, and one of them spoilt.
large_audit() {
    sql -c BEGIN -c 'TRUNCATE counties' -c "
        INSERT INTO counties (id, geom, geom_simple)
        SELECT n, geom, geom FROM generate_series(1, 20000) n,
            ST_MakeEnvelope(n / 256.0, 0, (n + 1) / 256.0, 1 / 256.0, 4326) geom" \
        -c "SET topo_simplify.max_memory = '6MB'" "$@" -c ROLLBACK 2>&1 || true
}
in_batches=$(doc_sql docs/scale.md 'Audit a large table' 2)
expect "$(large_audit -c 'SELECT ST_SimplifyAudit(geom, geom_simple, 0.01) FROM counties' | grep -c max_memory)" 1 \
    'one audit does not fit'
expect "$(large_audit -c "$in_batches")" 't|[]' 'an audit in batches does'
expect "$(large_audit -c 'UPDATE counties SET geom_simple = ST_RemovePoint(ST_Boundary(geom), 1) WHERE id = 1000' \
    -c 'UPDATE counties SET geom_simple = ST_MakePolygon(geom_simple) WHERE id = 1000' \
    -c "$in_batches" | grep -c '^f|.*contact_changed')" 1 'and finds a gap'

sql -c 'INSERT INTO towns (id, geom) SELECT -n, ST_Point(n / 1000.0, 0, 4326) FROM generate_series(1, 20000) n'
without_files() { sql -c 'SET temp_file_limit = 0' "$@" 2>&1 || true; }
expect "$(recipe 'Prove the result' | grep -c 'ST_SimplifyAudit\|ORDER BY')" 2 'the audit has sorted rows'
expect "$(without_files -c "$(recipe 'Prove the result')")" '' 'the audit writes no temporary file'
# From PostgreSQL 16, the planner may move that sort out of the call by itself.
unplanned="SELECT set_config(name, 'off', false) FROM pg_settings WHERE name = 'enable_presorted_aggregate'"
expect "$(without_files -c "$unplanned" -c 'SELECT ST_SimplifyAudit(geom, geom_simple, 0.01,
    (SELECT ST_Collect(geom) FROM towns) ORDER BY id) FROM counties' | grep -c temp_file_limit)" 1 \
    'sorting inside the call does'

# Two counties far apart. The first has a bay, which stays only if something is in it.
start_over() {
    sql <<'SQL'
TRUNCATE counties, towns;
DROP TABLE IF EXISTS finished;
CREATE TABLE finished ();
INSERT INTO counties (id, geom) VALUES
    (1, 'SRID=4326;POLYGON((10 0,15 1,20 0,20 9,10 9,10 0))'), (2, 'SRID=4326;POLYGON((30 0,39 0,39 9,30 0))');
SQL
    sql -c "$refresh"
}
refresh="CALL ST_SimplifyTable('counties', 'geom', 'geom_simple', 2, context_table => 'towns')"
add_bay="INSERT INTO counties (id, geom) VALUES (3, 'SRID=4326;POLYGON((0 0,4 1,8 0,8 9,0 9,0 0))')"
add_island="INSERT INTO counties (id, geom) VALUES (4, 'SRID=4326;POLYGON((3 0.1,5 0.1,4 0.5,3 0.1))')"
add_town="INSERT INTO towns (id, geom) VALUES (1, 'SRID=4326;POINT(4 0.5)')"
move() { echo "UPDATE counties SET geom = ST_Translate(geom, 0, 1) WHERE id = $1"; }

# race FIRST SECOND [REST]: one writer does FIRST. Another does SECOND as far as it can,
# and then the first does REST and commits. Says what came of it, after one more refresh.
race() {
    start_over
    rm -f "$work/first" "$work/errors"
    mkfifo "$work/first"
    sql <"$work/first" 2>>"$work/errors" &
    exec 3>"$work/first"
    echo "BEGIN; $1; $refresh; SET application_name = 'first';" >&3
    await "SELECT count(*) = 1 FROM pg_stat_activity WHERE application_name = 'first'"
    sql -c "BEGIN; $2; $refresh; INSERT INTO finished DEFAULT VALUES; COMMIT" 2>>"$work/errors" 3>&- &
    await "SELECT EXISTS (SELECT FROM finished)
        OR EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock')"
    echo "${3:-}; $refresh; COMMIT;" >&3
    exec 3>&-
    wait
    if [ -s "$work/errors" ]; then
        grep -o -m 1 deadlock "$work/errors" || cat "$work/errors"
        return
    fi
    sql -c "$refresh" -c "
        SELECT CASE WHEN bool_and(ST_AsEWKB(geom_simple) IS NOT DISTINCT FROM ST_AsEWKB(fresh))
                    THEN 'right' ELSE 'stale' END
        FROM (SELECT geom_simple, ST_SimplifySubdivisionWin(
                  geom, 2, (SELECT ST_Collect(geom) FROM towns), options => '{\"local\": true}') OVER () AS fresh
              FROM counties) AS layer"
}

races() {
    race "$add_bay" "$add_island"
    race "$add_bay" "$add_town"
    race "$add_town" "$add_bay"
    race "$(move 1)" "$(move 2); $(move 1)" "$(move 2)"
    race "$(move 1)" "INSERT INTO towns (id, geom) VALUES
        (1, 'SRID=4326;POINT(35 2)'), (2, 'SRID=4326;POINT(15 1.5)')" "$(move 2)"
}

sql -f examples/refresh/triggers.sql
expect "$(races | xargs)" 'right right right right right' 'two writers'
for level in 'REPEATABLE READ' SERIALIZABLE; do
    expect "$(sql -c "BEGIN ISOLATION LEVEL $level; $add_town" 2>&1 | grep -c 'under READ COMMITTED')" 1 "$level"
done

# The same races go wrong if the triggers only clear.
sql -c 'DROP TRIGGER take_turns ON towns'
expect "$(races | xargs)" 'right stale stale right deadlock' 'writers of context that do not take turns'
sql -c 'DROP TRIGGER take_turns ON counties'
expect "$(races | xargs)" 'stale stale stale deadlock deadlock' 'writers that do not take turns'
