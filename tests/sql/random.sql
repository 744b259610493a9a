-- The guarantees on random scenes, under every method.

CALL test.make_scenes(count => 30, seed => 0.1);

SELECT test.check(tolerance, method, jsonb_build_object('local', local)),
    test.ok(tolerance = 0 OR test.share_kept() < 0.9, method || ' simplifies')
FROM test.methods, (VALUES (0, false), (2, false), (3, true), (float8 'Infinity', false)) AS run (tolerance, local);

-- Rows with tolerances of their own, and a method for each scene.
TRUNCATE test.results;
INSERT INTO test.results
SELECT id, geom, ST_SimplifySubdivisionWin(geom, id % 4, context, method) OVER (PARTITION BY scene), id % 4, scene
FROM test.input,
    LATERAL (SELECT method FROM test.methods OFFSET split_part(scene, ' ', 2)::integer % 4 LIMIT 1) AS chosen;
SELECT test.no_faults('tolerances that differ by row');
