-- ST_SimplifyAudit with options: each promise, kept and broken.

SET client_min_messages = warning;

-- The kinds of fault in a layer, or "ok".
CREATE FUNCTION verdict(originals geometry[], results geometry[], tolerance float8, context geometry, options jsonb)
RETURNS text RETURN (
    SELECT coalesce(string_agg(key, ' ' ORDER BY key), 'ok')
    FROM jsonb_each((SELECT ST_SimplifyAudit(original, result, tolerance, context, options) -> 'counts'
                     FROM unnest(originals, results) AS layer (original, result)))
    WHERE value <> '0');
CREATE FUNCTION judged(original geometry, result geometry, tolerance float8, options jsonb, context geometry = NULL)
RETURNS text RETURN verdict(ARRAY[original], ARRAY[result], tolerance, context, options);

-- lonlat, against geography

SELECT test.ok(abs((ST_SimplifyAudit(line, ST_RemovePoint(line, 1), 0, NULL, '{"lonlat": true}') -> 'max_deviation')::float8
                   / min(distance) - 1) < 0.002, 'metres at latitude ' || y)
FROM unnest(ARRAY[0, 45, -70, 89.5]) y, unnest(ARRAY[0.001, 0.2]) size,
    ST_MakeLine(ARRAY[ST_Point(9, y), ST_Point(9 + size, y + size), ST_Point(9 + 3 * size, y + size / 2)]) line,
    LATERAL (SELECT min(ST_Distance(ST_PointN(line, 2)::geography, geom::geography)) AS distance
             FROM ST_DumpPoints(ST_Segmentize(ST_RemovePoint(line, 1), size / 500))) AS sampled
GROUP BY y, line;

-- The vertex is 1,105.7 m from the equator.
SELECT test.equal(judged('LINESTRING(0 0,1 0.01,2 0)', 'LINESTRING(0 0,2 0)', tolerance, '{"lonlat": true}'),
                  expected, 'the bound holds to 1%')
FROM (VALUES (1096, 'ok'), (1093, 'beyond_tolerance')) AS cases (tolerance, expected);
SELECT test.equal(judged('LINESTRING(0 10,20 30,60 70)', 'LINESTRING(0 10,60 70)', 0, '{"lonlat": true}'),
                  'ok', 'a vertex that is in line in degrees');
SELECT test.equal(judged('LINESTRING(0 80,1 80,2 80)', 'LINESTRING(0 80,1.9 80)', tolerance, '{"lonlat": true}'),
                  expected, 'a moved vertex is measured in metres')
FROM (VALUES (2000, 'vertices_changed'), (1900, 'beyond_tolerance vertices_changed')) AS cases (tolerance, expected);

-- The dropped corner is the very pole at which its shortcut ends.
SELECT test.ok(report #>> '{faults,0,detail}' LIKE 'a point of a shortcut is %'
               AND (report -> 'max_deviation')::float8 BETWEEN 8e5 AND 1.12e6, 'a wedge at a pole: ' || report::text)
FROM unnest(ARRAY[1, -1]) hemisphere,
    ST_Scale('LINESTRING(-180 -80,-180 -90,180 -90)'::geometry, 1, hemisphere) line,
    LATERAL (SELECT ST_SimplifyAudit(g, ST_RemovePoint(g, 1), 1000, NULL, '{"lonlat": true}') AS report
             FROM (VALUES (line)) v (g)) audit;
SELECT test.equal(judged('LINESTRING(-180 -90,0 -89.999999,180 -90)', 'LINESTRING(-180 -90,180 -90)', 1,
                         '{"lonlat": true}'), 'ok', 'all longitudes meet at a pole');

-- z

SELECT test.equal(judged(original, result, tolerance, options::jsonb), expected, original || options)
FROM (VALUES
    ('LINESTRING Z(0 0 0,5 3 4,9 0 0)', 'LINESTRING Z(0 0 0,9 0 0)', 5, '{"z": true}', 'ok'),
    ('LINESTRING Z(0 0 0,5 3 4,9 0 0)', 'LINESTRING Z(0 0 0,9 0 0)', 4.99, '{"z": true}', 'beyond_tolerance'),
    ('LINESTRING Z(0 0 0,5 3 4,9 0 0)', 'LINESTRING Z(0 0 0,9 0 0)', 3, '{}', 'ok'),
    ('LINESTRING Z(0 0 0,5 0 NaN,9 0 0)', 'LINESTRING Z(0 0 0,9 0 0)', 1e9, '{"z": true}', 'beyond_tolerance'),
    ('LINESTRING Z(0 0 NaN,1 0 0,2 0 0,3 0 0)', 'LINESTRING Z(0 0 NaN,1 0 0,3 0 0)', 0, '{"z": true, "lonlat": true}', 'ok'),
    ('LINESTRING Z(0 0 0,1 0 50,2 0 0)', 'LINESTRING Z(0 0 0,2 0 0)', 50, '{"z": true, "lonlat": true}', 'ok'),
    ('LINESTRING Z(0 0 0,1 0 50,2 0 0)', 'LINESTRING Z(0 0 0,2 0 0)', 49, '{"z": true, "lonlat": true}', 'beyond_tolerance')
) AS cases (original, result, tolerance, options, expected);

-- clearance

SELECT test.equal(judged('LINESTRING(0 0,5 2,10 0)', 'LINESTRING(0 0,10 0)', 2, options::jsonb, context), expected,
                  context || options)
FROM (VALUES
    ('POINT(5 -1)', '{"clearance": 1}', 'ok'),
    ('POINT(5 -1)', '{"clearance": 1.001}', 'clearance_lost'),
    ('POINT(-1 0)', '{"clearance": 5}', 'ok'),
    ('MULTIPOINT(-0.5 0,5 -1)', '{"clearance": 2}', 'clearance_lost'),
    ('LINESTRING(4 -9,5 -1,6 -9)', '{"clearance": 2}', 'clearance_lost')
) AS cases (context, options, expected);
SELECT test.equal(judged('LINESTRING(0 60,0.1 60.1,0 60.2)', 'LINESTRING(0 60,0 60.2)', 'Infinity',
                         jsonb_build_object('lonlat', true, 'clearance', clearance), 'POINT(-0.01 60.1)'),
                  expected, 'a town 556 m away')
FROM (VALUES (556, 'ok'), (570, 'clearance_lost')) AS cases (clearance, expected);

-- simplify_boundary and min_angle

SELECT test.equal(verdict(ARRAY['POLYGON((0 0,5 1,9 0,9 9,5 8,0 9,0 0))', 'POLYGON((0 0,5 1,9 0,5 -9,0 0))']::geometry[],
                          ARRAY[north, 'POLYGON((0 0,9 0,5 -9,0 0))']::geometry[], 1, NULL,
                          '{"simplify_boundary": false}'), expected, north)
FROM (VALUES ('POLYGON((0 0,9 0,9 9,5 8,0 9,0 0))', 'ok'), ('POLYGON((0 0,9 0,9 9,0 9,0 0))', 'boundary_changed'))
    AS cases (north, expected);
SELECT test.equal(verdict(ARRAY[g, g], ARRAY[ST_Simplify(g, 1), ST_Simplify(g, 1)], 1, NULL, '{"simplify_boundary": false}'),
                  'boundary_changed', 'two polygons on one side')
FROM ST_GeomFromText('POLYGON((0 0,5 0.5,9 0,9 9,0 0))') g;

SELECT test.equal(judged('LINESTRING(0 0,9 -1,10 0,0 10,1 10)', 'LINESTRING(0 0,10 0,0 10,1 10)', 1,
                         jsonb_build_object('min_angle', angle), context), expected, 'a new corner of 45 degrees')
FROM (VALUES (45, NULL, 'ok'), (46, NULL, 'sharp_corner'), (46, 'POINT(10 0)', 'ok')) AS cases (angle, context, expected);

-- min_area

CREATE FUNCTION islands(VARIADIC rings text[]) RETURNS geometry
RETURN ('MULTIPOLYGON(' || array_to_string(rings, ',') || ')')::geometry;
\set main '''((0 0,9 0,9 9,0 9,0 0))'''
\set lake '''((0 0,9 0,9 9,0 9,0 0),(2 2,3 2,3 3,2 3,2 2))'''
\set isle '''((20 0,22 0,22 2,20 2,20 0))'''
\set rock '''((30 0,31 0,31 1,30 0))'''

SELECT test.equal(judged(original, result, 0, jsonb_build_object('min_area', min_area), context::geometry), expected, what)
FROM (VALUES
    (islands(:isle, :lake, :rock), islands(:main), 5, NULL, 'ok', 'islands and a hole go'),
    (islands(:isle, :main), islands(:main), 3.999999, NULL, 'ring_dropped', 'too large'),
    (islands(:isle, :main), islands(:main), 0, NULL, 'beyond_tolerance shape_changed', 'no min_area'),
    (islands(:isle, :main), islands('((0 0,9 0,9 9,0 0))'), 5, NULL, 'beyond_tolerance', 'the rest is judged'),
    (islands(:isle, :main), islands(:main), 5, 'POINT(21 1)', 'ring_dropped', 'holds context'),
    (islands(:isle, :main), islands(:main), 5, 'LINESTRING(22 1,25 1)', 'ring_dropped', 'touches context'),
    (islands(:isle, :main), islands(:main), 5, 'POLYGON((15 -1,40 -1,15 9,15 -1))', 'ring_dropped', 'lies in context'),
    (islands(:main, '((9 9,10 9,10 10,9 9))'), islands(:main), 5, NULL, 'ring_dropped', 'touches what stays'),
    (islands(:main, '((20 0,29 9,29 0,20 9,20 0))'), islands(:main), 5, NULL, 'ring_dropped', 'a large bow tie'),
    (islands(:main, '((20 0,21 1,21 0,20 1,20 0))'), islands(:main), 5, NULL, 'ok', 'a small bow tie'),
    (islands(:rock, :isle), islands(:isle), 5, NULL, 'ok', 'the largest part stays'),
    (islands(:rock, :isle), islands(:rock), 5, NULL, 'ring_dropped', 'a smaller one stays instead'),
    (islands(:rock, :isle), islands(:rock), 5, 'POINT(30 0)', 'ok', 'which context keeps'),
    (islands(:rock, :isle), 'MULTIPOLYGON EMPTY', 5, NULL, 'shape_changed', 'all parts go')
) AS cases (original, result, min_area, context, expected, what);

SELECT test.equal(verdict(ARRAY[islands(:lake), islands(:isle, '((2 2,3 2,3 3,2 3,2 2))')], ARRAY[host, guest], 0, NULL,
                          '{"min_area": 2}'), expected, what)
FROM (VALUES (islands(:main), islands(:isle), 'ok', 'an enclave goes with its hole'),
             (islands(:lake), islands(:isle), 'ring_dropped', 'it leaves a gap')) AS cases (host, guest, expected, what);

-- This part has 41,800 square kilometres.
SELECT test.equal(judged(islands('((0 70,10 70,10 71,0.01 71,0 89,0 70))', :main), islands(:main), 0,
                         jsonb_build_object('lonlat', true, 'min_area', min_area)), expected, 'area on the globe')
FROM (VALUES (42000e6, 'ok'), (41000e6, 'ring_dropped')) AS cases (min_area, expected);

SELECT test.ok(ST_SimplifyAudit(islands(:isle, :main), islands(:main), 0, NULL, '{"min_area": 5}')
               @> '{"vertices_before": 10, "vertices_after": 5, "counts": {"ring_dropped": 0}}', 'all vertices count');

-- The argument

SELECT test.equal(ST_SimplifyAudit(g, g, 1, NULL, options), ST_SimplifyAudit(g, g, 1), 'no promise, no new key')
FROM ST_Point(0, 0) g, unnest(ARRAY[NULL, '{}', '{"local": true, "keep_fraction": 0.5, "z": null}']::jsonb[]) options
GROUP BY options;
SELECT test.fails($$SELECT ST_SimplifyAudit('POINT(0 0)', 'POINT(0 0)', 1, NULL, '{"precision": 1}')$$,
                  '22023', '"precision" is not an option of ST_SimplifyAudit; allowed: clearance, %');
SELECT test.fails($$SELECT ST_SimplifyAudit('POINT(0 0)', 'POINT(0 0)', 1, NULL, jsonb_build_object('clearance', n))
                    FROM generate_series(1, 2) n$$, '22023', 'options must be the same in all rows%');
SELECT test.fails($$SELECT ST_SimplifyAudit('POINT(0 99)', 'POINT(0 99)', 1, NULL, '{"lonlat": true}')$$,
                  '22023', 'row 1, vertex 1 is at (0, 99)%');

-- Our own results pass: random scenes with heights, and the sample

CALL test.make_scenes(12, 0.5);
CREATE TABLE hills AS
SELECT scene, context, ST_Affine(ST_Force3DZ(geom), 1, 0, 0, 0, 1, 0, 0.5, 0.3, 0, 0, 0, 0) AS geom FROM test.input;
UPDATE hills SET geom = (SELECT ST_MakeLine(ST_Translate(p.geom, 0, 0, test.pick(0, 3)) ORDER BY path) FROM ST_DumpPoints(geom) p)
WHERE GeometryType(geom) = 'LINESTRING';
SELECT test.equal(bool_and(ok), made = audited, format('made with %s, audited with %s', made, audited))
FROM (VALUES ('{"z": true, "min_area": 20}'::jsonb, '{"z": true, "min_area": 20}'::jsonb), ('{}', '{"z": true}'))
        AS cases (made, audited),
    LATERAL (SELECT (ST_SimplifyAudit(geom, result, 1.5, context, audited) -> 'ok')::boolean AS ok
             FROM (SELECT *, ST_SimplifySubdivisionWin(geom, 1.5, context, options => made) OVER (PARTITION BY scene) AS result
                   FROM hills) AS layer GROUP BY scene) AS audits
GROUP BY made, audited;

\i examples/demo/sample.sql
CREATE FUNCTION on_sample(made_at float8, method text, options jsonb) RETURNS jsonb RETURN (
    SELECT ST_SimplifyAudit(geom, result, 500, (SELECT ST_Collect(geom) FROM towns), options)
    FROM (SELECT geom, ST_SimplifySubdivisionWin(geom, made_at, (SELECT ST_Collect(geom) FROM towns), method, options)
              OVER () AS result FROM counties) AS layer);
SELECT test.equal(on_sample(500, method, options::jsonb) -> 'faults', '[]', method || options)
FROM (VALUES
    ('dp', '{"lonlat": true, "clearance": 300, "min_area": 1e6}'),
    ('minimal', '{"lonlat": true, "min_angle": 60, "local": true}'),
    ('star', '{"lonlat": true, "simplify_boundary": false}'),
    ('visvalingam', '{"lonlat": true, "keep_fraction": 0.5}')
) AS cases (method, options);
SELECT test.ok((on_sample(50000, 'dp', '{"lonlat": true}') #> '{counts,beyond_tolerance}')::integer > 0,
               'a result made at 50,000 m fails at 500');
