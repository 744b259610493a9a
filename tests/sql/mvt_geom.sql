-- ST_AsMVTGeomWin.

-- Where PostGIS has nothing to repair, the two agree.
SELECT test.ok(coalesce(ST_Equals(ours, theirs) AND ST_SRID(ours) = ST_SRID(theirs), ours IS NULL AND theirs IS NULL),
        format('%s gives %s, not %s', ST_AsText(geom), ST_AsText(ours), ST_AsText(theirs))),
    test.ok(ST_IsPolygonCCW(ours) IS NOT DISTINCT FROM ST_IsPolygonCCW(theirs), 'ring directions')
FROM (SELECT geom, ST_AsMVTGeomWin(geom, bounds, 100, 10) OVER (PARTITION BY wkt) AS ours,
          ST_AsMVTGeom(geom, bounds, 100, 10) AS theirs
      FROM CAST('BOX(1000 2000,1200 2400)' AS box2d) bounds, unnest(ARRAY[
          'POINT(1001 2010)', 'POINT(1003 2030)', 'POINT(980 2440)', 'POINT(900 2000)', 'MULTIPOINT(1010 2010,0 0)',
          'POINT Z(1010 2010 7)', 'LINESTRING(900 2100,1300 2100)', 'LINESTRING(1100 2100,1100 3000,1150 3000,1150 2100)',
          'LINESTRING(1100.1 2100,1100.2 2100.1)', 'LINESTRING(0 0,5000 0)', 'POLYGON((0 0,5000 0,5000 5000,0 5000,0 0))',
          'POLYGON((1020 2040,1020 2360,1180 2360,1180 2040,1020 2040),(1060 2080,1060 2120,1080 2080,1060 2080))',
          'POLYGON((1020 2040,1500 2040,1500 2360,1020 2360,1020 2280,1400 2280,1400 2120,1020 2120,1020 2040))',
          'POLYGON((0 0,5000 0,5000 5000,0 5000,0 0),(9 9,4000 9,4000 4000,9 4000,9 9))',
          'POLYGON((1100 2100,1100.1 2100,1100.1 2100.1,1100 2100))', 'POLYGON EMPTY', NULL,
          'GEOMETRYCOLLECTION(POINT(1010 2010),LINESTRING(1020 2040,1100 2200))']) wkt,
          ST_GeomFromText(wkt, 3857) geom) results;

SELECT test.same(ST_AsMVTGeomWin('POINT(-256 0)', 'BOX(0 0,4096 4096)', NULL, NULL) OVER (), 'POINT(-256 4096)', 'defaults');

-- The pieces of a row that was cut become one again.
SELECT test.ok(ST_NumGeometries(result) = 1 AND ST_Area(result) = 32, 'pieces')
FROM (SELECT ST_AsMVTGeomWin(ST_Collect(ST_MakeEnvelope(1, 1, 5, 5), ST_Multi(ST_MakeEnvelope(5, 1, 9, 5))),
          'BOX(0 0,10 10)', 10, 0) OVER ()) s (result);

-- Tiles at several scales keep the promises of rounding, against an exact clip.
CREATE FUNCTION check_tile(bounds box2d, extent integer) RETURNS void LANGUAGE sql AS $$
    TRUNCATE test.results;
    INSERT INTO test.results
    SELECT id, ST_CollectionExtract(ST_Intersection(placed, ST_MakeEnvelope(-2, -2, extent + 2, extent + 2)), ST_Dimension(geom) + 1),
        coalesce(ST_AsMVTGeomWin(geom, bounds, extent, 2) OVER (PARTITION BY scene), 'POLYGON EMPTY'), 1, scene
    FROM test.layer, LATERAL (SELECT extent / (ST_XMax(bounds) - ST_XMin(bounds))) s (scale),
        ST_TransScale(geom, -ST_XMin(bounds), -ST_YMax(bounds), scale, -scale) placed;
    SELECT test.check_rounded(format('the tile %s at %s', bounds, extent));
    SELECT test.ok(bool_and(ST_IsPolygonCCW(simplified)), 'shells have a positive area') FROM test.results;
$$;

CALL test.make_coverages(4, 0.16);
CREATE FUNCTION covered() RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT sum(ST_Area(simplified)) FROM test.results);
END $$;
SELECT check_tile(bounds, extent), test.check_coverage('a coverage'),
    test.equal(covered(), 4 * (extent + 4.0::float8) ^ 2, 'the tile is full')
FROM unnest(ARRAY['BOX(5 5,13 13)', 'BOX(5.9 11.7,6.4 12.2)']::box2d[]) bounds, unnest(ARRAY[5, 64]) extent;

CALL test.make_scenes(8, 0.61);
DELETE FROM test.layer WHERE NOT ST_IsValid(geom, 0) OR scene LIKE 'mixed%';
SELECT check_tile('BOX(4 4,20 20)', extent) FROM unnest(ARRAY[4, 8, 64]) extent;

SELECT test.fails(format('SELECT ST_AsMVTGeomWin(%s) OVER () FROM generate_series(1, 2) n', arguments), '22023', pattern)
FROM (VALUES
    ($$'POINT(0 0)', NULL$$, 'bounds must not be NULL'),
    ($$'POINT(0 0)', 'BOX(0 0,0 1)'$$, 'bounds must have a width and a height%'),
    ($$'POINT(0 0)', 'BOX(0 0,1 1)', 0$$, 'extent must be at least 1%'),
    ($$'POINT(0 0)', 'BOX(0 0,1 1)', 1, -1$$, 'buffer must be at least 0%'),
    ($$'POINT(0 0)', ST_MakeEnvelope(0, 0, n, 1)$$, '%the same in all rows of a tile%'),
    ($$ST_SetSRID('POINT(0 0)'::geometry, n), 'BOX(0 0,1 1)'$$, 'mixed SRIDs%'),
    ($$ST_Point(CASE n WHEN 1 THEN 0 ELSE 'Infinity'::float8 END, 0), 'BOX(0 0,1 1)'$$, 'row 2, vertex 1 %')
) AS cases (arguments, pattern);
