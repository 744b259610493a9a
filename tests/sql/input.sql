-- Unusual input that is accepted.

-- The scalar, the window function and the aggregate must all give `expected`.
CREATE FUNCTION gives(geom geometry, expected geometry, what text,
    tolerance float8 DEFAULT 2, context geometry DEFAULT NULL) RETURNS void LANGUAGE sql AS $$
    SELECT test.equal(ST_AsEWKT(actual), ST_AsEWKT(expected), format('%s, by %s', what, method))
    FROM test.methods, LATERAL (
        SELECT ST_SimplifyConsistent(geom, tolerance, context, method)
        UNION ALL SELECT ST_SimplifySubdivisionWin(geom, tolerance, context, method) OVER ()
        UNION ALL SELECT (ST_SimplifySubdivision(geom, tolerance, context, given))[1] FROM (SELECT method) AS _ (given)
        UNION ALL SELECT ST_SimplifyWithNeighbors(geom, tolerance, NULL, context, method)) AS calls (actual);
$$;

-- What dp makes of a layer, as EWKT. A tolerance that is not given is 2.
CREATE FUNCTION layer(geoms text[], tolerances float8[] DEFAULT NULL, contexts text[] DEFAULT NULL)
RETURNS text[] LANGUAGE sql RETURN ARRAY(
    SELECT ST_AsEWKT(ST_SimplifySubdivisionWin(
        geom::geometry, CASE WHEN tolerances IS NULL THEN 2 ELSE tolerance END, context::geometry) OVER ())
    FROM unnest(geoms, tolerances, contexts) WITH ORDINALITY AS rows (geom, tolerance, context, n) ORDER BY n);

\set bump '''LINESTRING(0 0,5 1,10 0)'''
\set flat '''LINESTRING(0 0,10 0)'''

-- NULL

SELECT gives(NULL, NULL, 'a NULL geometry');
SELECT gives(:bump, NULL, 'a NULL tolerance', tolerance => NULL);
SELECT gives(:bump, :flat, 'no context', context => empty::geometry)
FROM unnest(ARRAY[NULL, 'POINT EMPTY', 'GEOMETRYCOLLECTION EMPTY', 'GEOMETRYCOLLECTION(POLYGON EMPTY)']) AS empty;
SELECT test.equal(layer(ARRAY[NULL, :bump, NULL]), ARRAY[NULL, :flat, NULL], 'NULL rows keep their places');
SELECT test.equal(layer(ARRAY[:bump, 'POINT(5 0.5)'], '{2,NULL}'), ARRAY[:flat, NULL],
    'a row with a NULL tolerance is in nobody''s way');
SELECT test.equal(ST_SimplifySubdivision(geom, 2), ARRAY[NULL, :flat, NULL]::geometry[], 'NULLs in the aggregate')
FROM unnest(ARRAY[NULL, :bump, NULL]::geometry[]) AS geom;
SELECT test.equal(ST_SimplifySubdivision(geom, 2), NULL, 'the aggregate of no rows') FROM test.layer;

-- Nothing to simplify

SELECT gives(wkt::geometry, wkt::geometry, wkt, 'Infinity') FROM unnest(ARRAY[
    'POINT EMPTY', 'LINESTRING EMPTY', 'SRID=4326;POLYGON EMPTY', 'MULTIPOLYGON Z EMPTY', 'GEOMETRYCOLLECTION EMPTY',
    'GEOMETRYCOLLECTION(POINT EMPTY,MULTILINESTRING EMPTY)', 'POINT(1 2)', 'MULTIPOINT(1 2,1 2,1 3)',
    'LINESTRING(0 0,1 1)', 'LINESTRING(1 1,1 1)', 'POLYGON((0 0,1 0,1 1,0 0))', 'POLYGON((1 1,1 1,1 1,1 1))']) AS wkt;

-- PostGIS stores these, but its WKB reader refuses them.
SELECT gives(short, short, ST_AsText(short)) FROM unnest(ARRAY[
    ST_MakeLine(ARRAY[ST_Point(1, 1)]),
    ST_GeomFromGeoJSON('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [0, 0]]]}'),
    ST_GeomFromGeoJSON('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1]]]}')]) AS short;
SELECT gives(
    ST_GeomFromGeoJSON('{"type": "MultiLineString", "coordinates": [[[20, 20]], [[0, 0], [5, 1], [10, 0]]]}'),
    ST_GeomFromGeoJSON('{"type": "MultiLineString", "coordinates": [[[20, 20]], [[0, 0], [10, 0]]]}'),
    'a line of one vertex beside a real one');

-- Simplified like any other

SELECT gives(before::geometry, after::geometry, before) FROM (VALUES
    ('SRID=3857;LINESTRING(0 0,5 1,10 0)', 'SRID=3857;LINESTRING(0 0,10 0)'),
    ('LINESTRING Z(0 0 1,5 1 99,10 0 3)', 'LINESTRING Z(0 0 1,10 0 3)'),
    ('LINESTRING M(0 0 1,5 1 99,10 0 3)', 'LINESTRING M(0 0 1,10 0 3)'),
    ('LINESTRING ZM(0 0 1 4,5 1 99 5,10 0 3 6)', 'LINESTRING ZM(0 0 1 4,10 0 3 6)'),
    ('LINESTRING Z(0 0 NaN,5 1 2,10 0 3)', 'LINESTRING Z(0 0 NaN,10 0 3)'),
    ('MULTILINESTRING((0 0,5 1,10 0))', 'MULTILINESTRING((0 0,10 0))'),
    ('MULTILINESTRING(EMPTY,(0 0,5 1,10 0))', 'MULTILINESTRING(EMPTY,(0 0,10 0))'),
    ('GEOMETRYCOLLECTION(POINT EMPTY,GEOMETRYCOLLECTION(LINESTRING(0 0,5 1,10 0),POINT(9 9)))',
     'GEOMETRYCOLLECTION(POINT EMPTY,GEOMETRYCOLLECTION(LINESTRING(0 0,10 0),POINT(9 9)))'),
    ('LINESTRING(0 0,0 0,5 1,5 1,5 1,10 0,10 0)', 'LINESTRING(0 0,10 0)')) AS cases (before, after);

SELECT gives(:bump, :flat, 'an infinite tolerance', 'Infinity');
SELECT gives(:bump, :flat, 'a vertex at exactly the tolerance', 1);
SELECT gives(:bump, :bump, 'a vertex just beyond the tolerance', 0.999);
SELECT gives('LINESTRING(0 0,5 0,10 0)', :flat, 'a collinear vertex at tolerance 0', 0);
SELECT gives('GEOMETRYCOLLECTION(LINESTRING(0 0,5 1,10 0),POINT(5 0.5))',
    'GEOMETRYCOLLECTION(LINESTRING(0 0,5 1,10 0),POINT(5 0.5))', 'members stay out of each other''s way');

SELECT test.same(ST_SimplifyConsistent('POLYGON ZM((5 0 1 1,9 0 2 2,9 9 3 3,0 9 4 4,0 0 5 5,5 0 1 1))', 1),
    'POLYGON ZM((9 0 2 2,9 9 3 3,0 9 4 4,0 0 5 5,9 0 2 2))', 'a ring closes on its new start, with its Z and M');
SELECT test.equal(layer(ARRAY[:bump, :bump, 'LINESTRING(10 0,5 1,0 0)']), ARRAY[:flat, :flat, 'LINESTRING(10 0,0 0)'],
    'duplicate rows');
SELECT test.equal(layer(ARRAY[:bump, 'LINESTRING Z(0 0 7,5 1 8,10 0 9)']), ARRAY[:flat, 'LINESTRING(0 0 7,10 0 9)'],
    'rows of different dimensions share a border');
SELECT test.equal(
    layer(ARRAY[:bump, 'POINT(5 0.5)', 'POLYGON((0 5,5 6,10 5,5 20,0 5))']),
    ARRAY[:bump, 'POINT(5 0.5)', 'POLYGON((0 5,10 5,5 20,0 5))'], 'mixed types');
SELECT test.equal(ST_SimplifySubdivision(geom, 2),
    ARRAY['LINESTRING(-5 0,5 0)', 'LINESTRING(-5 -0,5 0)']::geometry[], '-0 is 0, and stays -0')
FROM unnest(ARRAY['LINESTRING(-5 0,0 1,5 0)', 'LINESTRING(-5 -0,-0 1,5 0)']::geometry[]) AS geom;

-- Dirty data: the segments in contact stay, and the rest is simplified

SELECT test.equal(layer(before), after, what) FROM (VALUES
    ('a bow tie',
     ARRAY['POLYGON((0 0,20 20,21 10,20 0,0 20,1 10,0 0))'], ARRAY['POLYGON((0 0,20 20,20 0,0 20,0 0))']),
    ('lines that cross',
     ARRAY['LINESTRING(0 0,4 1,8 1,12 1,20 0)', 'LINESTRING(10 -9,11 -5,10 -1,10 2,10 9)'],
     ARRAY['LINESTRING(0 0,8 1,12 1,20 0)', 'LINESTRING(10 -9,10 -1,10 2,10 9)']),
    ('an overlap',
     ARRAY['POLYGON((0 0,10 1,20 0,20 20,0 20,0 0))', 'POLYGON((10 10,30 10,30 30,20 31,10 30,10 10))'],
     ARRAY['POLYGON((0 0,20 0,20 20,0 20,0 0))', 'POLYGON((10 10,30 10,30 30,10 30,10 10))']),
    ('a border with an unmatched vertex',
     ARRAY['POLYGON((0 0,20 0,20 10,20 20,0 20,1 10,0 0))', 'POLYGON((20 0,40 0,40 20,20 20,20 0))'],
     ARRAY['POLYGON((0 0,20 0,20 10,20 20,0 20,0 0))', 'POLYGON((20 0,40 0,40 20,20 20,20 0))']),
    ('a sliver',
     ARRAY['POLYGON((0 0,20 0,19.9 10,20 20,0 20,1 10,0 0))', 'POLYGON((20 0,40 0,40 20,20 20,20 0))'],
     ARRAY['POLYGON((0 0,20 0,19.9 10,20 20,0 20,0 0))', 'POLYGON((20 0,40 0,40 20,20 20,20 0))'])
) AS cases (what, before, after);

-- Arguments that differ by row

SELECT test.equal(
    layer(ARRAY['LINESTRING(-9 0,-5 1,0 0,5 1,10 0)', :bump], '{2,0.5}'),
    ARRAY['LINESTRING(-9 0,0 0,5 1,10 0)', :bump], 'a shared border takes the smaller tolerance');
SELECT test.equal(
    layer(ARRAY[:bump, 'LINESTRING(0 9,5 10,10 9)', 'LINESTRING(0 19,5 20,10 19)'],
        contexts => ARRAY[NULL, 'POINT(5 0.5)', 'POINT(5 9.5)']),
    ARRAY[:bump, 'LINESTRING(0 9,5 10,10 9)', 'LINESTRING(0 19,10 19)'], 'any row''s context binds all rows');
SELECT test.equal(array_agg(ST_NPoints(ST_SimplifyConsistent(:bump, 2, ST_Point(5, y))) ORDER BY n), '{3,2,3}',
    'the scalar function takes each row''s own context')
FROM unnest('{0.5,9,0.5}'::float8[]) WITH ORDINALITY AS rows (y, n);

-- Names

SELECT test.same(ST_SimplifyConsistent(:bump, 2, method => ' MiniMal '), :flat, 'a method in any case');
SELECT test.same(ST_SimplifyConsistent(:bump, 2, options => '{" Simplify_Boundary ": false}'), :bump,
    'an option in any case');
SELECT test.same(ST_SimplifySubdivisionWin(:bump, 2, method => method) OVER (), :flat, 'one method, spelt two ways')
FROM unnest(ARRAY['dp', 'DP ']) AS method;
