-- The first four guarantees, judged by PostGIS and GEOS alone.
--
-- A test fills test.layer and test.context, and calls test.check. To judge results
-- that it made in another way, it fills test.results and calls test.no_faults.
-- Each scene is a layer of its own, so that hundreds can be judged in one pass.
-- The judge's own queries turn JIT off, as they take longer to compile than to run. The extension's calls do not.

CREATE UNLOGGED TABLE test.layer (id serial, geom geometry, scene text DEFAULT '');
CREATE UNLOGGED TABLE test.context (geom geometry, scene text DEFAULT '');
CREATE UNLOGGED TABLE test.results (
    id integer, original geometry, simplified geometry, tolerance float8, scene text DEFAULT '');
CREATE INDEX ON test.layer USING gist (geom);
CREATE INDEX ON test.context USING gist (geom);
ALTER TABLE test.layer ALTER geom SET STORAGE EXTERNAL;
ALTER TABLE test.results ALTER original SET STORAGE EXTERNAL, ALTER simplified SET STORAGE EXTERNAL;

-- The layer as a simplifier gets it. One row of each scene brings the scene's context,
-- so that a large one is not copied to all.
CREATE VIEW test.input AS
SELECT * FROM test.layer LEFT JOIN (
    SELECT scene, (SELECT min(id) FROM test.layer WHERE scene = c.scene AND geom IS NOT NULL) AS id,
        ST_Collect(geom) AS context
    FROM test.context c GROUP BY scene) AS carried USING (scene, id);

-- Taking geometries apart

-- The points, lines and rings of a geometry, each with its place in it.
CREATE FUNCTION test.paths(geometry) RETURNS TABLE (place integer[], path geometry, is_ring boolean)
LANGUAGE sql IMMUTABLE ROWS 2 AS $$
    SELECT part.path || ring.path, coalesce(ST_ExteriorRing(ring.geom), part.geom), ring.geom IS NOT NULL
    FROM ST_Dump($1) part
    LEFT JOIN LATERAL ST_DumpRings(CASE WHEN ST_Dimension(part.geom) = 2 THEN part.geom END) ring ON true
$$;

CREATE FUNCTION test.vertices(geometry) RETURNS geometry[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(SELECT geom FROM ST_DumpPoints($1));

-- What must stay when only vertices go: SRID, dimensions, types and nesting.
CREATE FUNCTION test.skeleton(geometry) RETURNS text LANGUAGE sql IMMUTABLE
RETURN ST_SRID($1) || regexp_replace(ST_Summary($1), '\d+ points?|B(?=[A-Z]*\])', '', 'g');

-- A path cut at the vertices that its simplified form kept. NULL if those are not
-- the path's own, in order, with their Z and M. Only a ring may start elsewhere.
CREATE FUNCTION test.cut(path geometry, simplified geometry, is_ring boolean) RETURNS geometry[]
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    vertices geometry[] := test.vertices(path);
    kept geometry[] := test.vertices(simplified);
    steps integer := cardinality(vertices) - 1;
    stretches geometry[];
    stretch geometry[];
    vertex geometry;
    wanted integer;
BEGIN
    IF steps < 1 THEN
        RETURN CASE WHEN vertices = kept THEN vertices END;
    END IF;
    FOR start IN 0 .. CASE WHEN is_ring THEN steps - 1 ELSE 0 END LOOP
        CONTINUE WHEN vertices[start + 1] IS DISTINCT FROM kept[1];
        stretches := '{}';
        stretch := ARRAY[kept[1]];
        wanted := 2;
        FOR step IN 1 .. steps LOOP
            vertex := vertices[(start + step - 1) % steps + 2];
            stretch := array_append(stretch, vertex);
            IF vertex = kept[wanted] AND (wanted < cardinality(kept)) = (step < steps) THEN
                stretches := array_append(stretches, ST_MakeLine(stretch));
                stretch := ARRAY[vertex];
                wanted := wanted + 1;
            END IF;
        END LOOP;
        IF wanted > greatest(cardinality(kept), 2) THEN
            RETURN stretches;
        END IF;
    END LOOP;
    RETURN NULL;
END $$;

-- The results as paths, stretches and features. Context has no id. A point counts
-- as a stretch that is its own segment, and so does a repeated vertex.
CREATE UNLOGGED TABLE test.result_paths (
    scene text, id integer, tolerance float8, is_ring boolean,
    original geometry, simplified geometry, stretches geometry[]);
CREATE UNLOGGED TABLE test.stretches (
    serial serial, scene text, id integer, tolerance float8,
    stretch geometry, segment geometry, is_shortcut boolean);
CREATE UNLOGGED TABLE test.features (
    serial serial, scene text, id integer, original geometry, simplified geometry);
ALTER TABLE test.result_paths ALTER original SET STORAGE EXTERNAL, ALTER stretches SET STORAGE EXTERNAL;
ALTER TABLE test.features ALTER original SET STORAGE EXTERNAL;
CREATE INDEX ON test.stretches USING gist (stretch);
CREATE INDEX ON test.features USING gist (original);

-- ST_Relate takes no collections, so their members are related one by one.
CREATE FUNCTION test.members(geometry) RETURNS SETOF geometry LANGUAGE sql IMMUTABLE ROWS 1 AS $$
    SELECT $1 WHERE ST_GeometryType($1) <> 'ST_GeometryCollection'
    UNION ALL
    SELECT geom FROM ST_Dump($1) WHERE ST_GeometryType($1) = 'ST_GeometryCollection'
$$;

CREATE PROCEDURE test.take_apart() LANGUAGE sql SET jit = off AS $$
    TRUNCATE test.result_paths, test.stretches, test.features;

    INSERT INTO test.result_paths
    SELECT scene, id, tolerance, is_ring, before, after, test.cut(before, after, is_ring)
    FROM (SELECT scene, id, tolerance, original, simplified FROM test.results
          UNION ALL SELECT scene, NULL, 0, geom, geom FROM test.context) AS everything,
        LATERAL (SELECT is_ring, old.path AS before, new.path AS after
                 FROM test.paths(original) old JOIN test.paths(simplified) new USING (place, is_ring)
                 OFFSET 0) AS paired;

    INSERT INTO test.stretches (scene, id, tolerance, stretch, segment, is_shortcut)
    SELECT scene, id, tolerance, coalesce(point, stretch),
        coalesce(point, ST_MakeLine(ST_StartPoint(stretch), ST_EndPoint(stretch))),
        ST_NPoints(ST_RemoveRepeatedPoints(ST_Force2D(stretch))) > 2
    FROM test.result_paths, unnest(stretches) AS stretch,
        LATERAL (SELECT CASE WHEN ST_Length(stretch) = 0 THEN ST_StartPoint(stretch) END AS point) AS _;

    INSERT INTO test.features (scene, id, original, simplified)
    SELECT scene, id, before, after
    FROM (SELECT scene, id, original, simplified FROM test.results
          UNION ALL SELECT scene, NULL, geom, geom FROM test.context) AS everything,
        ROWS FROM (test.members(original), test.members(simplified)) AS member (before, after)
    WHERE ST_IsValid(before, 0) AND ST_IsValid(after, 0);

    ANALYZE test.stretches (scene, id, stretch, is_shortcut), test.features (scene, id, original);
$$;

-- The guarantees

CREATE VIEW test.bound_faults (scene, id, kind, geom) AS
SELECT scene, id, 'order', simplified FROM test.result_paths WHERE stretches IS NULL
UNION ALL
-- The slack is for the rounding in GEOS's distance.
SELECT scene, id, 'bound', stretch FROM test.stretches
WHERE is_shortcut AND ST_HausdorffDistance(stretch, segment) > tolerance * (1 + 1e-9) + 1e-13;

CREATE VIEW test.shape_faults (scene, id, kind, geom) AS
SELECT scene, id, 'structure', simplified FROM test.results
WHERE test.skeleton(original) IS DISTINCT FROM test.skeleton(simplified)
UNION ALL
SELECT scene, id, 'invalid', simplified FROM test.results
WHERE CASE WHEN NOT ST_IsValid(simplified, 0) THEN ST_IsValid(original, 0) END
UNION ALL
SELECT scene, id, 'not simple', simplified FROM test.results
WHERE CASE WHEN ST_Dimension(original) = 1 THEN NOT ST_IsSimple(simplified) AND ST_IsSimple(original) END
UNION ALL
SELECT scene, id, 'collapse', original FROM test.result_paths
WHERE is_ring AND ST_NPoints(simplified) < least(ST_NPoints(original), 4)
    OR ST_Length(simplified) = 0 AND ST_Length(original) > 0
UNION ALL
SELECT scene, id, 'direction', simplified FROM test.result_paths
WHERE CASE WHEN is_ring AND ST_NPoints(simplified) >= 4 AND ST_IsSimple(original) THEN
    ST_IsPolygonCCW(ST_MakePolygon(original)) <> ST_IsPolygonCCW(ST_MakePolygon(simplified)) END;

-- For two lines, ST_IsSimple says yes much sooner than ST_Relate.
CREATE FUNCTION test.meet_at_ends_only(line geometry, other geometry) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN ST_Dimension(other) = 0 THEN ST_Relate(line, other, 'F********')
    ELSE ST_IsSimple(ST_Collect(line, other)) OR ST_Relate(line, other, 'FF*F*****') END;

CREATE FUNCTION test.is_same_way(a geometry, b geometry) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN ST_RemoveRepeatedPoints(ST_Force2D(a))
    IN (ST_RemoveRepeatedPoints(ST_Force2D(b)), ST_Reverse(ST_RemoveRepeatedPoints(ST_Force2D(b))));

-- A matrix does not change when a second overlap joins a first, and invalid rows have
-- none. So every shortcut is also held against the stretches around it: unless the
-- two are one shared border, they may meet only at their ends, before and after.
CREATE VIEW test.relation_faults (scene, id, kind, geom) AS
SELECT a.scene, a.id, 'relation', b.simplified
FROM test.features a JOIN test.features b ON a.scene = b.scene AND a.original && b.original
WHERE a.id IS NOT NULL AND (b.id IS NULL OR a.serial < b.serial)
    AND ST_Relate(a.original, b.original) <> ST_Relate(a.simplified, b.simplified)
UNION ALL
SELECT a.scene, a.id, 'contact', ST_Collect(a.stretch, b.stretch)
FROM test.stretches a JOIN test.stretches b ON a.scene = b.scene AND a.stretch && b.stretch
WHERE a.is_shortcut AND a.serial <> b.serial AND (NOT b.is_shortcut OR a.serial < b.serial)
    AND CASE WHEN NOT test.is_same_way(a.stretch, b.stretch) THEN
        NOT (test.meet_at_ends_only(a.stretch, b.stretch) AND test.meet_at_ends_only(a.segment, b.segment)) END
UNION ALL
SELECT scene, id, 'contact', stretch FROM test.stretches
WHERE is_shortcut AND (ST_IsClosed(ST_Force2D(stretch)) OR NOT ST_IsSimple(stretch));

CREATE VIEW test.side_faults (scene, id, kind, geom) AS
SELECT a.scene, a.id, 'side', vertex.geom
FROM test.stretches a JOIN test.stretches b ON a.scene = b.scene AND a.stretch && b.stretch,
    ST_DumpPoints(b.segment) AS vertex
WHERE a.is_shortcut AND b.id IS NULL AND CASE WHEN a.is_shortcut THEN
    ST_Contains(ST_MakePolygon(ST_AddPoint(a.stretch, ST_StartPoint(a.stretch))), vertex.geom) END;

CREATE FUNCTION test.faults() RETURNS TABLE (scene text, id integer, kind text, geom geometry)
LANGUAGE sql SET max_parallel_workers_per_gather = 0 SET jit = off AS $$
    CALL test.take_apart();
    TABLE test.bound_faults UNION ALL TABLE test.shape_faults
    UNION ALL TABLE test.relation_faults UNION ALL TABLE test.side_faults;
$$;

CREATE FUNCTION test.no_faults(what text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    faults text[] := ARRAY(
        SELECT format('%s in row %s of scene "%s": %s', kind, id, scene, left(ST_AsText(geom), 300))
        FROM test.faults());
BEGIN
    PERFORM test.ok(EXISTS (SELECT FROM test.results), what || ' has results to judge');
    IF faults <> '{}' THEN
        RAISE 'failed: % has % faults', what, cardinality(faults)
            USING DETAIL = array_to_string(faults[:5], E'\n');
    END IF;
END $$;

-- Running the extension

CREATE FUNCTION test.vertices_kept() RETURNS bigint LANGUAGE sql
RETURN (SELECT sum(ST_NPoints(simplified)) FROM test.results);

CREATE FUNCTION test.share_kept() RETURNS numeric LANGUAGE sql
RETURN test.vertices_kept()::numeric / (SELECT sum(ST_NPoints(original)) FROM test.results);

-- Simplifies test.layer into test.results, and returns the number of vertices kept.
CREATE FUNCTION test.simplify(tolerance float8, method text DEFAULT 'dp', options jsonb DEFAULT '{}')
RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE test.results;
    INSERT INTO test.results
    SELECT id, geom,
        ST_SimplifySubdivisionWin(geom, tolerance, context, method, options) OVER (PARTITION BY scene),
        tolerance, scene
    FROM test.input;
    RETURN test.vertices_kept();
END $$;

-- Like test.simplify, but fails on any fault.
CREATE FUNCTION test.check(tolerance float8, method text DEFAULT 'dp', options jsonb DEFAULT '{}')
RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    PERFORM test.simplify(tolerance, method, options);
    PERFORM test.no_faults(format('%s %s at %s', method, options, tolerance));
    RETURN test.vertices_kept();
END $$;

-- Simplified one by one, with what lies within `reach` of their boxes, the rows must
-- get the bytes that the whole layer gives them under `local`.
CREATE FUNCTION test.check_locality(
    tolerance float8, method text DEFAULT 'dp', options jsonb DEFAULT '{}', reach float8 DEFAULT 0)
RETURNS void LANGUAGE plpgsql SET max_parallel_workers_per_gather = 0 AS $$
BEGIN
    PERFORM test.simplify(tolerance, method, options || '{"local": true}');
    PERFORM test.ok(test.share_kept() < 1, 'there is something to compare');
    PERFORM test.equal(array_agg(id), NULL, format('rows that differ: %s %s at %s', method, options, tolerance))
    FROM (SELECT id, scene, original, simplified, ST_Expand(original, reach) AS box FROM test.results) AS row
    WHERE simplified IS DISTINCT FROM ST_SimplifyWithNeighbors(original, tolerance,
        (SELECT ST_Collect(geom) FROM test.layer WHERE scene = row.scene AND geom && box AND id <> row.id),
        (SELECT ST_Collect(geom) FROM test.context WHERE scene = row.scene AND geom && box),
        method, options);
END $$;

-- Judges what ST_FilterByM leaves of a ranked test.layer, and returns its vertices.
CREATE FUNCTION test.check_level(ranked regclass, tolerance float8) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE test.results;
    EXECUTE format('INSERT INTO test.results SELECT id, layer.geom, ST_FilterByM(ranked.geom, $1), $1
                    FROM test.layer JOIN %s AS ranked USING (id)', ranked) USING tolerance;
    PERFORM test.no_faults(format('the ranking at %s', tolerance));
    RETURN test.vertices_kept();
END $$;

CREATE VIEW test.methods (method) AS VALUES ('dp'), ('minimal'), ('star'), ('visvalingam');
