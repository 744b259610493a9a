-- side: each polygon covers its input, or is covered by it.

CREATE VIEW sides (side, options) AS
SELECT side, jsonb_build_object('side', side) FROM unnest('{outer,inner}'::text[]) AS side;

CREATE FUNCTION keeps_to(side text, original geometry, simplified geometry) RETURNS boolean
RETURN CASE side WHEN 'outer' THEN ST_Covers(simplified, original) ELSE ST_Covers(original, simplified) END;

CREATE FUNCTION trespassers(side text) RETURNS integer[] RETURN ARRAY(
    SELECT id FROM test.features WHERE ST_Dimension(original) = 2 AND NOT keeps_to(side, original, simplified));

SELECT test.same(ST_SimplifyConsistent(before::geometry, 2, NULL, method, options::jsonb),
    coalesce(after, before)::geometry, format('%s, by %s', what, method))
FROM (VALUES ('dp'), ('minimal'), ('visvalingam')) AS methods (method), (VALUES
    ('outer fills the dent', '{"side": "outer"}',
     'POLYGON((0 0,10 1,20 0,20 20,10 21,0 20,0 0))', 'POLYGON((0 0,20 0,20 20,10 21,0 20,0 0))'),
    ('inner cuts the bump', '{"side": " Inner"}',
     'POLYGON((0 0,10 1,20 0,20 20,10 21,0 20,0 0))', 'POLYGON((0 0,10 1,20 0,20 20,0 20,0 0))'),
    ('outer shrinks a hole', '{"side": "outer"}',
     'POLYGON((-9 -9,99 0,0 99,-9 -9),(0 0,10 1,20 0,20 20,10 21,0 20,0 0))',
     'POLYGON((-9 -9,99 0,0 99,-9 -9),(0 0,10 1,20 0,20 20,0 20,0 0))'),
    ('a line has no side', '{"side": "outer"}', 'LINESTRING(0 0,5 1,10 -1,15 0)', 'LINESTRING(0 0,15 0)'),
    ('a shared border stays', '{"side": "outer"}',
     'GEOMETRYCOLLECTION(POLYGON((0 0,0 2,1 5,0 10,-9 5,0 0)),POLYGON((0 0,9 5,0 10,1 5,0 2,0 0)))', NULL),
    ('both loops of a figure of eight grow', '{"side": "outer"}',
     'POLYGON((0 0,40 20,41 10,40 0,0 20,1 10,0 0))', 'POLYGON((0 0,40 20,41 10,40 0,0 20,0 0))'),
    ('outer drops small holes only', '{"side": "outer", "min_area": 5}',
     'MULTIPOLYGON(((0 0,20 0,0 20,0 0),(1 1,1 2,2 1,1 1)),((30 0,31 0,30 1,30 0)))',
     'MULTIPOLYGON(((0 0,20 0,0 20,0 0)),((30 0,31 0,30 1,30 0)))'),
    ('inner drops small islands only', '{"side": "inner", "min_area": 5}',
     'MULTIPOLYGON(((0 0,20 0,0 20,0 0),(1 1,1 2,2 1,1 1)),((30 0,31 0,30 1,30 0)))',
     'MULTIPOLYGON(((0 0,20 0,0 20,0 0),(1 1,1 2,2 1,1 1)))')
) AS cases (what, options, before, after);

-- This bay reaches behind the line through its mouth, whose ends are nodes.
SELECT test.same(ST_SimplifyConsistent(ST_MakePolygon(shore), 25, 'MULTIPOINT(0 0,10 0)', method, '{"side": "outer"}'),
    'POLYGON((0 0,10 0,90 90,90 -90,-90 -90,-90 9,0 0))', 'a hooked bay is closed by ' || method)
FROM test.methods,
    ST_GeomFromText('LINESTRING(0 0,-1 -9,22 -9,22 4,20 4,20 -5,10 -5,10 0,90 90,90 -90,-90 -90,-90 9,0 0)') AS shore;

CALL test.make_scenes(count => 8, seed => 0.3);
SELECT test.check(4), test.ok(trespassers('outer') <> '{}' AND trespassers('inner') <> '{}', 'by default both sides change');
SELECT test.check(4, method, options), test.equal(trespassers(side), '{}', format('%s by %s', side, method)),
    test.ok(test.share_kept() < 0.9, format('%s by %s simplifies', side, method))
FROM test.methods, sides;
SELECT test.check_locality(4, 'dp', options), test.check(4, 'dp', options || '{"local": true}'),
    test.equal(trespassers(side), '{}', side || ' in local mode')
FROM sides;

-- Long ragged rings, drawn either way, and some that cross themselves.
CREATE TABLE islands AS
SELECT CASE WHEN n % 2 = 0 THEN island ELSE ST_Reverse(island) END AS geom
FROM generate_series(1, 12) AS n, LATERAL (
    SELECT ST_MakePolygon(ST_AddPoint(ring, ST_StartPoint(ring))) AS island
    FROM (SELECT ST_MakeLine(ST_Point(reach * cosd(angle), reach * sind(angle * (1 + n / 9))) ORDER BY angle) AS ring
          FROM (SELECT angle, 20 + 5 * sind(n * angle) + random() AS reach
                FROM generate_series(0, 359, 2) AS angle) AS rays) AS open) AS closed;

-- Mending rounds the point where a ring crosses itself, so this goes by area.
SELECT test.ok(ST_Area(CASE side WHEN 'outer' THEN ST_Difference(before, after) ELSE ST_Difference(after, before) END) < 1e-9
    AND ST_NPoints(result) < 0.7 * ST_NPoints(geom), format('%s by %s with %s', side, method, more))
FROM islands, test.methods, sides, (VALUES (2, '{}'::jsonb), (200000, '{"lonlat": true}')) AS units (tolerance, more),
    ST_SimplifyConsistent(geom, tolerance, NULL, method, options || more) AS result,
    ST_MakeValid(geom) AS before, ST_MakeValid(result) AS after;

SELECT test.ok(ST_Equals(ST_SimplifyConsistent(geom, 'Infinity', NULL, method, '{"side": "outer"}'), ST_ConvexHull(geom)),
    'with no bound, the outer outline is the convex hull, by ' || method)
FROM islands, unnest('{dp,minimal}'::text[]) AS method WHERE ST_IsValid(geom, 0);

-- A smooth fjord, 100 deep and 1 wide, whose banks keep every cape until they close like a zip.
CREATE TABLE fjord AS
SELECT ST_MakePolygon(ST_MakeLine(array_agg(ST_Point(x, 20 * sind(9 * x) + (n > 5000)::integer) ORDER BY n)
    || '{POINT(0 999):POINT(999 0):POINT(0 -999):POINT(0 0)}'::geometry[])) AS geom
FROM generate_series(0, 10001) AS n, LATERAL (SELECT least(n, 10001 - n) / 50::float8) AS banks (x);

SELECT test.ok(ST_IsValid(result) AND ST_Covers(result, geom) AND ST_HausdorffDistance(geom, result) <= 90
    AND ST_NPoints(result) < 1000, 'a long fjord closes, by ' || method)
FROM fjord, test.methods, ST_SimplifyConsistent(geom, 90, NULL, method, '{"side": "outer"}') AS result;

-- Shores with winding fjords and capes: the outlines of random walks.
CREATE TABLE shores AS
SELECT ST_MakePolygon(ST_ExteriorRing(ST_Buffer(ST_MakeLine(ST_Point(x, y) ORDER BY step), 0.15, 1))) AS geom
FROM (SELECT walk, step, sum(random() - 0.5) OVER taken * 3 AS x, sum(random() - 0.5) OVER taken * 3 AS y
      FROM generate_series(1, 4) AS walk, generate_series(1, 250) AS step
      WINDOW taken AS (PARTITION BY walk ORDER BY step)) AS steps
GROUP BY walk;

-- A kept vertex is needed if the shortcut past it is too far, on the wrong side, or in the way.
CREATE FUNCTION spare_vertices(side text, original geometry, result geometry, tolerance float8) RETURNS bigint RETURN (
    SELECT count(*)
    FROM ST_ExteriorRing(result) AS ring, ST_ExteriorRing(original) AS shore, generate_series(2, ST_NPoints(ring) - 1) AS n,
        ST_MakePolygon(ST_RemovePoint(ring, n - 1)) AS thinner,
        ST_LineLocatePoint(shore, ST_PointN(ring, n - 1)) AS start, ST_LineLocatePoint(shore, ST_PointN(ring, n + 1)) AS stop
    WHERE CASE WHEN start < stop AND ST_IsValid(thinner, 0) THEN keeps_to(side, original, thinner) AND tolerance >
        ST_HausdorffDistance(ST_LineSubstring(shore, start, stop), ST_MakeLine(ST_PointN(ring, n - 1), ST_PointN(ring, n + 1))) END);

SELECT test.ok(bool_and(keeps_to(side, geom, result) AND ST_IsValid(result) AND ST_HausdorffDistance(geom, result) <= 2),
        format('shores, %s by %s', side, method)),
    test.ok(bool_and(ST_Equals(result, ST_SimplifyConsistent(ST_Reverse(geom), 2, NULL, method, options))), 'the same either way'),
    test.ok(sum(spare_vertices(side, geom, result, 2)) < 0.03 * sum(ST_NPoints(result)),
        format('%s by %s has %s spare vertices', side, method, sum(spare_vertices(side, geom, result, 2))))
FROM shores, test.methods, sides, ST_SimplifyConsistent(geom, 2, NULL, method, options) AS result
GROUP BY side, method;
SELECT test.ok(sum(spare_vertices(side, geom, result, 2)) > 0.1 * sum(ST_NPoints(result)), 'a finer result has spare vertices')
FROM shores, sides, ST_SimplifyConsistent(geom, 0.5, options => options) AS result;

SELECT test.ok(keeps_to(side, geom, ST_SimplifyConsistent(geom, 9, NULL, method, options || more::jsonb)), side || ' with ' || more)
FROM shores, sides, (VALUES ('dp', '{"keep_fraction": 0.8}'), ('dp', '{"z": true}'), ('minimal', '{"min_angle": 60}'),
    ('visvalingam', '{"weighting": 1}')) AS cases (method, more);

SELECT test.fails(format($$SELECT ST_SimplifyConsistent('LINESTRING(0 0,1 1)', 1, options => '{"side": "outer", %s}')$$, other),
    '22023', format('the options "side" and %s cannot go together %s', split_part(other, ':', 1), hint))
FROM (VALUES ('"snap": true', '%ST_CleanSubdivisionWin.'), ('"coverage": true', '%ST_CleanSubdivisionWin.'),
    ('"merge_area": 1', '%ST_CleanSubdivisionWin.'), ('"grid": 1', '%Round first%'), ('"smooth": 1', '%Smooth first%'),
    ('"simplify_boundary": false', '%nothing to simplify%')) AS cases (other, hint);
SELECT test.fails($$SELECT ST_SimplifyConsistent('POINT(0 0)', 1, options => '{"side": "left"}')$$,
        '22023', '%must be "outer" or "inner", not "left"'),
    test.fails($$SELECT ST_SimplifyClassic('POINT(0 0)', 1, options => '{"side": "outer"}')$$,
        '22023', '"side" is not an option%ST_SimplifyConsistent.');
