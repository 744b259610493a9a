-- On seeded random layers, the audit passes what the options give, and fails it once it is spoiled.

SET client_min_messages = warning;

CREATE PROCEDURE make(tolerance float8, options jsonb, method text = 'dp') LANGUAGE sql AS $$
    TRUNCATE test.results;
    INSERT INTO test.results
    SELECT id, geom, ST_SimplifySubdivisionWin(geom, tolerance, context, method, options) OVER (PARTITION BY scene), tolerance, scene
    FROM test.input;
$$;

CREATE FUNCTION reports(options jsonb) RETURNS TABLE (scene text, report jsonb) LANGUAGE sql AS $$
    SELECT r.scene, ST_SimplifyAudit(original, simplified, tolerance, context, options ORDER BY id)
    FROM test.results r JOIN test.input USING (id) GROUP BY r.scene
$$;

CREATE FUNCTION passes(tolerance float8, options jsonb, method text = 'dp') RETURNS void LANGUAGE sql AS $$
    CALL make(tolerance, options, method);
    SELECT test.ok((report -> 'ok')::boolean, concat_ws(', ', scene, tolerance, options, report -> 'faults')) FROM reports(options);
$$;

CREATE TABLE terms (options) AS VALUES
    ('{"snap": 0}'::jsonb), ('{"snap": 0.2}'), ('{"grid": 0.001}'), ('{"grid": 1}'), ('{"snap": 0.2, "grid": 0.1}'),
    ('{"coverage": true}'), ('{"snap": 0.2, "merge_area": 10}'), ('{"snap": 0.2, "min_area": 10}'),
    ('{"snap": 0.2, "coverage": true, "merge_area": 10, "grid": 0.25}'), ('{"smooth": 1}'), ('{"smooth": 1, "min_area": 10}'),
    ('{"snap": 0.2, "smooth": 1}'), ('{"snap": 0.2, "smooth": 0.5, "grid": 0.1}'), ('{"smooth": 50000, "lonlat": true}'),
    ('{"snap": 20000, "grid": 0.01, "lonlat": true}');

CALL test.make_scenes(5, 0.61);
SELECT passes(tolerance, options) FROM terms, unnest(ARRAY[0, 2]) tolerance;
SELECT passes(3, options::jsonb, method) FROM (VALUES
    ('{"side": "outer", "min_area": 10}', 'dp'), ('{"side": "inner", "min_area": 10}', 'minimal'),
    ('{"side": "outer", "weighting": 0.7}', 'visvalingam'), ('{"smooth": 2, "min_angle": 60}', 'minimal'),
    ('{"smooth": 2, "clearance": 2}', 'dp'), ('{"smooth": 2, "simplify_boundary": false}', 'dp')) AS cases (options, method);

CALL test.make_coverages(6, 0.62);
UPDATE test.layer SET geom = test.jitter(geom, 0.02);
SELECT passes(tolerance, options) FROM terms, unnest(ARRAY[0, 0.3]) tolerance;
SELECT passes(2, '{"snap": true}', method) FROM test.methods;

-- The results that are not cleaned, or not rounded, or that have a row spoiled.
CREATE FUNCTION fails(options jsonb, kind text) RETURNS void LANGUAGE sql AS $$
    SELECT test.ok((report -> 'counts' -> kind)::integer > 0, concat_ws(', ', scene, options, kind, report -> 'counts')) FROM reports(options)
$$;
CREATE PROCEDURE spoil(change text) LANGUAGE plpgsql AS $$
BEGIN
    CALL make(0.3, '{"snap": 0.1}');
    EXECUTE format('UPDATE test.results SET simplified = %s WHERE id %% 16 = 6', change);
END $$;

CALL make(0.3, '{}');
SELECT fails('{"snap": 0.1}', 'sliver_left'), fails('{"snap": 0.1}', 'not_noded'), fails('{"coverage": true}', 'overlap_left');
CALL make(0.3, '{"snap": 0.1}');
SELECT fails('{"snap": 0.1, "grid": 0.01}', 'off_grid'), fails('{"snap": 0.1, "merge_area": 100}', 'speck_left');
CALL spoil('ST_Translate(simplified, 1, 1)');
SELECT fails('{"snap": 0.1}', 'beyond_tolerance');
CALL spoil($$'POLYGON EMPTY'$$);
SELECT fails('{"snap": 0.1}', 'shape_changed'), fails('{"snap": 0.1, "coverage": true}', 'beyond_tolerance');
CALL spoil('original');
SELECT fails('{"snap": 0.1}', 'not_noded');
