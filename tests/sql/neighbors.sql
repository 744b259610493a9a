-- ST_SimplifyWithNeighbors gives a row the bytes that `local` gives it in its layer.

CALL test.make_scenes(count => 25, seed => 0.8);

SELECT test.check_locality(tolerance, method) FROM test.methods, unnest('{2,Infinity}'::float8[]) AS tolerance;
SELECT test.check_locality(4, method, '{"simplify_boundary": false}'),
    test.check_locality(4, method, '{"clearance": 2}', reach => 2),
    test.check_locality(300000, method, '{"lonlat": true}')
FROM test.methods;

SELECT test.simplify(3, 'dp', '{"local": true}');
SELECT test.same(ST_SimplifyWithNeighbors(original, 3, everything, context), simplified,
    'the neighbours may include the row itself and rows farther off')
FROM test.results
JOIN (SELECT scene, ST_Collect(geom) AS everything FROM test.layer GROUP BY scene) AS layers USING (scene)
JOIN (SELECT scene, ST_Collect(geom) AS context FROM test.context GROUP BY scene) AS contexts USING (scene);

\ir ../../examples/demo/sample.sql
CALL test.use('counties', 'towns');
SELECT test.check_locality(0.02, method) FROM test.methods;
SELECT test.check_locality(1000, 'dp', '{"lonlat": true, "clearance": 500}', reach => 0.006);

SELECT test.fails(format('SELECT ST_SimplifyWithNeighbors(geom, 1, NULL, options => %L) FROM counties',
    jsonb_build_object(key, value)), '22023', '%"' || key || '"%')
FROM jsonb_each('{"keep_fraction": 0.5, "min_area": 1, "local": false}');

-- A layer passed as its own context cannot change. Only a client sees the notice.
SELECT test.same(ST_SimplifyConsistent(geom, 0.01, geom), geom, 'a row that is its own context') FROM counties;
\set said `psql -Xc 'SELECT ST_SimplifyConsistent(geom, 0.01, (SELECT ST_Collect(geom) FROM counties)) FROM counties' 2>&1 >/dev/null`
SELECT test.ok(:'said' LIKE 'NOTICE:%ST_SimplifyWithNeighbors%' AND regexp_count(:'said', 'NOTICE') = 1,
    'one notice points to ST_SimplifyWithNeighbors: ' || :'said');
\set said `psql -Xc 'SELECT ST_SimplifyConsistent(geom, 0.01, (SELECT ST_Collect(geom) FROM towns)) FROM counties' 2>&1 >/dev/null`
SELECT test.equal(:'said'::text, '', 'no notice for an ordinary context');
