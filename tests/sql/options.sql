-- clearance, min_angle, simplify_boundary and z.

-- clearance

SELECT test.equal(ST_NPoints(ST_SimplifyConsistent('LINESTRING(0 0,10 3,20 0)', 5, context::geometry, method,
    jsonb_build_object('clearance', clearance))), vertices, format('%s clear of %s by %s', clearance, context, method))
FROM test.methods, (VALUES
    ('POINT(10 -1)', 0.9, 2), ('POINT(10 -1)', 1.1, 3),
    ('LINESTRING(-50 -1,50 -1)', 2, 2), -- The ends are that near already.
    ('LINESTRING(10 -1,10 -9)', 2, 3),
    ('POLYGON((9 -1,11 -1,10 -9,9 -1))', 2, 3),
    ('POINT(10 4)', 9, 2)) AS cases (context, clearance, vertices);

CREATE FUNCTION outline(geometry) RETURNS geometry RETURN (SELECT ST_Collect(path) FROM test.paths($1));

CREATE FUNCTION too_near(clearance float8) RETURNS integer[] SET jit = off RETURN ARRAY(
    SELECT id FROM test.results JOIN test.context USING (scene)
    WHERE ST_Distance(outline(simplified), geom) < least(clearance, ST_Distance(outline(original), geom)) - 1e-9);

CALL test.make_scenes(count => 15, seed => 0.5);
SELECT test.simplify(4);
SELECT test.ok(too_near(2) <> '{}', 'without clearance, rows come near the context');
SELECT test.check(4, method, '{"clearance": 2}'), test.equal(too_near(2), '{}', 'rows too near, by ' || method),
    test.ok(test.share_kept() < 0.9, method || ' simplifies')
FROM test.methods;

-- simplify_boundary

-- A shortcut lies on the outlines of two polygons that do not overlap there.
CREATE FUNCTION outer_shortcuts() RETURNS bigint SET jit = off RETURN (
    SELECT count(*) FROM test.stretches s WHERE is_shortcut AND 2 > (
        SELECT count(*) FROM test.result_paths
        WHERE scene = s.scene AND is_ring AND ST_Covers(original, stretch)));

SELECT test.check(4), test.ok(outer_shortcuts() > 0, 'by default the outside changes');
SELECT test.check(4, method, '{"simplify_boundary": false}'),
    test.equal(outer_shortcuts(), 0, 'outer borders changed by ' || method),
    test.ok(test.share_kept() < 1, method || ' changes inner borders')
FROM test.methods;

SELECT test.same(ST_SimplifyConsistent(before::geometry, 2, options => '{"simplify_boundary": false}'),
    coalesce(after, before)::geometry, what)
FROM (VALUES
    ('a polygon on each side',
     'GEOMETRYCOLLECTION(POLYGON((0 0,1 5,0 10,-9 5,-5 2,0 0)),POLYGON((0 0,9 5,0 10,1 5,0 0)))',
     'GEOMETRYCOLLECTION(POLYGON((0 0,0 10,-9 5,-5 2,0 0)),POLYGON((0 0,9 5,0 10,0 0)))'),
    ('two polygons on one side',
     'GEOMETRYCOLLECTION(POLYGON((0 0,9 5,0 10,1 5,0 0)),POLYGON((0 0,1 5,0 10,20 5,0 0)))', NULL),
    ('a line on the other side', 'GEOMETRYCOLLECTION(POLYGON((0 0,9 5,0 10,1 5,0 0)),LINESTRING(0 0,1 5,0 10))', NULL)
) AS cases (what, before, after);

-- min_angle

-- Corners with a shortcut on either side. Each line here is one chain.
CREATE FUNCTION new_corners_below(angle float8) RETURNS bigint SET jit = off RETURN (
    SELECT count(*) FROM test.stretches a JOIN test.stretches b ON b.serial = a.serial + 1 AND b.id = a.id
    WHERE (a.is_shortcut OR b.is_shortcut) AND angle - 1e-6 > 180 - abs(180 - degrees(
        ST_Angle(ST_StartPoint(a.segment), ST_EndPoint(a.segment), ST_EndPoint(b.segment)))));

TRUNCATE test.layer, test.context;
INSERT INTO test.layer (scene, geom) SELECT n, test.wiggle(60, 1.1) FROM generate_series(1, 40) n;
INSERT INTO test.context SELECT ST_GeneratePoints(ST_Envelope(geom), 10, id), scene FROM test.layer;

SELECT test.check(1, 'minimal'), test.ok(new_corners_below(135) > 0, 'by default there are sharp corners');
SELECT test.check(1, 'minimal', jsonb_build_object('min_angle', angle)),
    test.equal(new_corners_below(angle), 0, format('corners below %s degrees', angle)),
    test.ok(test.share_kept() < 0.9, 'min_angle simplifies')
FROM unnest('{100,135}'::float8[]) AS angle;

SELECT test.same(ST_SimplifyConsistent('LINESTRING(0 0,1 20,2 0)', 1, NULL, 'minimal', '{"min_angle": 90}'),
    'LINESTRING(0 0,1 20,2 0)', 'a corner of the input is exempt');

-- z

SELECT test.equal(ST_NPoints(ST_SimplifyConsistent(line::geometry, 2, context::geometry, options => '{"z": true}')),
    vertices, what)
FROM (VALUES
    ('a peak stays', 'LINESTRING Z(0 0 0,5 0 3,10 0 0)', NULL, 3),
    ('an even slope goes', 'LINESTRING Z(0 0 0,5 1 50,10 0 100)', NULL, 2),
    ('height and offset add up', 'LINESTRING Z(0 0 0,5 1.5 1.5,10 0 0)', NULL, 3),
    ('M is not a height', 'LINESTRING M(0 0 0,5 0 9,10 0 0)', NULL, 2),
    ('topology is planar', 'LINESTRING Z(0 0 0,5 1 0,10 0 0)', 'POINT Z(5 0.5 99)', 3)
) AS cases (what, line, context, vertices);

CREATE FUNCTION deviation_in_3d() RETURNS float8 SET jit = off RETURN (
    SELECT max(ST_3DDistance(geom, segment)) FROM test.stretches, ST_DumpPoints(stretch) WHERE is_shortcut);

UPDATE test.layer SET geom = (
    SELECT ST_MakeLine(ST_Force3DZ(vertex, 2 * random()) ORDER BY path) FROM ST_DumpPoints(layer.geom) AS _ (path, vertex));
SELECT test.check(1), test.ok(deviation_in_3d() > 1.1, 'by default heights do not count');
SELECT test.check(1, 'dp', '{"z": true}'), test.ok(deviation_in_3d() BETWEEN 0.9 AND 1 + 1e-9, 'the bound in 3D');
