-- Judges a ranking by ST_RemotenessWin with PostGIS alone.

-- Ranks a table or view of (id, geom), and indexes the result in small parts.
-- GEOS can cut only valid shapes, and ST_MakeValid keeps the points that they cover.
CREATE PROCEDURE test.rank_features(source regclass) LANGUAGE plpgsql SET client_min_messages = warning AS $$
BEGIN
    DROP TABLE IF EXISTS test.ranked, test.ranked_parts;
    EXECUTE format('CREATE TABLE test.ranked AS
                    SELECT id, geom, ST_MakeValid(geom) AS valid, ST_RemotenessWin(geom) OVER () AS remoteness FROM %s', source);
    CREATE TABLE test.ranked_parts AS
    SELECT remoteness, ST_Subdivide(part.geom, 128) AS geom FROM test.ranked, ST_Dump(valid) AS part;
    CREATE INDEX ON test.ranked_parts USING gist (geom);
    ANALYZE test.ranked, test.ranked_parts;
END $$;

-- Is the point within reach of a feature that ranks above the level?
CREATE FUNCTION test.is_served(point geometry, reach float8, level float8) RETURNS boolean
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN EXISTS (SELECT FROM test.ranked_parts WHERE remoteness > level AND ST_DWithin(geom, point, reach));
END $$;

-- Is some point of the piece out of that reach? It is quartered until that is clear, or
-- it is smaller than a thousandth of the reach. So a yes is certain, and a no nearly so.
CREATE FUNCTION test.strays(piece geometry, reach float8, level float8) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    probe geometry := ST_GeometryN(ST_Points(piece), 1);
    size float8 := ST_MaxDistance(probe, piece);
    center geometry := ST_Centroid(ST_Envelope(piece));
BEGIN
    IF size <= reach AND test.is_served(probe, reach - size, level) THEN
        RETURN false;
    ELSIF NOT test.is_served(probe, reach, level) THEN
        RETURN true;
    END IF;
    RETURN size > reach / 1000 AND EXISTS (
        SELECT FROM (VALUES (-1, -1), (-1, 1), (1, -1), (1, 1)) AS quarters (x, y),
            ST_Intersection(piece, ST_Expand(ST_Translate(center, x * size, y * size), size)) AS quarter
        WHERE CASE WHEN NOT ST_IsEmpty(quarter) THEN test.strays(quarter, reach, level) END);
END $$;

-- Both halves of the guarantee, and the function that selects. The factor allows for
-- the default precision and for that of test.strays.
CREATE FUNCTION test.check_selection(tolerance float8) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    -- The rows are shuffled, so another of some identical ones may be selected.
    PERFORM test.ok(sum(selected) > 2 AND min(selected) = 0, 'some rows stay and some go'),
        test.ok(bool_and(selected = (remoteness > tolerance)::integer), 'selection is remoteness above the tolerance')
    FROM (SELECT max(remoteness) AS remoteness, sum(is_selected::integer) AS selected
          FROM (SELECT *, ST_SelectHausdorffWin(geom, tolerance) OVER (ORDER BY md5(id::text)) AS is_selected
                FROM test.ranked) AS selection
          GROUP BY geom) AS shapes;
    PERFORM test.equal(array_agg(id) FILTER (WHERE test.strays(valid, tolerance, tolerance)), NULL,
        format('rows left beyond %s', tolerance))
    FROM test.ranked WHERE remoteness <= tolerance;
    PERFORM test.equal(array_agg(id) FILTER (WHERE NOT test.strays(valid, tolerance / 1.003, remoteness)), NULL,
        format('rows selected at %s without need', tolerance))
    FROM test.ranked WHERE remoteness > tolerance AND remoteness < 'Infinity';
END $$;

-- The remoteness of every nth row is its distance from the rows before it.
CREATE FUNCTION test.check_remoteness(nth integer) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM test.ok(count(*) > 0, 'some rows are sampled'),
        test.equal(array_agg(id) FILTER (WHERE test.strays(valid, remoteness * (1 + 1e-9), remoteness)), NULL,
            'rows whose remoteness is too small'),
        test.equal(array_agg(id) FILTER (WHERE NOT test.strays(valid, remoteness / 1.003, remoteness)), NULL,
            'rows whose remoteness is too large')
    FROM test.ranked WHERE id % nth = 0 AND remoteness > 0 AND remoteness < 'Infinity';
END $$;

-- The guarantee in metres, judged on PostGIS's sphere at every nth vertex.
CREATE PROCEDURE test.check_selection_on_globe(source regclass, tolerance float8, nth integer DEFAULT 1)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($sql$CREATE TABLE test.globe AS
        SELECT id, geom::geography AS geog, ST_SelectHausdorffWin(geom, %s, options => '{"lonlat": true}') OVER () AS is_selected
        FROM %s$sql$, tolerance, source);
    CREATE INDEX ON test.globe USING gist (geog) WHERE is_selected;
    ANALYZE test.globe;
    PERFORM test.ok(count(*) > 0, 'some rows go'),
        test.equal(array_agg(DISTINCT id) FILTER (WHERE NOT EXISTS (
            SELECT FROM test.globe AS kept
            WHERE kept.is_selected AND ST_DWithin(kept.geog, vertex.geom::geography, tolerance * (1 + 1e-6), false)
        )), NULL, format('rows left beyond %s m', tolerance))
    FROM test.globe AS dropped, ST_Dump(ST_Points(geog::geometry)) AS vertex
    WHERE NOT is_selected AND (id + vertex.path[1]) % nth = 0;
    PERFORM test.equal(count(*), 0::bigint, format('pairs of selected points within %s m', tolerance))
    FROM test.globe AS a JOIN test.globe AS b ON a.id < b.id AND ST_DWithin(a.geog, b.geog, tolerance * (1 - 1e-6), false)
    WHERE a.is_selected AND b.is_selected AND GeometryType(a.geog) = 'POINT' AND GeometryType(b.geog) = 'POINT';
    DROP TABLE test.globe;
END $$;
