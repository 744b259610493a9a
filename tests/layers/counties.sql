-- The counties of the United States.

CALL test.use('counties', 'cities');
SELECT test.at_most(test.check(0.01), 103000, 'vertices by dp at 0.01, with the cities as context');
SELECT test.check(0.01, method) FROM test.methods WHERE method <> 'dp';

CALL test.use('counties');
SELECT test.at_most(test.simplify(0.01, 'minimal')::numeric / test.simplify(0.01), 0.88, 'minimal / dp at 0.01');
