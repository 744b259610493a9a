-- The option grid leaves what is on the grid alone, and loses nothing that was wider than a cell.

SET client_min_messages = warning;

-- What is on the grid

CREATE FUNCTION rounded(geom geometry, cell float8, context geometry = NULL) RETURNS geometry
RETURN (SELECT ST_CleanSubdivisionWin(geom, 0, context, jsonb_build_object('grid', cell)) OVER ());

SELECT test.equal(array_agg(what) FILTER (WHERE rounded(geom, cell, context) = geom), array_agg(what), 'what stays')
FROM (VALUES ('a thin triangle', 'POLYGON((0 0,4 0,9 1,0 0))'::geometry, 1, NULL::geometry),
             ('in tenths', 'POLYGON((0.3 0.7,0.7 0.7,1.2 0.8,0.3 0.7))', 0.1, NULL),
             ('a line that crosses itself', 'LINESTRING(0 5,7 8,7 5,0 9)', 1, NULL),
             ('one that crosses the context', 'LINESTRING(0 0,9 2)', 1, 'LINESTRING(3 -4,4 5)'),
             ('one that passes it', 'LINESTRING(0 0,9 1)', 1, 'POINT(4 0)')) AS cases (what, geom, cell, context);
SELECT test.same(rounded('MULTIPOLYGON(((0 0,4 0,9 1,0 0)),((20.2 0,30 0,30 9,20.2 0)))', 1),
    'MULTIPOLYGON(((0 0,4 0,9 1,0 0)),((20 0,30 0,30 9,20 0)))', 'a part that moves leaves a far one alone');

CALL test.make_scenes(12, 0.09);
SELECT test.equal(count(*) FILTER (WHERE twice = once), count(*), 'rows that a second rounding leaves'),
    test.ok(count(*) FILTER (WHERE NOT once = geom) > 300, 'the first one changes them')
FROM (SELECT geom, once, ST_CleanSubdivisionWin(once, 0, NULL, options) OVER (PARTITION BY scene, options) AS twice
      FROM (SELECT *, ST_CleanSubdivisionWin(geom, 0, NULL, options) OVER (PARTITION BY scene, options) AS once
            FROM test.layer, unnest(ARRAY['{"grid": 1}', '{"grid": 0.7}', '{"grid": 2}', '{"grid": 3}']::jsonb[]) options) first) second;

-- Where some edges are on the grid and others are not, the promises of rounding hold.
DELETE FROM test.layer WHERE NOT ST_IsValid(geom, 0) OR scene LIKE 'mixed%';
UPDATE test.layer SET geom = ST_Translate(geom, 0.3, 0.45) WHERE id % 4 = 0;
INSERT INTO test.results
SELECT id, geom, ST_CleanSubdivisionWin(geom, 0, NULL, '{"grid": 1}') OVER (PARTITION BY scene), 1, scene FROM test.layer;
SELECT test.check_rounded('a layer that is partly on the grid');

-- What was wide

CREATE FUNCTION audit(original geometry, result geometry, tolerance float8, options jsonb) RETURNS jsonb
RETURN (SELECT ST_SimplifyAudit(original, result, tolerance, NULL, options));

CREATE TABLE shapes AS
SELECT what, geom, ST_SimplifyConsistent(geom, 200, options => '{"grid": 1}') AS result,
    rounded(ST_SimplifyConsistent(geom, 200), 1) AS in_two_calls
FROM ST_Translate('POLYGON((-2000 -2000,2000 -2000,2000 300,3 300,100 600,8 900,-100 450,0 0,-2000 0,-2000 -2000))', 0, 0.1) spur,
    LATERAL (VALUES ('a spur', spur),
                    ('a bay', ST_Difference(ST_MakeEnvelope(-9000, -9000, 9000, 9000), spur)),
                    ('a line', 'LINESTRING(0 0,90 0,90 90,0.2 0.2)')) AS cases (what, geom);
SELECT test.equal(count(*) FILTER (WHERE ST_HausdorffDistance(geom, result, 0.01) <= 201), 3, 'shapes within the bound'),
    test.equal(count(*) FILTER (WHERE audit(geom, result, 200, '{"grid": 1}') @> '{"ok": true}'), 3, 'the audit passes them'),
    test.equal(count(*) FILTER (WHERE audit(geom, in_two_calls, 200, '{"grid": 1}') @> '{"ok": false}'), 3,
        'it fails what a second call rounds')
FROM shapes;

SELECT test.ok(ST_NPoints(ST_SimplifyConsistent(ST_Union(ST_MakeEnvelope(-99, -99, 0, 99), ST_Buffer(ST_MakeLine(
        ST_Point(x, 3 * sin(x / 3.0)) ORDER BY x), 0.01, 'endcap=flat join=mitre')), 9, options => '{"grid": 1}')) < 60,
    'a hairline is not given back vertex by vertex')
FROM generate_series(-5, 300) x;

-- Ragged islands of a few cells, and squares with a spur on a narrow neck: as rows, as parts and as holes.
SELECT setseed(0.17);
TRUNCATE test.layer, test.context;
WITH sizes AS MATERIALIZED (
    SELECT n, 0.2 + random() AS neck, 2 + 5 * random() AS bulge, 20 + 20 * random() AS tip FROM generate_series(0, 63) n),
blobs AS MATERIALIZED (
    SELECT ST_Translate(ST_Rotate(CASE n % 2
        WHEN 0 THEN ST_Scale(test.blob('POINT(0 0)', 90), 0.02 + 0.1 * random(), 0.01 + 0.03 * random())
        ELSE format('POLYGON((-30 -30,30 -30,30 9,%1$s 9,%2$s 16,%1$s %3$s,-%2$s 12,0 0,-30 0,-30 -30))', neck, bulge, tip)::geometry END,
        7 * random()), 90 * (n % 8) + random(), 90 * (n / 8) + random()) AS geom
    FROM sizes)
INSERT INTO test.layer (scene, geom)
SELECT 'rows', geom FROM blobs
UNION ALL SELECT 'parts', ST_Collect(geom) FROM blobs
UNION ALL SELECT 'holes', ST_Difference(ST_MakeEnvelope(-90, -90, 720, 720), ST_Collect(geom)) FROM blobs;

-- The rows with ground, or water, that had room for a cell and is beyond the bound.
CREATE FUNCTION losses(bound float8) RETURNS bigint LANGUAGE sql AS $$
    SELECT count(*) FROM test.results,
        LATERAL (SELECT ST_Expand(original, 99)) AS frames (frame),
        LATERAL (VALUES (original, simplified), (ST_Difference(frame, original), ST_Difference(frame, simplified))) AS sides (old, new),
        ST_Buffer(ST_Buffer(old, -0.75), 0.74) AS wide
    WHERE NOT ST_IsEmpty(wide) AND NOT ST_Covers(ST_Buffer(new, bound, 32), wide)
$$;
CREATE FUNCTION check_bound(tolerance float8, method text, options jsonb) RETURNS void LANGUAGE sql AS $$
    SELECT test.simplify(tolerance, method, options);
    SELECT test.equal(losses(tolerance + 1 + coalesce((options -> 'smooth')::float8, 0)), 0, concat_ws(', ', tolerance, method, options));
    SELECT test.none('test.soundness_faults()', 'sound');
    SELECT test.equal(jsonb_agg(report -> 'faults'), '[[], [], []]', concat_ws(', ', 'the audit', tolerance, method, options))
    FROM (SELECT ST_SimplifyAudit(original, simplified, tolerance, NULL, options) FROM test.results GROUP BY scene) AS reports (report);
$$;
SELECT check_bound(tolerance, method, '{"grid": 1}') FROM test.methods, unnest('{2,9}'::float8[]) tolerance;
SELECT check_bound(9, 'minimal', '{"grid": 1, "min_angle": 20}'), check_bound(4, 'dp', '{"grid": 1, "smooth": 2}'),
    check_bound(0, 'dp', '{"grid": 1, "smooth": 9}'), check_bound(9, 'dp', '{"grid": 1, "snap": 0.01}');

SELECT test.simplify(9, 'minimal', '{}');
UPDATE test.results SET simplified = rounded(simplified, 1);
SELECT test.ok(losses(10) > 0, 'rounding in a second call does lose some');

-- The order of rows makes no difference.
SELECT test.equal(count(*) FILTER (WHERE forward = backward), 66, 'rows that are the same in reverse order')
FROM (SELECT ST_SimplifySubdivisionWin(geom, 9, NULL, 'minimal', '{"grid": 1}') OVER (PARTITION BY scene ORDER BY id),
          ST_SimplifySubdivisionWin(geom, 9, NULL, 'minimal', '{"grid": 1}') OVER (PARTITION BY scene ORDER BY id DESC)
      FROM test.layer) AS both_ways (forward, backward);
