# The recipes of docs/migrations.md and docs/scale.md, read from those pages.

. tests/support.sh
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

expect "$(sql -c BEGIN -c "$(recipe 'Refresh after an edit' | sed 's/ST_Segmentize(geom, 0.05)/ST_Translate(geom, 0.02, 0)/')" -c "
    CALL ST_SimplifyTable('counties', 'geom', 'fresh', 0.01, context_table => 'towns');
    SELECT bool_and(geom_simple = fresh) FROM counties" -c ROLLBACK)" t 'a refresh after an edit'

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
