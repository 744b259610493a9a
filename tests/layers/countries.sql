-- Polygons of which a fifth are invalid, some with degenerate rings.

CALL test.use('countries');
SELECT test.check(0.1, method), test.at_most(test.share_kept(), 0.3, 'share kept at 0.1 by ' || method)
FROM test.methods;
