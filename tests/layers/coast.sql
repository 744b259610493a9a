-- The world's shoreline: 9.4 M vertices, with one ring of over a million.

CALL test.use('coast');
SELECT test.simplify(0.01), test.at_most(test.share_kept(), 0.15, 'share kept at 0.01 by dp');

-- Relating every island to its continent would take GEOS hours. The stretches show the
-- same: no shortcut meets anything or passes over a vertex of another ring.
CALL test.take_apart();
TRUNCATE test.features;
SELECT test.equal(array_agg(DISTINCT kind), NULL, 'kinds of fault')
FROM (TABLE test.bound_faults UNION ALL TABLE test.shape_faults UNION ALL TABLE test.relation_faults) AS faults;

CREATE INDEX ON test.results USING gist (ST_StartPoint(ST_ExteriorRing(simplified)));
SELECT test.equal(count(*), 0, 'islands that changed sides')
FROM test.stretches s JOIN test.results island ON stretch && ST_StartPoint(ST_ExteriorRing(simplified))
WHERE is_shortcut AND island.id <> s.id AND CASE WHEN is_shortcut THEN ST_Contains(
    ST_MakePolygon(ST_AddPoint(stretch, ST_StartPoint(stretch))), ST_StartPoint(ST_ExteriorRing(simplified))) END;

CREATE VIEW landmasses AS SELECT * FROM coast WHERE ST_NPoints(geom) > 10000;
CALL test.use('landmasses');
SELECT test.at_most(test.simplify(0.01, 'minimal')::numeric / sum(ST_NPoints(ST_Simplify(geom, 0.01))), 0.68,
    format('minimal / ST_Simplify on the %s largest polygons at 0.01', count(*)))
FROM landmasses;
SELECT test.no_faults('minimal on the largest polygons');
