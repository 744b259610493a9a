-- Rows simplified one by one fit as if the layer had been done at once.

CALL test.use('counties', 'cities');
SELECT test.check_locality(0.01, method) FROM test.methods;
SELECT test.check_locality(0.01, 'dp', '{"simplify_boundary": false}'),
    test.check_locality(0.01, 'dp', '{"clearance": 0.005}', reach => 0.005),
    test.check_locality(1000, 'dp', '{"lonlat": true}');
SELECT test.at_most(test.check(0.01, 'dp', '{"local": true}')::numeric / test.simplify(0.01), 1.02,
    'local / dp on the counties at 0.01');

CALL test.use('rivers');
SELECT test.check_locality(0.05, method) FROM test.methods;
SELECT test.check(0.05, 'dp', '{"local": true}');

CALL test.use('countries');
SELECT test.check_locality(0.1, method) FROM test.methods;
SELECT test.check(0.1, 'dp', '{"local": true}');
