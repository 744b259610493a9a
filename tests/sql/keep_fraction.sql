-- keep_fraction: a share of the vertices in place of a distance.

\ir ../../examples/demo/sample.sql
CALL test.use('counties', 'towns');

SELECT test.simplify('Infinity', method, jsonb_build_object('keep_fraction', share)),
    test.ok(test.share_kept() BETWEEN share - 0.005 AND share, format('%s of %s by %s', test.share_kept(), share, method))
FROM test.methods, unnest('{0.3,0.6}'::numeric[]) AS share;

SELECT test.check(0.05, 'dp', '{"keep_fraction": 0.2}');
SELECT test.equal(test.simplify(0.0001, 'dp', '{"keep_fraction": 0.2}'), test.simplify(0.0001),
    'the tolerance is not exceeded to reach the share');
SELECT test.equal(test.check('Infinity', 'dp', '{"keep_fraction": 0.001}'), test.simplify('Infinity'),
    'the guarantees win over the share');

-- Only a client sees notices.
\set said `psql -Xc "SELECT test.simplify('Infinity', 'dp', '{\"keep_fraction\": 0.001}')" 2>&1 >/dev/null`
SELECT test.ok(regexp_count(:'said', 'NOTICE:  keep_fraction') = 1,
    'one notice says that the share is out of reach: ' || :'said');
\set said `psql -Xc "SELECT test.simplify('Infinity', 'dp', '{\"keep_fraction\": 0.5}')" 2>&1 >/dev/null`
SELECT test.equal(regexp_count(:'said', 'keep_fraction|ERROR'), 0, 'no notice when it is reached');

-- With side, dp splits elsewhere than the ranking does.
SELECT test.ok(bool_and(ST_Covers(simplified, geom)), 'the share is reached on the side that is asked for')
FROM (SELECT geom, ST_SimplifySubdivisionWin(geom, 'Infinity', options => '{"keep_fraction": 0.3, "side": "outer"}')
          OVER (PARTITION BY id) AS simplified FROM counties) AS results;
