-- The promises of cleaning and rounding, judged by PostGIS and GEOS alone.
--
-- They work on test.layer, test.context and test.results, as those of judge.sql do.
-- PostGIS 3.5.0 declares its <> for geometries hashable, which it is not. So = is never negated here.

-- The points, lines and rings of a geometry, without what the rings enclose.
CREATE FUNCTION test.outline(geometry) RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN (SELECT ST_Collect(path) FROM test.paths($1));

-- Each segment of each result, and each point as one.
CREATE UNLOGGED TABLE test.segments (scene text, id integer, geom geometry);
CREATE INDEX ON test.segments USING gist (geom);

-- Polygons that are not valid, and outlines that meet other than in common vertices and segments.
CREATE FUNCTION test.soundness_faults() RETURNS TABLE (scene text, id integer, kind text, geom geometry)
LANGUAGE sql AS $$
    TRUNCATE test.segments;
    INSERT INTO test.segments
    SELECT scene, id, coalesce(ST_Normalize(segment.geom), p.path)
    FROM test.results, test.paths(simplified) p LEFT JOIN LATERAL ST_DumpSegments(p.path) segment ON true
    WHERE ST_Length(segment.geom) IS DISTINCT FROM 0;

    SELECT scene, id, 'invalid', member FROM test.results, test.members(simplified) member
    WHERE ST_Dimension(member) = 2 AND NOT ST_IsValid(member, 0)
    UNION ALL
    SELECT scene, a.id, 'not noded', ST_Collect(a.geom, b.geom)
    FROM test.segments a JOIN test.segments b USING (scene)
    WHERE a.geom && b.geom AND a.id <> b.id AND ST_Dimension(a.geom) = 1 AND (a.geom = b.geom) IS FALSE
        AND ST_Intersects(a.geom, b.geom) AND NOT ST_Relate(a.geom, b.geom, 'FF*******');
$$;

-- The farthest that a point of the first outline is from the second, sampled at this spacing.
CREATE FUNCTION test.stray(geometry, geometry, spacing float8) RETURNS float8 LANGUAGE sql IMMUTABLE
RETURN (SELECT max(ST_Distance(point.geom, (SELECT test.outline($2))))
        FROM ST_DumpPoints(ST_Segmentize(test.outline($1), spacing)) point);

-- The faces into which each scene's resulting polygons cut the plane, with the rows that cover them.
CREATE VIEW test.faces AS
SELECT scene, face.geom, ARRAY(
    SELECT id FROM test.results r
    WHERE r.scene = s.scene AND ST_Intersects(ST_CollectionExtract(simplified, 3), ST_PointOnSurface(face.geom))
    ORDER BY id) AS ids
FROM (SELECT scene, ST_Polygonize(geom) AS faces
      FROM (SELECT DISTINCT scene, ST_Normalize(segment.geom) AS geom
            FROM test.results, test.paths(simplified), ST_DumpSegments(path) segment
            WHERE is_ring AND ST_Length(segment.geom) > 0) segments
      GROUP BY scene) s,
    ST_Dump(faces) face;

-- Faces narrower than half the distance that no single row's outline bounds.
CREATE VIEW test.slivers (scene, id, kind, geom) AS
SELECT scene, ids[1], 'sliver', geom
FROM test.faces f JOIN (SELECT scene, min(tolerance) AS distance FROM test.results GROUP BY scene) d USING (scene)
WHERE ST_IsEmpty(ST_Buffer(geom, -distance / 4)) AND NOT EXISTS (
    SELECT FROM test.results r
    WHERE r.scene = f.scene AND ST_Covers(ST_Boundary(ST_CollectionExtract(simplified, 3)), ST_Boundary(f.geom)));

CREATE FUNCTION test.none(faults text, what text) RETURNS void LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    found text;
BEGIN
    EXECUTE format($sql$SELECT string_agg(concat_ws(', ', scene, id, kind, left(ST_AsText(geom, 17), 400)), E'\n')
        FROM (SELECT * FROM %s AS faults (scene, id, kind, geom) LIMIT 5) faults$sql$, faults) INTO found;
    PERFORM test.equal(found, NULL, what);
END $$;

-- Cleans each scene into test.results.
CREATE FUNCTION test.clean(distance float8, options jsonb DEFAULT '{}') RETURNS void LANGUAGE sql AS $$
    TRUNCATE test.results;
    INSERT INTO test.results
    SELECT id, geom, ST_CleanSubdivisionWin(geom, distance, context, options) OVER (PARTITION BY scene), distance, scene
    FROM test.input;
$$;

-- Cleans, and checks that the result is sound and near, and that no row has vanished.
CREATE FUNCTION test.check_clean(distance float8) RETURNS void LANGUAGE sql AS $$
    SELECT test.clean(distance);
    SELECT test.none('test.soundness_faults()', 'sound at ' || distance);
    SELECT test.none($sql$(
        SELECT scene, id, 'far', simplified FROM test.results
        WHERE test.stray(simplified, original, greatest(tolerance, 1)) > 2 * tolerance + 1e-9
        UNION ALL
        SELECT scene, id, 'vanished', original FROM test.results
        WHERE ST_Area(simplified) = 0 AND ST_Area(ST_MakeValid(original)) > 0
            OR ST_Length(simplified) = 0 AND ST_Length(original) > 0)$sql$, 'near and gentle at ' || distance);
$$;

-- Checks test.results, whose tolerance is the cell, as a rounding of valid originals.
CREATE FUNCTION test.check_rounded(what text) RETURNS void LANGUAGE sql AS $$
    SELECT test.none('test.soundness_faults()', what || ' is sound');
    SELECT test.none($sql$(
        SELECT scene, id, 'off the grid', point.geom FROM test.results, ST_DumpPoints(simplified) point,
            unnest(ARRAY[ST_X(point.geom), ST_Y(point.geom)]) AS value
        WHERE value <> (round(value / tolerance)::bigint * tolerance::numeric)::float8
        UNION ALL
        SELECT scene, id, 'moved far', simplified FROM test.results
        WHERE test.stray(simplified, original, greatest(tolerance, 1)) > tolerance
        UNION ALL
        SELECT scene, id, 'ground changed hands', changed.geom FROM test.results,
            ST_Dump(ST_SymDifference(ST_CollectionExtract(original, 3), ST_CollectionExtract(simplified, 3))) changed
        WHERE ST_Distance(ST_PointOnSurface(changed.geom), test.outline(original)) > tolerance
        UNION ALL
        SELECT scene, a.id, 'a new overlap', ST_Intersection(a.simplified, b.simplified)
        FROM test.results a JOIN test.results b USING (scene)
        WHERE a.id < b.id AND a.simplified && b.simplified
            AND GeometryType(a.original) LIKE '%POLYGON' AND GeometryType(b.original) LIKE '%POLYGON'
            AND ST_Relate(a.simplified, b.simplified, '2********')
            AND NOT ST_Relate(a.original, b.original, '2********'))$sql$, what);
$$;

-- Replaces test.layer with `count` coverages of wavy cells, which fill a square of 24 by 24.
CREATE PROCEDURE test.make_coverages(count integer, seed float8) LANGUAGE sql AS $$
    SELECT setseed(seed);
    TRUNCATE test.layer, test.context;
    WITH borders AS MATERIALIZED (
        SELECT n, ST_MakeLine(ST_Point(CASE WHEN is_upright THEN across ELSE along END,
                                       CASE WHEN is_upright THEN along ELSE across END) ORDER BY along) AS line
        FROM generate_series(1, count) n, generate_series(0, 24, 6) place, unnest(ARRAY[true, false]) is_upright,
            generate_series(0, 24) along,
            LATERAL (SELECT place + CASE WHEN place % 24 = 0 OR along % 6 = 0 THEN 0 ELSE 0.8 * random() - 0.4 END
                         + 0 * n * is_upright::integer) offsets (across)
        GROUP BY n, place, is_upright),
    segments AS (SELECT n, segment.geom FROM borders, ST_DumpSegments(line) segment)
    INSERT INTO test.layer (scene, geom)
    SELECT 'coverage ' || n, (ST_Dump(ST_Polygonize(geom))).geom FROM segments GROUP BY n ORDER BY n;
    ANALYZE test.layer;
$$;

-- A polygon of one ring with each vertex moved by up to `most` in X and in Y.
CREATE FUNCTION test.jitter(polygon geometry, most float8) RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_MakePolygon(ST_AddPoint(ring, ST_StartPoint(ring)))
    FROM (SELECT ST_MakeLine(ST_Translate(geom, most * (2 * random() - 1), most * (2 * random() - 1)) ORDER BY path)
          FROM ST_DumpPoints(ST_ExteriorRing(polygon)) WHERE path[1] > 1) open (ring)
$$;

-- Fails unless the resulting polygons of each scene leave no gap between them and do not overlap.
CREATE FUNCTION test.check_coverage(what text) RETURNS void LANGUAGE sql AS $$
    SELECT test.none('(SELECT scene, ids[1], ''gap or overlap'', geom FROM test.faces WHERE cardinality(ids) <> 1)', what)
$$;
