-- Real counties, with their towns as context, under every method.

\ir ../../examples/demo/sample.sql
CALL test.use('counties', 'towns');

CREATE TABLE kept AS SELECT method, test.check(0.01, method) AS vertices, test.share_kept() AS share
FROM test.methods;
SELECT test.ok(share < 0.5, method || ' drops most vertices') FROM kept;
SELECT test.ok(minimal.vertices < dp.vertices, 'minimal keeps fewer than dp')
FROM kept minimal, kept dp WHERE minimal.method = 'minimal' AND dp.method = 'dp';

SELECT test.check('Infinity', method) FROM test.methods;
SELECT test.ok(test.check(0.001) > vertices, 'a smaller tolerance keeps more') FROM kept WHERE method = 'dp';
