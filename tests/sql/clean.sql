-- ST_CleanSubdivisionWin and its options, on cases whose right result is known.

CREATE FUNCTION cleaned(layer geometry[], distance float8, options jsonb DEFAULT '{}', context geometry DEFAULT NULL)
RETURNS geometry[] LANGUAGE sql
RETURN ARRAY(SELECT ST_CleanSubdivisionWin(geom, distance, context, options) OVER () FROM unnest(layer) geom);

CREATE FUNCTION check_rows(actual geometry[], expected geometry[], what text) RETURNS void LANGUAGE sql AS $$
    SELECT test.same(a, e, what) FROM unnest(actual, expected) AS pairs (a, e)
$$;

CREATE FUNCTION box(float8, float8, float8, float8) RETURNS geometry RETURN ST_MakeEnvelope($1, $2, $3, $4);
CREATE FUNCTION areas(geometry[]) RETURNS float8[]
RETURN ARRAY(SELECT round(ST_Area(geom)::numeric, 6)::float8 FROM unnest($1) geom);

-- The smaller polygon stays put. Types, starts and directions stay too.
SELECT check_rows(cleaned(ARRAY[box(0, 0, 9, 10), 'MULTIPOLYGON(((20 0,20 10,9.1 10,9.1 0,20 0)))'], 0.2),
    ARRAY[box(0, 0, 9, 10), 'MULTIPOLYGON(((20 0,20 10,9 10,9 0,20 0)))'], 'an open gap');
SELECT check_rows(cleaned(layer, 0.2), layer, 'a gap wider than twice the distance')
FROM (VALUES (ARRAY[box(0, 0, 9, 10), box(9.5, 0, 20, 10)])) v (layer);
SELECT test.same((cleaned(ARRAY[box(0, 0, 10, 10), box(10, 0, 20, 4), box(10, 4, 20, 10)], 0))[1],
    'POLYGON((0 0,0 10,10 10,10 4,10 0,0 0))', 'a T-junction');
SELECT test.same((cleaned(ARRAY['POLYGON Z((0 0 0,0 10 1,10 10 20,10 0 10,0 0 0))', box(10, 0, 20, 4)], 0.1))[1],
    'POLYGON Z((0 0 0,0 10 1,10 10 20,10 4 14,10 0 10,0 0 0))', 'Z of a new vertex');
SELECT check_rows(cleaned(ARRAY['LINESTRING M(0 0 0,10 0 100)', 'LINESTRING(2 -1,2 1)']::geometry[], 0),
    ARRAY['LINESTRING M(0 0 0,2 0 20,10 0 100)', 'LINESTRING(2 -1,2 0,2 1)']::geometry[], 'lines that cross');

-- A row that is thinner than the distance is no sliver.
SELECT check_rows(cleaned(layer, 1), layer, 'a thin row in a clean coverage')
FROM (VALUES (ARRAY[box(0, 0, 5, 5), box(5, 0, 5.01, 5), box(5.01, 0, 5.02, 5), box(5.02, 0, 9, 5)])) v (layer);
SELECT test.ok(0 < ALL (areas(cleaned(ARRAY[box(0, 0, 0.1, 0.1), box(0.11, 0, 0.2, 0.1), box(0, 0.11, 9, 9)], 5,
    context => 'LINESTRING(-9 0.05,9 0.05)'))), 'rows smaller than the distance stay');

-- Rows that need no mending keep their bytes, however odd.
SELECT test.equal(cleaned(layer, 0.1)::text, layer::text, 'odd rows')
FROM (VALUES (ARRAY['POLYGON((0 0,0 0,4 0,4 4,0 4,0 0),(1 1,2 1,2 2,1 1),(2 2,3 2,3 3,2 2))', NULL, 'POINT EMPTY',
    'LINESTRING(10 0,14 4,14 0,10 4)', 'LINESTRING(7 7,7 7)', 'MULTIPOLYGON(EMPTY,((20 0,21 0,21 1,20 0)))',
    'GEOMETRYCOLLECTION(POINT(30 0),GEOMETRYCOLLECTION(MULTIPOINT(31 0,31 0)),POLYGON EMPTY)']::geometry[])) v (layer);

-- Invalid polygons.
SELECT test.ok(ST_IsValid(result) AND ST_Equals(result, expected) AND GeometryType(result) = GeometryType(expected), what)
FROM (VALUES
    ('a bow tie', 'POLYGON((0 0,4 4,4 0,0 4,0 0))'::geometry, 'MULTIPOLYGON(((0 0,2 2,0 4,0 0)),((4 4,4 0,2 2,4 4)))'::geometry),
    ('a spike', 'POLYGON((0 0,4 0,9 0,4 0,4 4,0 0))', 'POLYGON((0 0,4 0,4 4,0 0))'),
    ('an inverted hole', 'POLYGON((0 0,9 0,9 9,0 9,0 0,2 4,4 2,0 0))', 'POLYGON((0 0,9 0,9 9,0 9,0 0),(0 0,2 4,4 2,0 0))'),
    ('a hole outside', 'POLYGON((0 0,4 0,4 4,0 0),(7 0,9 0,9 2,7 0))', 'MULTIPOLYGON(((0 0,4 0,4 4,0 0)),((7 0,9 0,9 2,7 0)))'),
    ('a hole across', 'POLYGON((0 0,4 0,4 4,0 4,0 0),(2 0,3 2,2 4,1 2,2 0))',
        'MULTIPOLYGON(((0 0,2 0,1 2,2 4,0 4,0 0)),((2 0,4 0,4 4,2 4,3 2,2 0)))'),
    ('parts that overlap', ST_Collect(box(0, 0, 4, 4), box(2, 0, 6, 4)), ST_Multi(box(0, 0, 6, 4))),
    ('no area', 'POLYGON((0 0,1 1,2 2,0 0))', 'POLYGON EMPTY'),
    ('out and back', 'POLYGON((0 0,1 1,2 0,1 1,0 0))', 'POLYGON EMPTY')
) AS cases (what, given, expected), unnest(cleaned(ARRAY[given], 0.1)) result;

-- Lines and points snap too.
SELECT check_rows(cleaned(ARRAY['POLYGON((0 0,5 1,10 0,10 9,0 9,0 0))', 'LINESTRING(-3 -3,0.01 -0.02,2 0.45,4.8 0.95,5.3 0.93,7 0.55,10.01 0)',
        'POINT(5 1.03)']::geometry[], 0.1),
    ARRAY['POLYGON((0 0,5 1,10 0,10 9,0 9,0 0))', 'LINESTRING(-3 -3,0 0,5 1,10 0)', 'POINT(5 1)']::geometry[], 'a river');

-- The context never moves, and a row that merely crosses it gains nothing.
SELECT check_rows(cleaned(ARRAY['POLYGON((0 0.05,3 0.62,4.8 0.95,5.3 0.93,7 0.55,10 -0.05,10 9,0 9,0 0.05))', box(20, -1, 22, 1)], 0.1,
        context => 'LINESTRING(0 0,5 1,10 0,30 0)'),
    ARRAY['POLYGON((0 0,5 1,10 0,10 9,0 9,0 0))', box(20, -1, 22, 1)], 'a coastline');

-- Overlaps: kept by default, else given by the longest border.
SELECT test.equal(areas(cleaned(layer, 0.1)), '{100, 32, 4}', 'wide overlaps stay'),
    test.equal(areas(cleaned(layer, 0.1, '{"coverage": true}')), '{96, 16, 4}', 'coverage')
FROM (VALUES (ARRAY[box(0, 0, 10, 10), box(6, 2, 14, 6), box(1, 1, 3, 3)])) v (layer);

SELECT test.equal(areas(cleaned(ARRAY[box(0, 0, 10, 3), box(10, 0, 20, 4), box(7, 3, 10, 4), box(30, 0, 31, 1),
        ST_Difference(box(40, 0, 45, 5), box(41, 1, 42, 2))], 0, '{"merge_area": 5}')),
    '{33, 40, 0, 1, 25}', 'merge_area: a speck, an island and a lake');
SELECT test.equal(areas(cleaned(ARRAY[box(0, 0, 1, 1), box(1, 0, 3, 1), box(3, 0, 9, 1)], 0, '{"merge_area": 2.5}')),
    '{0, 3, 6}', 'merge_area: the smallest goes first, and its heir is then large enough');

-- With lonlat the distance is in metres: at 60 degrees north, this gap is 56 m wide.
SELECT test.equal(ST_Touches(result[1], result[2]), metres > 56, 'lonlat at ' || metres)
FROM unnest(ARRAY[25, 60]) metres,
    cleaned(ARRAY[box(0, 60, 1, 60.1), box(1.001, 60, 3, 60.1)], metres, '{"lonlat": true}') result;

-- A hairline no longer grows, and borders that braid or coincide with unequal vertices shrink.
SELECT test.equal(ST_Area(ST_Envelope(ST_Collect(g))) - sum(ST_Area(g)), 0::float8, 'no gap with snap')
FROM (SELECT ST_SimplifySubdivisionWin(geom, 1, options => '{"snap": true}') OVER () AS g FROM unnest(ARRAY[
    'POLYGON((0 0,0 -5,10 -5,10 0,5 0.9,0 0))', 'POLYGON((0 0,5 0.9001,10 0,10 5,0 5,0 0))']::geometry[]) geom) s;
CREATE TABLE pairs (pair, geom) AS VALUES
    (1, 'POLYGON((0 0,2 -0.001,4 0.001,6 -0.001,8 0.001,10 0,10 5,0 5,0 0))'::geometry),
    (1, 'POLYGON((0 0,2 0.001,4 -0.001,6 0.001,8 -0.001,10 0,10 -5,0 -5,0 0))'),
    (2, 'POLYGON((0 0,2 0,4 0,6 0,8 0,8 3,0 3,0 0))'),
    (2, 'POLYGON((0 0,1 0,3 0,5 0,7 0,8 0,8 -3,0 -3,0 0))');
SELECT test.equal(sum(ST_NPoints(g)), 10::bigint, 'the window'),
    test.equal(sum(ST_NPoints(ST_FilterByM(ranked, 1))), 10::bigint, 'the ranking')
FROM (SELECT pair, ST_SimplifySubdivisionWin(geom, 1, options => '{"snap": true}') OVER (PARTITION BY pair) AS g,
          ST_SetEffectiveToleranceWin(geom, options => '{"snap": 0.1}') OVER (PARTITION BY pair) AS ranked
      FROM pairs) s GROUP BY pair;
SELECT test.equal(ST_NPoints(ST_Collect(ST_SimplifySubdivision(geom, 1, NULL, 'dp', '{"snap": 0.1}'))), 10, 'the aggregate'),
    test.equal(ST_NPoints(ST_SimplifyConsistent(ST_ForceCollection(ST_Collect(geom)), 1, options => '{"snap": 0.1}')), 10,
        'the scalar function')
FROM pairs GROUP BY pair;

-- Rows with different distances are cleaned with the smallest, and NULL takes no part.
SELECT test.equal(areas(array_agg(g)), '{90, 109, NULL}', 'distances by row')
FROM (SELECT ST_CleanSubdivisionWin(geom, distance) OVER () AS g
      FROM unnest(ARRAY[box(0, 0, 9, 10), box(9.1, 0, 20, 10), box(0, 0, 9, 9)], ARRAY[0.01, 1, NULL]) v (geom, distance)) s;

SELECT test.fails(format('SELECT cleaned(ARRAY[box(0, 0, 1, 1)], %L)', distance), '22023', 'distance must be a finite%')
FROM unnest(ARRAY['-1', 'NaN', 'Infinity']) distance;
SELECT test.fails(format('SELECT %s FROM pairs', call), '22023', pattern) FROM (VALUES
    ($$ST_CleanSubdivisionWin(geom, 1, NULL, '{"min_area": 1}') OVER ()$$, '%allowed: coverage, despike, grid, lonlat, merge_area%'),
    ($$ST_SimplifyConsistent(geom, 1, options => '{"snap": -1}')$$, 'option "snap" must be a finite distance%'),
    ($$ST_SimplifyConsistent(geom, 'Infinity', options => '{"snap": true}')$$, '%only with a finite tolerance%'),
    ($$ST_SetEffectiveToleranceWin(geom, options => '{"snap": true}') OVER ()$$, '%only with a finite tolerance%'),
    ($$ST_SetEffectiveToleranceWin(geom, options => '{"snap": 1, "local": true}') OVER ()$$, '%clean into a column first%'),
    ($$ST_SimplifyWithNeighbors(geom, 1, NULL, options => '{"coverage": true}')$$, '%clean into a column first%')
) AS cases (call, pattern);

-- Thousands of edges within the distance of each other.
SELECT test.fails($$SELECT ST_CleanSubdivisionWin(box(x, y, x + 0.5, y + 0.5), 1e6) OVER ()
                    FROM generate_series(1, 70) x, generate_series(1, 70) y$$, '22023', '%too large for this layer%');

-- A pond that a long crack runs into is no sliver, although its perimeter is that of one.
SELECT test.ok(NOT ST_Intersects(ST_Collect(cleaned(ARRAY[
    'POLYGON((0 0,10 0,10 1,7 1,7 7,10 7,10 37,10.01 37,10.01 7,14 7,14 1,11.5 1,11.5 0,20 0,20 40,0 40,0 0))',
    'POLYGON((0 0,10 0,11.5 0,20 0,20 -50,0 -50,0 0))']::geometry[], 2)), 'POINT(10.5 4)'), 'a pond stays');
SELECT check_rows(cleaned(layer, 1, '{"lonlat": true}'), layer, 'sectors that meet only at the pole')
FROM (VALUES (ARRAY[box(0, -90, 10, -80), box(20, -90, 60, -80)])) v (layer);
SELECT test.equal(areas(cleaned(ARRAY[ST_Difference(box(0, 0, 10, 10), box(2, 2, 4, 4)), box(2.5, 2.5, 3.5, 3.5)],
    0, '{"merge_area": 5}')), '{100, 0}', 'an islet goes with its lake');
SELECT test.same((cleaned(ARRAY[box(0, 0, 10, 10), 'MULTILINESTRING((10.1 10.1,10.2 10.3),(20 20,30 30))'], 1))[2],
    'MULTILINESTRING((20 20,30 30))', 'a part that shrinks to a point goes');
SELECT test.same((cleaned(ARRAY[geom], 0))[1], geom, 'a thin ring keeps its direction')
FROM generate_series(1, 100) n, ST_MakePolygon(ST_MakeLine(ARRAY[ST_Point(0.1, 0.2),
    ST_Point(0.1 + n * 0.1, 0.2 + n * 0.3), ST_Point(0.1 + n * 0.2, 0.2 + n * 0.6), ST_Point(0.1, 0.2)])) geom
WHERE ST_IsValid(geom, 0);
SELECT test.equal(areas(cleaned(layer, 0, '{"coverage": true}')), expected, 'rows that differ only in Z')
FROM (VALUES (ARRAY[box(0, 0, 1, 1), ST_Force3D(box(0, 0, 1, 1))], '{1, 0}'::float8[]),
    (ARRAY[ST_Force3D(box(0, 0, 1, 1)), box(0, 0, 1, 1)], '{0, 1}')) v (layer, expected);

-- A line that is one bit long cannot be kept among edges that cross within a few bits. It is not dropped in silence.
SELECT test.fails($$SELECT cleaned(ARRAY[
    'LINESTRING(1 1,1.0000000000000002 1)', 'LINESTRING(1 1,1.0000000000000007 1)',
    'LINESTRING(1 1,1 1.0000000000000007,1 1.0000000000000013,1 1,1.0000000000000024 1.000000000000001)',
    'POLYGON((1 1.0000000000000013,1 1,1.0000000000000002 1,1.0000000000000022 1.0000000000000016,
              1.0000000000000024 1.000000000000001,1 1,1 1.0000000000000013))']::geometry[], 0)$$, '54000', '%too closely%');
SELECT test.equal(areas(cleaned(ARRAY[box(0, 0, 9, 10), box(0, 0, 9, 10), box(9.01, 0, 20, 10), box(9.01, 0, 20, 10)],
    0.1, '{"coverage": true}')), '{90, 0, 110, 0}', 'a gap between duplicates closes');
SELECT test.equal(areas(cleaned(ARRAY[box(0, 0, 10, 2), 'POLYGON((-1.5 0,9.5 -1e-9,9.5 -10,-1.5 -10,-1.5 0))',
    'POLYGON((9.5 -1e-9,10 0,30 0,30 -10,9.5 -10,9.5 -1e-9))'], 1)), '{20, 110, 205}', 'a T-junction a hair off its edge stays');
SELECT test.equal(areas(cleaned(ARRAY[box(0, 0, 2, 1), box(1, -2, 3, 0),
    ST_Difference(box(-9, -9, 9, 9), ST_Union(box(0, 0, 2, 1), box(1, -2, 3, 0)))], 3)), '{2, 4, 318}',
    'two T-junctions that face each other stay');
SELECT test.equal((areas(cleaned(ARRAY[ST_Collect(box(1, 0, 20, 1), box(30, 0, 31, 1)),
    'POLYGON((-9 -9,1 0,20 0,20 1,1 1,1 0,-9 9,25 9,25 -9,-9 -9))'], 3)))[1], 20::float8,
    'a thin part in the loop of an invalid neighbour stays');
