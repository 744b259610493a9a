-- After cleaning or rounding, the audit still checks what the other options promise.

SET client_min_messages = warning;

CREATE TABLE stages (stage) AS VALUES ('{"snap": 0.01}'::jsonb), ('{"grid": 0.01}'), ('{"snap": 0.01, "grid": 0.01, "coverage": true}');

-- The count of a kind of fault in a result that was made with some options, and is audited for others.
CREATE FUNCTION faults(kind text, geom geometry, context geometry, method text, made jsonb, claimed jsonb) RETURNS integer
RETURN (SELECT ST_SimplifyAudit(geom, ST_SimplifyConsistent(geom, 3, context, method, made), 3, context, claimed) -> 'counts' -> kind)::integer;

SELECT test.equal(array_agg(concat_ws(' ', kind, stage, kept, broken)) FILTER (WHERE (kept = 0 AND broken > 0) IS NOT TRUE), NULL,
        'promises that are misjudged'),
    test.equal(count(*), 21, 'cases')
FROM stages, (VALUES
    ('clearance_lost', 'LINESTRING(0 0,10 2,20 0)'::geometry, 'POINT(10 -0.5)'::geometry, 'dp', '{}'::jsonb, '{"clearance": 2}'::jsonb),
    ('boundary_changed', 'POLYGON((0 0,10 2,20 0,10 -30,0 0))', NULL, 'dp', '{}', '{"simplify_boundary": false}'),
    ('sharp_corner', 'LINESTRING(0 0,20 -2,28 -2,30 0,28 2,20 2,0 1)', NULL, 'minimal', '{}', '{"min_angle": 60}'),
    ('corner_rounded', 'LINESTRING(0 50,0 0,50 0)', NULL, 'dp', '{"smooth": 2}', '{"keep_corners": 20}'),
    ('ring_dropped', 'MULTIPOLYGON(((0 0,50 0,0 50,0 0)),((60 0,64 0,64 4,60 4,60 0)))', NULL, 'dp', '{"min_area": 20}', '{"min_area": 12}'),
    ('ring_dropped', 'POLYGON((0 0,50 0,0 50,0 0),(9 9,13 9,13 13,9 13,9 9))', NULL, 'dp', '{"min_area": 20}', '{"min_area": 12}'),
    ('clearance_lost', 'POLYGON((0 0,10 2,20 0,10 30,0 0))', 'LINESTRING(9 -0.5,11 -0.5)', 'dp', '{}', '{"clearance": 2}')
) AS cases (kind, geom, context, method, usual, promise),
    faults(kind, geom, context, method, stage || usual || promise, stage || usual || promise) AS kept,
    faults(kind, geom, context, method, stage || usual, stage || usual || promise) AS broken;

SELECT test.equal(ST_SimplifyAudit('MULTIPOLYGON(((0 0,50 0,0 50,0 0)),((60 0,64 0,64 4,60 4,60 0)))', 'MULTIPOLYGON(((0 0,50 0,0 50,0 0)))',
    3, 'POINT(62 2)', '{"grid": 0.01, "min_area": 20}') -> 'counts' -> 'ring_dropped', '1', 'a small island with a town has to stay');

-- On seeded random layers, it finds no fault with what the options give.
CREATE FUNCTION passes(tolerance float8, method text, options jsonb) RETURNS void LANGUAGE sql AS $$
    SELECT test.equal(string_agg(scene || (report -> 'faults')::text, E'\n') FILTER (WHERE report @> '{"ok": false}'), NULL,
            concat_ws(', ', tolerance, method, options)),
        test.ok(count(*) > 0, 'there are scenes')
    FROM (SELECT scene, ST_SimplifyAudit(geom, result, tolerance, context, options) AS report
          FROM (SELECT *, ST_SimplifySubdivisionWin(geom, tolerance, context, method, options) OVER (PARTITION BY scene) AS result
                FROM test.input) results
          GROUP BY scene) reports
$$;
CREATE VIEW calls AS
SELECT method, stage::jsonb || promise::jsonb AS options
FROM unnest(ARRAY['{"snap": 0}', '{"snap": 0.2}', '{"grid": 0.01}', '{"grid": 0.4}', '{"grid": 1}', '{"coverage": true}',
                  '{"snap": 0.2, "merge_area": 6, "grid": 0.1}']) stage,
    (VALUES ('dp', '{"clearance": 2}'), ('dp', '{"simplify_boundary": false}'), ('minimal', '{"min_angle": 70}'),
            ('minimal', '{"min_angle": 70, "smooth": 1}'), ('dp', '{"min_area": 12}'),
            ('dp', '{"smooth": 2, "keep_corners": 2}')) AS promises (method, promise);

CALL test.make_scenes(8, 0.71);
SELECT passes(tolerance, method, options) FROM calls, unnest('{0.2,3}'::float8[]) tolerance;
CALL test.make_coverages(3, 0.72);
UPDATE test.layer SET geom = test.jitter(geom, 0.02);
SELECT passes(0.5, method, options) FROM calls;
