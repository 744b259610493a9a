-- lonlat: degrees in, metres for every length.

-- A hundredth of a degree of longitude is 1,113 m at the equator and 194 m at 80 degrees.
SELECT test.equal(ST_NPoints(ST_SimplifyConsistent(
    ST_Translate('SRID=4326;LINESTRING(0 0,0.01 0.1,0 0.2)'::geometry, 0, latitude), 500, NULL, method, '{"lonlat": true}')),
    vertices, format('%s at latitude %s', method, latitude))
FROM test.methods, (VALUES (0, 3), (80, 2), (-80, 2)) AS cases (latitude, vertices);

-- The point is 111 m from the shortcut, and 1.2 km from the line.
SELECT test.equal(ST_NPoints(ST_SimplifyConsistent('LINESTRING(0 60,0.02 60.1,0 60.2)', 5000, 'POINT(-0.002 60.1)',
    options => jsonb_build_object('lonlat', true, 'clearance', clearance))), vertices, format('%s m clear', clearance))
FROM (VALUES (105, 2), (118, 3)) AS cases (clearance, vertices);

SELECT test.equal(ST_NumGeometries(ST_SimplifyConsistent(ST_Collect(mainland, island), 1, options => jsonb_build_object(
    'lonlat', true, 'min_area', factor * ST_Area(island::geography)))), parts, format('%s times the area', factor))
FROM ST_MakeEnvelope(0, 70, 1, 71, 4326) AS mainland, ST_MakeEnvelope(2, 70, 2.01, 70.01, 4326) AS island,
    (VALUES (0.97, 2), (1.03, 1)) AS cases (factor, parts);

-- Lines at every latitude, in steps of a kilometre or less, and some that span 70 degrees.
SELECT setseed(0.6);
INSERT INTO test.layer (scene, geom)
SELECT format('%s %s', latitude, turn), ST_SetSRID(ST_Translate(ST_Scale(
    ST_Rotate(test.wiggle(40, 1.1), turn), 0.005 / cosd(latitude), 0.005), 20, latitude), 4326)
FROM unnest('{-89,-60,0,30,45,75,85}'::float8[]) AS latitude, generate_series(0, 2) AS turn;
INSERT INTO test.layer (scene, geom)
SELECT 'long ' || slope, ST_MakeLine(ST_Point(slope * y + random() * 0.015, y, 4326) ORDER BY y)
FROM generate_series(10, 80, 2) AS y, generate_series(0, 2) AS slope GROUP BY slope;

-- From each dropped vertex to the segment as it is drawn, straight in degrees.
CREATE FUNCTION deviation_in_metres() RETURNS float8 RETURN (
    SELECT max(ST_Distance(geom::geography, ST_Segmentize(near, 0.01)::geography))
    FROM test.stretches, ST_DumpPoints(stretch),
        ST_Intersection(ST_Force2D(segment), ST_Expand(geom, 0.02 / cosd(ST_Y(geom)), 0.02)) AS clipped,
        LATERAL (SELECT CASE WHEN ST_IsEmpty(clipped) THEN segment ELSE clipped END AS near) AS _
    WHERE is_shortcut);

CREATE FUNCTION check_metres(tolerance float8, what text) RETURNS void LANGUAGE sql AS $$
    UPDATE test.results SET tolerance = 'Infinity';
    SELECT test.no_faults(what);
    SELECT test.ok(metres BETWEEN 0.9 * tolerance AND 1.01 * tolerance, format('%s deviates by %s m', what, metres))
    FROM deviation_in_metres() AS metres;
$$;

SELECT test.simplify(600, method, jsonb_build_object('lonlat', true, 'local', local)), check_metres(600, method)
FROM test.methods, unnest('{f,t}'::boolean[]) AS local;

UPDATE test.results SET simplified = ST_FilterByM(ranked, 600) FROM (
    SELECT id, ST_SetEffectiveToleranceWin(geom, options => '{"lonlat": true}') OVER (PARTITION BY scene) AS ranked
    FROM test.layer) AS ranking
WHERE ranking.id = results.id;
SELECT check_metres(600, 'the ranking');

SELECT test.fails(format($$SELECT ST_SimplifyConsistent(%s, options => '{"lonlat": true}')$$, arguments), '22023', pattern)
FROM (VALUES
    ($$'LINESTRING(0 0,500000 40)', 1$$, '%vertex 2%500000%longitude%ST_Transform%'),
    ($$'LINESTRING(0 0,0 90.5)', 1$$, '%vertex 2%90.5%latitude%'),
    ($$'LINESTRING(0 0,1 1)', 1, 'POINT(0 -91)'$$, 'context%-91%')) AS cases (arguments, pattern);

-- The middle vertex is 30 m aside and 40 m up, so 50 m away in space.
SELECT test.equal(ST_NPoints(ST_SimplifyConsistent('LINESTRING Z(0 60 0,0.000538 60.01 40,0 60.02 0)', tolerance,
    options => jsonb_build_object('lonlat', true, 'z', z))), vertices, format('%s m with z %s', tolerance, z))
FROM (VALUES (29, false, 3), (31, false, 2), (49, true, 3), (51, true, 2)) AS cases (tolerance, z, vertices);

-- The bound holds both ways. A corner on the pole is no distance from its neighbour, and still stays.
SELECT test.same(ST_SimplifyConsistent(cap, 1, NULL, method, '{"lonlat": true}'), cap, method),
    test.same(ST_SimplifyConsistent(ST_Force3D(cap), 1, options => '{"lonlat": true, "z": true}'), ST_Force3D(cap), 'z'),
    test.equal(ST_NPoints(ST_FilterByM(ST_SetEffectiveToleranceWin(cap, NULL, '{"lonlat": true}') OVER (PARTITION BY method, sign), 1)),
        6, 'the ranking')
FROM test.methods, unnest('{1,-1}'::int[]) AS sign,
    ST_Scale('SRID=4326;POLYGON((-180 -90,-180 -80,0 -70,180 -80,180 -90,-180 -90))'::geometry, 1, sign) AS cap;

-- Rings that span many degrees of latitude have their true area, to a thousandth.
SELECT test.equal(ST_NumGeometries(ST_SimplifyConsistent(ST_Collect(mainland, island), 0, options => jsonb_build_object(
    'lonlat', true, 'min_area', factor * area))), parts,
    format('%s times the area of %s', factor, ST_AsText(island)))
FROM ST_MakeEnvelope(50, -60, 170, 60) AS mainland, (VALUES
        ('POLYGON((0 70,10 70,10 71,0.01 71,0 89,0 70))'::geometry),
        ('POLYGON((0 -90,20 -90,10 -60,0 -90))'),
        ('POLYGON((0 -80,30 80,30.1 80,0 -80))')) AS islands (island),
    LATERAL (SELECT ST_Area(ST_Transform(ST_SetSRID(ST_Segmentize(island, 0.01), 4326), '+proj=cea +ellps=WGS84'))) AS truth (area),
    (VALUES (0.999, 2), (1.001, 1)) AS cases (factor, parts);
