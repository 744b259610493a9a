-- Seeded random scenes on a small integer grid, where collinear vertices, touches
-- and overlaps are the rule.

CREATE FUNCTION test.pick(low integer, high integer) RETURNS integer LANGUAGE sql
RETURN low + floor(random() * (high - low + 1));

CREATE FUNCTION test.grid_point() RETURNS geometry LANGUAGE sql
RETURN ST_Point(test.pick(0, 24), test.pick(0, 24));

-- A walk that may stand still, turn back and cross itself.
CREATE FUNCTION test.walk(start geometry, steps integer) RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_MakeLine(ST_Translate(start, x, y) ORDER BY step)
    FROM (SELECT step, sum(test.pick(-1, 3)) OVER taken AS x, sum(test.pick(-2, 2)) OVER taken AS y
          FROM generate_series(0, steps) AS step WINDOW taken AS (ORDER BY step)) AS walked
$$;

-- A line off the grid, on which no two distances tie. A drift of 1 or more makes it monotone.
CREATE FUNCTION test.wiggle(steps integer, drift float8) RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_MakeLine(ST_Point(x, y) ORDER BY step)
    FROM (SELECT step, sum(drift + 2 * random() - 1) OVER taken AS x, sum(2 * random() - 1) OVER taken AS y
          FROM generate_series(0, steps) AS step WINDOW taken AS (ORDER BY step)) AS walked
$$;

-- A ragged ring around a centre. Rounding to the grid makes some invalid.
CREATE FUNCTION test.blob(centre geometry, radius integer) RETURNS geometry LANGUAGE sql AS $$
    SELECT ST_MakePolygon(ST_AddPoint(ring, ST_StartPoint(ring)))
    FROM (SELECT ST_MakeLine(ST_Translate(centre, round(reach * cosd(angle)), round(reach * sind(angle)))
                             ORDER BY angle) AS ring
          FROM (SELECT angle, test.pick(radius / 2, radius) AS reach
                FROM generate_series(0, 359, 24) AS angle) AS rays) AS open
$$;

-- The cells of a raster, dissolved by colour: shared borders, enclaves, and rings
-- that touch at corners. Colour 0 is left empty.
CREATE FUNCTION test.patchwork() RETURNS SETOF geometry LANGUAGE sql AS $$
    WITH seeds AS MATERIALIZED (SELECT test.grid_point() AS seed, n % 5 AS colour FROM generate_series(1, 7) n)
    SELECT ST_Union(cell ORDER BY x, y)
    FROM generate_series(0, 21, 3) x, generate_series(0, 21, 3) y, ST_MakeEnvelope(x, y, x + 3, y + 3) cell,
        LATERAL (SELECT colour FROM seeds ORDER BY ST_Distance(seed, cell) + 4 * random() LIMIT 1) AS nearest
    WHERE colour > 0 GROUP BY colour ORDER BY colour
$$;

-- Lines that wind side by side without meeting, and so hold each other in place.
CREATE FUNCTION test.contours() RETURNS SETOF geometry LANGUAGE sql AS $$
    WITH course AS MATERIALIZED (SELECT x, test.pick(0, 5) AS y FROM generate_series(0, 24, 2) x)
    SELECT ST_MakeLine(ST_Point(x, y + level + test.pick(0, 1)) ORDER BY x)
    FROM course, generate_series(6, 12, 2) AS level GROUP BY level ORDER BY level
$$;

-- Replaces test.layer and test.context with `count` scenes of each of five kinds.
CREATE PROCEDURE test.make_scenes(count integer, seed float8) LANGUAGE sql AS $$
    SELECT setseed(seed);
    TRUNCATE test.layer, test.context;

    INSERT INTO test.layer (scene, geom)
    SELECT 'polygons ' || n, test.blob(test.grid_point(), test.pick(2, 9))
    FROM generate_series(1, count) n, generate_series(1, 3);

    INSERT INTO test.layer (scene, geom)
    SELECT 'lines ' || n, test.walk(test.grid_point(), test.pick(1, 18))
    FROM generate_series(1, count) n, generate_series(1, 4);

    INSERT INTO test.layer (scene, geom) SELECT 'patchwork ' || n, test.patchwork() FROM generate_series(1, count) n;
    INSERT INTO test.layer (scene, geom) SELECT 'contours ' || n, test.contours() FROM generate_series(1, count) n;

    INSERT INTO test.layer (scene, geom)
    SELECT 'mixed ' || n, unnest(ARRAY[
        ST_Collect(test.walk(test.grid_point(), 8), test.blob(test.grid_point(), 5)),
        ST_Collect(test.walk(test.grid_point(), 8), test.walk(test.grid_point(), 8)),
        test.blob(test.grid_point(), 9), test.grid_point()])
    FROM generate_series(1, count) n;

    INSERT INTO test.context (scene, geom)
    SELECT scene, CASE test.pick(1, 16)
        WHEN 1 THEN test.walk(test.grid_point(), 4)
        WHEN 2 THEN test.blob(test.grid_point(), 4)
        ELSE test.grid_point() END
    FROM (SELECT DISTINCT scene FROM test.layer ORDER BY scene) AS scenes, generate_series(1, 4);

    ANALYZE test.layer, test.context;
$$;

-- Replaces them with two tables of real features, as one scene.
CREATE PROCEDURE test.use(layer regclass, context regclass DEFAULT NULL) LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE test.layer, test.context;
    EXECUTE format('INSERT INTO test.layer SELECT id, geom FROM %s', layer);
    IF context IS NOT NULL THEN
        EXECUTE format('INSERT INTO test.context SELECT geom FROM %s', context);
    END IF;
    ANALYZE test.layer, test.context;
END $$;
