-- ST_SimplifyClassic: each path alone, with a bound but no topology.

CREATE VIEW classics (method, bound) AS
VALUES ('radial', 1), ('dp', 1), ('radial_dp', 2), ('dp_hull', 1), ('minimal', 1);

SELECT test.same(ST_SimplifyClassic('LINESTRING(0 0,1 0,3 0,4 0,6 1,9 0,20 0)', 2, method), expected, method)
FROM (VALUES
    ('radial', 'LINESTRING(0 0,3 0,6 1,9 0,20 0)'::geometry),
    ('dp', 'LINESTRING(0 0,20 0)'),
    (' Radial_DP ', 'LINESTRING(0 0,20 0)')) AS cases (method, expected);

-- The first stage drops the vertex at 3.5 for the one at 1.9, and the second drops that.
SELECT test.equal(ST_NPoints(ST_SimplifyClassic('LINESTRING(0 0,10 1.9,10 3.5,20 0)', 2, method)), vertices, method)
FROM (VALUES ('dp', 3), ('radial_dp', 2)) AS cases (method, vertices);

SELECT test.same(ST_SimplifyClassic(before::geometry, 2, method), after::geometry, method || ' on ' || before)
FROM classics, (VALUES
    ('SRID=4326;LINESTRING ZM(0 0 1 2,1 0.1 3 4,9 0 5 6)', 'SRID=4326;LINESTRING ZM(0 0 1 2,9 0 5 6)'),
    ('GEOMETRYCOLLECTION(POINT(1 0.5),LINESTRING(0 0,1 1,9 0),POLYGON EMPTY)',
     'GEOMETRYCOLLECTION(POINT(1 0.5),LINESTRING(0 0,9 0),POLYGON EMPTY)')) AS cases (before, after);

SELECT test.equal(ST_SimplifyClassic(NULL, 1), NULL, 'a NULL geometry'),
    test.equal(ST_SimplifyClassic('POINT(0 0)', NULL), NULL, 'a NULL tolerance');

SELECT test.ok(ST_NPoints(ring) >= 4 AND ST_NPoints(ring) < 10 AND ST_Area(ring) > 0, method || ' leaves a ring')
FROM classics, ST_SimplifyClassic(ST_Buffer(ST_Point(0, 0), 1), 'Infinity', method) AS ring;

SELECT test.equal(ST_NPoints(ST_SimplifyClassic('LINESTRING Z(0 0 0,1 0 5,9 0 0)', 2, method, options)), vertices,
    format('%s with %s', method, options))
FROM unnest('{radial,dp,radial_dp}'::text[]) AS method,
    (VALUES ('{}'::jsonb, 2), ('{"z": true}', 3)) AS cases (options, vertices);

-- Bounds

SELECT setseed(0.4);
INSERT INTO test.layer (geom) SELECT test.wiggle(100, 0.2) FROM generate_series(1, 20);
INSERT INTO test.layer (geom)
SELECT ST_MakePolygon(ST_AddPoint(geom, ST_StartPoint(geom))) FROM test.layer;

INSERT INTO test.results
SELECT id, geom, ST_SimplifyClassic(geom, tolerance, method), bound * tolerance, method
FROM test.layer, classics, unnest('{0.5,2,20}'::float8[]) AS tolerance;
CALL test.take_apart();
SELECT test.equal(array_agg(DISTINCT scene || ': ' || kind), NULL, 'methods beyond their bound') FROM test.bound_faults;
SELECT test.ok(sum(ST_NPoints(simplified)) < 0.5 * sum(ST_NPoints(original)), scene || ' simplifies')
FROM test.results GROUP BY scene;

-- dp_hull is dp, also where hulls are awkward: crossings, ties, zigzags and spirals

INSERT INTO test.layer (geom) SELECT test.walk(ST_Point(0, 0), 300) FROM generate_series(1, 40);
INSERT INTO test.layer (geom) SELECT test.wiggle(3000, drift) FROM generate_series(0, 1, 0.1) AS drift;
INSERT INTO test.layer (geom)
SELECT unnest(ARRAY[
    ST_MakeLine(ST_Point(n, n % 2 * 3) ORDER BY n),
    ST_MakeLine(ST_Point(n, (n % 2 * 2 - 1) * n) ORDER BY n),
    ST_MakeLine(ST_Point(n / 2, (n + 1) / 2) ORDER BY n),
    ST_MakeLine(ST_Point(n * cos(n / 5.0), n * sin(n / 5.0)) ORDER BY n)])
FROM generate_series(1, 2000) n;

SELECT test.ok(ST_SimplifyClassic(geom, tolerance, 'dp_hull') = ST_SimplifyClassic(geom, tolerance, 'dp'),
    format('dp_hull is dp on row %s at %s', id, tolerance))
FROM test.layer, unnest('{0,0.5,2,10,300}'::float8[]) AS tolerance;

-- minimal keeps no more than dp, also of a ring whose shortest form is flat

SELECT test.same(ST_SimplifyClassic('LINESTRING(4 0,1 0,3 0,2 1,2 0,0 0,4 0)', 1, 'minimal'),
    'LINESTRING(4 0,1 0,3 0,2 1,0 0,4 0)', 'widening costs minimal no vertex more than dp');

-- Errors

SELECT test.fails(format($$SELECT ST_SimplifyClassic('LINESTRING(0 0,1 1)', %s)$$, arguments), '22023', pattern)
FROM (VALUES
    ('-1', 'tolerance%-1%'),
    ($$1, 'star'$$, '%"star"%allowed%dp_hull%'),
    ($$1, 'dp', '{"clearance": 1}'$$, '%"clearance"%allowed%'),
    ($$1, 'dp_hull', '{"z": true}'$$, '%"z"%'),
    ($$1, 'minimal', '{"z": true}'$$, '%"z"%')) AS cases (arguments, pattern);
