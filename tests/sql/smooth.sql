-- smooth: round corners, and the same map.

CREATE FUNCTION smoothed(geom geometry, distance float8, context geometry DEFAULT NULL, options jsonb DEFAULT '{}')
RETURNS geometry
RETURN ST_SimplifyConsistent(geom, 0, context, options => options || jsonb_build_object('smooth', distance));

CREATE FUNCTION outline(geometry) RETURNS geometry RETURN (SELECT ST_Collect(path) FROM test.paths($1));

-- The vertices at which a geometry turns by more than a curve does.
CREATE FUNCTION corners(geometry) RETURNS geometry RETURN (
    SELECT ST_Union(points[n])
    FROM test.paths($1), test.vertices(path) AS open,
        LATERAL (SELECT CASE WHEN is_ring THEN open || open[2:2] ELSE open END AS points) AS around,
        generate_series(2, cardinality(points) - 1) AS n
    WHERE abs(180 - degrees(ST_Angle(points[n - 1], points[n], points[n + 1]))) > 20.001);

-- Single shapes

CREATE TABLE square AS SELECT ST_MakeEnvelope(0, 0, 100, 100) AS geom;

SELECT test.equal(corners(result), NULL, 'a ring is round all the way'),
    test.ok(ST_HausdorffDistance(geom, result) BETWEEN 4.999 AND 5, 'a free corner uses the distance'),
    test.same(smoothed(result, 5), result, 'what is round stays'),
    test.same(smoothed(geom, 0), geom, 'a distance of 0'),
    test.equal(corners(smoothed(geom, 1e308)), NULL, 'the largest distance')
FROM square, smoothed(geom, 5) AS result;

SELECT test.ok(ST_Contains(result, town) AND corners(result) IS NULL, 'a corner is rounded less for a town'),
    test.ok(ST_Distance(result, ST_Point(100, 100)) > 4.999, 'the others are not')
FROM square, ST_Point(1, 1) AS town, smoothed(geom, 5, town) AS result;

SELECT test.same(corners(smoothed(geom::geometry, 5, context::geometry)), sharp::geometry, what)
FROM (VALUES
    ('a node stays', 'POLYGON((0 0,90 0,0 90,0 0))', 'POINT(90 0)', 'POINT(90 0)'),
    ('so does one at the least point', 'POLYGON((0 0,90 0,0 90,0 0))', 'LINESTRING(0 0,-9 -9)', 'POINT(0 0)'),
    ('a touched edge stays', 'POLYGON((0 0,90 0,0 90,0 0))', 'POINT(45 0)', 'MULTIPOINT(0 0,90 0)'),
    ('so does one that is all but touched', 'POLYGON((0 0,90 30,0 90,0 0))', 'POINT(1 0.3333333333333333)', 'MULTIPOINT(0 0,90 30)')
) AS cases (what, geom, context, sharp);

SELECT test.same(ST_StartPoint(result), 'POINT(0 0)', 'a closed line keeps its end'), test.equal(corners(result), NULL, 'only that')
FROM smoothed('LINESTRING(0 0,90 0,0 90,0 0)', 5) AS result;

SELECT test.same(smoothed(geom, 1), geom, 'nothing to round in ' || ST_AsText(geom))
FROM unnest(ARRAY['POINT(1 2)', 'POLYGON EMPTY', 'LINESTRING(0 0,9 9)', 'LINESTRING(0 0,9 0,0 0)',
    'GEOMETRYCOLLECTION(POINT EMPTY,MULTIPOINT(0 0,1 1),LINESTRING(3 3,3 3))']::geometry[]) AS geom;

SELECT test.ok(ST_NPoints(result) = 21 AND ST_XMax(result) = 100 * size, 'a square of the size ' || size)
FROM square, unnest('{1e-90,1e90}'::float8[]) AS size, smoothed(ST_Scale(geom, size, size), size) AS result;

-- Each row's Z and M are planes here, and have to stay so.
SELECT test.ok(count(*) > 20 AND bool_and(abs(ST_Z(geom) - slope * ST_X(geom)) + abs(ST_M(geom) - ST_Y(geom) - slope) < 1e-9),
    'Z and M are interpolated along each row')
FROM (SELECT slope, ST_SimplifySubdivisionWin(wkt::geometry, 0, options => '{"smooth": 3}') OVER () AS result
      FROM (VALUES (1, 'POLYGON ZM((0 0 0 1,50 0 50 1,40 20 40 21,50 50 50 51,0 50 0 51,0 0 0 1))'),
                   (2, 'POLYGON ZM((40 20 80 22,50 0 100 2,90 30 180 32,50 50 100 52,40 20 80 22))')) AS rows (slope, wkt)) AS results,
    ST_DumpPoints(result);
SELECT test.ok(ST_IsValidTrajectory(outline) AND ST_IsClosed(outline), 'M keeps rising around a ring')
FROM ST_ExteriorRing(smoothed('POLYGON M((0 0 0,9 0 1,9 9 2,0 9 3,0 0 4))', 1)) AS outline;

SELECT test.ok(ST_Distance(corner::geography, smoothed(line, 50, options => '{"lonlat": true}')::geography) BETWEEN 45 AND 50.5,
    'metres at latitude ' || latitude)
FROM unnest('{-80,0,60}'::float8[]) AS latitude, ST_Point(0, latitude, 4326) AS corner,
    ST_MakeLine(ARRAY[ST_Translate(corner, 0.02, 0.01), corner, ST_Translate(corner, 0.03, -0.01)]) AS line;
SELECT test.same(corners(smoothed('POLYGON((180 -1,180 1,179 0,180 -1))', 9000, options => '{"lonlat": true}')),
    'MULTIPOINT(180 -1,180 1)', 'a cut along the antimeridian stays');

-- Random scenes. Here the original of a result is the same call without smooth.

CREATE FUNCTION smooth_scenes(tolerance float8, distance float8, method text, options jsonb) RETURNS void LANGUAGE sql AS $$
    TRUNCATE test.results;
    INSERT INTO test.results
    SELECT id, ST_SimplifySubdivisionWin(geom, tolerance, context, method, options) OVER scene,
        ST_SimplifySubdivisionWin(geom, tolerance, context, method, options || jsonb_build_object('smooth', distance)) OVER scene,
        distance, scene
    FROM test.input WINDOW scene AS (PARTITION BY scene);
    CALL test.take_apart();
$$;

CREATE VIEW faults (scene, id, kind) AS
SELECT scene, id, kind FROM test.shape_faults
UNION ALL
SELECT scene, id, 'bound' FROM test.result_paths
WHERE CASE WHEN ST_Length(original) > 0 THEN ST_HausdorffDistance(original, simplified, 0.5) > tolerance + 1e-9 END
UNION ALL
SELECT a.scene, a.id, 'relation' FROM test.features a JOIN test.features b ON a.scene = b.scene AND a.serial < b.serial
WHERE a.id IS NOT NULL AND a.original && b.original AND ST_Relate(a.original, b.original) <> ST_Relate(a.simplified, b.simplified)
UNION ALL
-- Outlines meet in the same points, and along as many borders.
SELECT a.scene, a.id, 'contact'
FROM test.result_paths a JOIN test.result_paths b ON a.scene = b.scene AND a.original && b.original,
    ST_Intersection(a.original, b.original) AS before, ST_Intersection(a.simplified, b.simplified) AS after
WHERE a.id < coalesce(b.id, a.id + 1) AND ST_IsValid(a.original, 0) AND ST_IsValid(b.original, 0)
    AND (ST_Dimension(before) <> ST_Dimension(after) AND NOT ST_IsEmpty(ST_Collect(before, after))
         OR NOT ST_Equals(ST_CollectionExtract(before, 1), ST_CollectionExtract(after, 1)))
UNION ALL
-- A closed curve out along the old outline and back along the new one has no context vertex inside.
SELECT a.scene, a.id, 'side' FROM test.result_paths a JOIN test.context c USING (scene), ST_DumpPoints(c.geom) AS vertex
WHERE CASE WHEN a.id IS NOT NULL AND ST_Length(original) > 0 AND NOT ST_Intersects(original, vertex.geom) THEN
    ST_Intersects(ST_MakePolygon(ST_MakeLine(ARRAY[original, ST_Reverse(simplified), ST_StartPoint(original)])), vertex.geom)
    AND NOT ST_Intersects(ST_MakeLine(ST_StartPoint(original), ST_StartPoint(simplified)), vertex.geom) END;

CREATE FUNCTION faults() RETURNS text[] RETURN ARRAY(SELECT faults::text FROM faults);

CALL test.make_scenes(count => 8, seed => 0.16);
SELECT smooth_scenes(tolerance, distance, method, options::jsonb),
    test.equal(faults(), '{}', format('%s %s at %s', method, options, tolerance)),
    test.ok(test.share_kept() > 1.3, 'corners are rounded')
FROM (VALUES (0, 9, 'dp', '{}'), (2, 0.3, 'dp', '{"min_area": 9}'), (3, 3, 'minimal', '{}'),
             (9, 9, 'visvalingam', '{"local": true}')) AS cases (tolerance, distance, method, options);

CREATE FUNCTION too_near(clearance float8) RETURNS integer[] RETURN ARRAY(
    SELECT id FROM test.results JOIN test.context USING (scene)
    WHERE ST_Distance(outline(simplified), geom) < least(clearance, ST_Distance(outline(original), geom)) - 1e-9);
SELECT smooth_scenes(1, 3, 'dp', '{}'), test.ok(too_near(3) <> '{}', 'by default curves come near the context');
SELECT smooth_scenes(1, 3, 'dp', '{"clearance": 3}'), test.equal(too_near(3), '{}', 'rows too near');

-- Neither the order of rows nor the way that paths run makes a difference.
SELECT test.equal(count(*), 0, 'rows that differ when all is reversed')
FROM (SELECT ST_SimplifySubdivisionWin(geom, 2, context, options => '{"smooth": 2}') OVER (PARTITION BY scene ORDER BY id),
          ST_SimplifySubdivisionWin(ST_Reverse(geom), 2, context, options => '{"smooth": 2}') OVER (PARTITION BY scene ORDER BY id DESC)
      FROM test.input) AS both_ways (forward, backward)
WHERE NOT ST_Equals(ST_Points(forward), ST_Points(backward));

-- Row by row, each gets the bytes that the whole layer gives it in local mode.
SELECT test.simplify(2, 'dp', '{"smooth": 2, "local": true}');
SELECT test.equal(array_agg(id), NULL, 'rows that differ') FROM test.results AS row
WHERE simplified IS DISTINCT FROM ST_SimplifyWithNeighbors(original, 2,
    (SELECT ST_Collect(geom) FROM test.layer WHERE scene = row.scene AND geom && original AND id <> row.id),
    (SELECT ST_Collect(geom) FROM test.context WHERE scene = row.scene AND geom && original), options => '{"smooth": 2}');

-- Turned, the scenes' touches become near misses, which a rounded vertex could turn into crossings.
UPDATE test.layer SET geom = ST_Rotate(geom, 1, 5e5, 4e6);
UPDATE test.context SET geom = ST_Rotate(geom, 1, 5e5, 4e6);
SELECT smooth_scenes(0, 2, 'dp', '{}');
SELECT test.equal(faults(), '{}', 'near misses');

SELECT test.fails(format($$SELECT ST_SimplifyConsistent('POINT(0 0)', 1, options => %L)$$, options), '22023', pattern)
FROM (VALUES ('{"smooth": -1}', '%"smooth" must be a number of at least 0%'), ('{"smooth": true}', '%"smooth" must be a number%'),
    ('{"smooth": 1, "z": true}', '%"smooth" and "z" cannot go together%second call%')) AS cases (options, pattern);
SELECT test.fails($$SELECT ST_SetEffectiveToleranceWin('POINT(0 0)', NULL, '{"smooth": 1}') OVER ()$$,
    '22023', '"smooth" is not an option%ST_SimplifySubdivisionWin%');
