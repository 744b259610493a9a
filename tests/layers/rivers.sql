-- Lines that meet and cross.

CALL test.use('rivers');
SELECT test.check(0.05, method), test.at_most(test.share_kept(), 0.2, 'share kept at 0.05 by ' || method)
FROM test.methods;
