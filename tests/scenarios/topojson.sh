# ST_AsTopoJSON on seeded layers, read back by topojson-client and judged by PostGIS.

. tests/support.sh
. scripts/downloads.sh
need_node topojson-client@3.1.0
export PGOPTIONS='-c client_min_messages=warning -c jit=off'

sql <<'SQL'
CALL test.make_coverages(2, 0.7);
CREATE TABLE coverages AS SELECT scene, geom FROM test.layer;
CALL test.make_scenes(6, 0.27);
INSERT INTO test.layer (scene, geom)
SELECT * FROM coverages
UNION ALL SELECT 'grid', geom FROM ST_SquareGrid(3, 'LINESTRING(-4 -4,9 9)')
UNION ALL SELECT 'types', unnest(ARRAY[
    NULL, 'POINT(-1.5 2)', 'MULTIPOINT(3 3,0 0)', 'LINESTRING(0 0,4 0,4 4,4 0,9 -3)', 'MULTILINESTRING((4 4,0 4),(1 1,2 1,2 2,1 1))',
    'POLYGON((0 0,4 0,4 4,0 4,0 0),(1 1,2 2,2 1,1 1))', 'MULTIPOLYGON(((2 1,2 2,1 1,2 1)),((4 0,8 0,4 4,4 0)))',
    'GEOMETRYCOLLECTION(POINT(7 7),GEOMETRYCOLLECTION(LINESTRING(8 0,4 4),MULTIPOINT(1 9)),POLYGON((0 0,0 -2,4 0,0 0)))',
    'POLYGON EMPTY', 'MULTIPOLYGON EMPTY', 'GEOMETRYCOLLECTION EMPTY']::geometry[]);
CREATE TABLE decoded (doc jsonb);
SQL

# round_trip OPTIONS EXPECTED_GEOMETRY
round_trip() {
    sql -c "SET client_min_messages = warning; TRUNCATE decoded; DROP TABLE IF EXISTS expected" \
        -c "CREATE TABLE expected AS SELECT scene, id, $2 AS geom FROM test.layer"
    sql -c "SELECT ST_AsTopoJSON(l, 'geom', jsonb_build_object('name', scene, 'id_column', 'id') || '$1')
            FROM test.layer l GROUP BY scene" | node tests/topojson/read.js | sql -c 'COPY decoded FROM STDIN'
    run_sql tests/topojson/judge.sql || exit
}

round_trip '{}' geom
# The window function cleans before it rounds, so the layer has to be sound for the two to agree.
sql -c 'SELECT test.clean(0)' -c 'UPDATE test.layer l SET geom = simplified FROM test.results r WHERE r.id = l.id' >/dev/null
round_trip '{"grid": 0.3}' "ST_CleanSubdivisionWin(geom, 0, NULL, '{\"grid\": 0.3}') OVER (PARTITION BY scene)"
