# A call that does not clean says once that borders nearly match, and its advice mends them.

. tests/support.sh

sql >/dev/null <<'SQL'
CALL test.make_coverages(1, 0.14);
CREATE TABLE clean AS SELECT id, geom FROM test.layer;
CREATE TABLE jittered AS SELECT id, test.jitter(geom, 1e-4) AS geom FROM clean;
CREATE TABLE shifted AS SELECT id, ST_Translate(geom, 0.01 * random(), 0.01 * random()) AS geom FROM clean;
CREATE TABLE densified AS SELECT id, ST_Segmentize(geom, 0.2 + id / 20.0) AS geom FROM clean;
CREATE TABLE one_bad AS SELECT id, CASE id WHEN 6 THEN test.jitter(geom, 1e-6) ELSE geom END AS geom FROM clean;
CREATE TABLE pair (id, geom) AS VALUES
    (1, 'POLYGON((0 0,0 -5,10 -5,10 0,5 0.9,0 0))'::geometry), (2, 'POLYGON((0 0,5 0.9001,10 0,10 5,0 5,0 0))');
-- A long coast with many islands, and inland a few vertices that are a little off.
CREATE TABLE few_bad AS
SELECT id, ST_MakePolygon(ST_MakeLine(ARRAY[ST_Point(x, 0), ST_Segmentize(ST_MakeLine(ST_Point(x, -9), ST_Point(x + 9, -9)), 0.05),
    ST_Point(x + 9, 0), ST_Point(x + 9 - 1e-4 * (id % 3 / 2), 4), ST_Point(x + 9, 9), ST_Point(x, 9), ST_Point(x, 4), ST_Point(x, 0)])) AS geom
FROM generate_series(1, 40) id, LATERAL (VALUES (9 * id)) v (x)
UNION ALL SELECT 0, ST_Buffer(ST_Point(3 * n, -20), 1) FROM generate_series(1, 200) n;
CREATE TABLE nested AS TABLE clean UNION ALL SELECT 0, ST_Union(geom) FROM clean WHERE id < 7;
CREATE TABLE circles AS SELECT id, ST_Buffer(ST_Point(30 * random(), 30 * random()), 3) AS geom FROM generate_series(1, 99) id;
CREATE TABLE blocks AS SELECT x AS id, ST_MakeEnvelope(x, 0, x + 9, 50) AS geom FROM generate_series(0, 90, 10) x;
CREATE TABLE lines AS SELECT id, ST_Boundary(geom) AS geom FROM jittered;
CREATE INDEX ON jittered USING gist (geom);
SQL

notices() { sql -o /dev/null -c "$1" 2>&1 | grep 'nearly match' || true; }
window() { echo "SELECT geom, ST_SimplifySubdivisionWin(geom, ${2:-1}, options => '${3:-"{}"}') OVER () AS simple FROM $1"; }

expect "$(notices "$(window pair)")" 'NOTICE:  at least 2 rows have borders that nearly match, and the slivers between them may grow; to close them, add the option "snap": 0.1' \
    'the message'

for layer in jittered shifted densified one_bad pair; do
    advice=$(notices "$(window $layer)" | grep -o '"snap": .*')
    expect "$(sql -c "SELECT ST_NRings(ST_Union(simple)) = 1 AND abs(ST_Area(ST_Union(simple)) - sum(ST_Area(simple))) < 1e-9
                          AND sum(ST_NPoints(simple)) <= 6 * count(*)
                      FROM ($(window $layer 1 "{$advice}")) mended" 2>&1)" t "$advice mends $layer"
done

for shift in 0 1 2 3 4 5 6 7; do
    expect "$(notices "$(window "(SELECT ST_Translate(geom, 0, $shift) AS geom FROM few_bad) moved")" | wc -l)" 1 'a few short slivers are found'
done
for layer in clean nested circles blocks lines; do
    expect "$(notices "$(window $layer 3)")" '' "$layer needs no mending"
done
for options in '{"snap": 0}' '{"snap": true}' '{"coverage": true}' '{"merge_area": 1}'; do
    expect "$(notices "$(window jittered 1 "$options")")" '' "a call with $options"
done
expect "$(notices "$(window jittered 0)")" '' 'no sliver grows at a tolerance of 0'
expect "$(notices 'SELECT ST_SimplifyConsistent(ST_Multi(ST_Collect(geom)), 1) FROM jittered')" '' 'parts of one row do not snap'

while read -r query; do
    expect "$(notices "$query" | grep -c '"snap": [0-9]')" 1 "$query"
done <<'SQL'
SELECT ST_SimplifySubdivisionWin(geom, 1) OVER (PARTITION BY n) FROM jittered, generate_series(1, 3) n
SELECT ST_SimplifySubdivision(geom, 'Infinity') FROM jittered
SELECT ST_SimplifyConsistent(ST_ForceCollection(ST_Collect(geom)), 1) FROM jittered
SELECT ST_SetEffectiveToleranceWin(geom) OVER () FROM jittered
SELECT ST_SimplifySubdivisionWin(geom, 1e5, options => '{"lonlat": true}') OVER () FROM jittered
SQL

# Local mode has no such option.
for query in "$(window jittered 1 '{"local": true}')" "CALL ST_SimplifyTable('jittered', 'geom', 'simple', 1, batch_size => 4)"; do
    expect "$(notices "$query" | grep -c 'first with ST_CleanSubdivisionWin(geom, [0-9]')" 1 "$query"
done
