-- The option grid.

SET client_min_messages = warning;

CREATE FUNCTION round_layer(cell float8) RETURNS void LANGUAGE sql AS $$
    TRUNCATE test.results;
    INSERT INTO test.results
    SELECT id, ST_SimplifySubdivisionWin(geom, 0.2) OVER layer,
        ST_SimplifySubdivisionWin(geom, 0.2, options => jsonb_build_object('grid', cell)) OVER layer, cell, scene
    FROM test.layer WINDOW layer AS (PARTITION BY scene);
    SELECT test.check_rounded('a grid of ' || cell);
$$;

-- A coverage stays one, from cells far finer than its vertices to cells larger than its rows.
CALL test.make_coverages(3, 0.15);
UPDATE test.layer SET geom = ST_Rotate(geom, 0.3);
SELECT round_layer(cell),
    test.check_coverage('a coverage at ' || cell)
FROM unnest(ARRAY[1e-12, 0.0001, 0.3, 1, 2.5, 10, 1000]) cell;

-- On these, vertices and crossings lie on the sides and corners of pixels.
CALL test.make_scenes(8, 0.51);
DELETE FROM test.layer WHERE NOT ST_IsValid(geom, 0) OR scene LIKE 'mixed%';
SELECT round_layer(cell) FROM unnest(ARRAY[1e-9, 0.4, 1, 2, 6]) cell;

-- Invalid polygons are repaired on the way.
CALL test.make_scenes(8, 0.52);
SELECT test.clean(0, jsonb_build_object('grid', cell)), test.none('test.soundness_faults()', 'repaired at ' || cell)
FROM unnest(ARRAY[0.01, 2]) cell;

CREATE FUNCTION rounded(geom geometry, cell float8, context geometry DEFAULT NULL) RETURNS geometry
RETURN ST_SimplifyConsistent(geom, 0, context, options => jsonb_build_object('grid', cell));

SELECT test.equal(ST_AsGeoJSON(result, 17), '{"type":"LineString","coordinates":[[0.3,-77.1235],[1.1,0]]}', 'decimals')
FROM rounded('LINESTRING(0.30001 -77.12346,1.09999 -0.00001)', 0.0001) result;
SELECT test.same(rounded('LINESTRING ZM(0.1 0.2 5 6,9.9 0.2 7 8)', 1), 'LINESTRING ZM(0 0 5 6,10 0 7 8)', 'Z and M stay');
SELECT test.same(rounded('LINESTRING(0 0.4,10 1.4)', 1, 'POINT(3 0.6)'), 'LINESTRING(0 0,3 1,10 1)',
    'a town that is rounded too comes to touch, and does not change sides');
SELECT test.same(rounded('POLYGON((0 0,4 0,4 1.9,6 1.9,6 0,10 0,10 4,6 4,6 2.1,4 2.1,4 4,0 4,0 0))', 1),
    'MULTIPOLYGON(((0 0,4 0,4 2,4 4,0 4,0 0)),((6 0,10 0,10 4,6 4,6 2,6 0)))', 'a neck collapses');
SELECT test.same(rounded(geom, 10), expected, 'a row collapses') FROM (VALUES
    ('SRID=3857;POLYGON((1 1,2 1,2 2,1 1))'::geometry, 'SRID=3857;POLYGON EMPTY'::geometry),
    ('MULTIPOLYGON Z(((1 1 0,2 1 0,2 2 0,1 1 0)))', 'MULTIPOLYGON Z EMPTY'),
    ('LINESTRING(1 1,2 2)', 'LINESTRING EMPTY'),
    ('POINT(1 1)', 'POINT(0 0)')) AS cases (geom, expected);

SELECT test.fails(format($$SELECT ST_SimplifyConsistent('POINT(1e6 0)', 1, options => '{"grid": %s}')$$, cell), '22023', pattern)
FROM (VALUES ('0', '%positive and finite%'), ('-1', '%positive and finite%'), ('"Infinity"', '%positive and finite%'),
    ('1e-12', '%too fine for double precision: coordinates up to 1000000 need%')) AS cases (cell, pattern);
SELECT test.fails($$SELECT ST_SimplifyWithNeighbors('POINT(0 0)', 1, NULL, options => '{"grid": 1}')$$,
    '22023', '%round the result with ST_CleanTable%');

-- A T-junction on the corner of a pixel opens no gap.
SELECT test.equal(ST_NRings(ST_Union(result)), 1, 'a T-junction at a tie')
FROM generate_series(11, 60) k, LATERAL (
    SELECT ST_SimplifySubdivisionWin(geom, 0, options => '{"grid": 10}') OVER () AS result
    FROM unnest(ARRAY[format('POLYGON((%s %s,%2$s %1$s,-50 -50,%1$s %2$s))', 15 - k, 15 + k),
        format('POLYGON((%s %s,15 15,90 90,%1$s %2$s))', 15 - k, 15 + k),
        format('POLYGON((%s %s,15 15,90 90,%1$s %2$s))', 15 + k, 15 - k)]::geometry[]) geom) results
GROUP BY k;

-- A result stays within what the functions take.
SELECT test.fails(format('SELECT ST_SimplifyConsistent(%L, 0, options => %L)', geom, options), '22023', pattern)
FROM (VALUES ('LINESTRING(0 0,0 -90)', '{"grid": 0.7, "lonlat": true}', '%past a pole%divides 90%'),
             ('LINESTRING(0 0,1e100 0)', '{"grid": 6e99}', '%past 1e100')) AS cases (geom, options, pattern);
SELECT test.same(ST_SimplifyConsistent('LINESTRING(0 0,-180 -89.99)', 0, options => '{"grid": 0.1, "lonlat": true}'),
    'LINESTRING(0 0,-180 -90)', 'a cell that divides 90 degrees');
