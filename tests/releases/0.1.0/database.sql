-- A user's database under 0.1.0: a layer, and views with a spread of calls.
--
-- The layer is made by exact arithmetic, so it has the same bytes on every machine. It stays
-- clear of the results that CHANGELOG.md lists as corrected.

CREATE SCHEMA maps;
SET search_path = maps, public;

-- From -0.5 to 0.5.
CREATE FUNCTION noise(key text) RETURNS float8 RETURN ('x' || left(md5(key), 5))::bit(20)::integer / 1048576::float8 - 0.5;

-- Nine ragged cells that share their borders, islands, roads across them, and towns.
CREATE TABLE layer AS
WITH outlines (id, is_ring, step, x, y) AS (
    SELECT cell, true, step,
        cell % 3 * 30 + CASE step / 30 WHEN 0 THEN step WHEN 1 THEN 30 WHEN 2 THEN 90 - step ELSE 0 END,
        cell / 3 * 30 + CASE step / 30 WHEN 1 THEN step - 30 WHEN 2 THEN 30 WHEN 3 THEN 120 - step ELSE 0 END
    FROM generate_series(0, 8) cell, generate_series(0, 120) step
    UNION ALL
    SELECT 10 + road, false, step, step * 2 - 5, 20 + road * 3 + step / 2
    FROM generate_series(0, 3) road, generate_series(0, 50) step
), paths AS (
    SELECT id, is_ring, ST_MakeLine(ST_MakePoint(
        x + 0.9 * noise(concat(x, 'x', y)), y + 0.9 * noise(concat(x, 'y', y)), 3 * noise(concat(x, 'z', y))) ORDER BY step) AS path
    FROM outlines GROUP BY id, is_ring
)
SELECT id, CASE WHEN is_ring THEN ST_MakePolygon(path) ELSE path END AS geom FROM paths
UNION ALL VALUES
    (20, 'MULTIPOLYGON Z(((100 0 0,109 1 0,110 9 0,105 9.3 0,101 8 0,100 0 0),(103 3 0,104 3.1 0,103.6 4 0,103 3 0)),
                         ((120 0 0,121 0.1 0,120.4 1 0,120 0 0)))'::geometry),
    (21, 'POINT Z(50 -9 1)'), (22, 'LINESTRING Z EMPTY'), (23, NULL);

CREATE TABLE towns AS
SELECT ST_Point(45 + 90 * noise('x' || n), 45 + 90 * noise('y' || n)) AS geom FROM generate_series(1, 300) n;

CREATE VIEW sources AS
SELECT id, geom, ST_Force2D(geom) AS flat, (SELECT ST_Collect(geom) FROM towns) AS towns,
    ST_SetSRID(ST_Translate(ST_Scale(geom, 1 / 1024::float8, 1 / 1024::float8), 8, 47), 4326) AS degrees,
    (SELECT ST_Collect(near.geom ORDER BY near.id) FROM layer near WHERE near.geom && layer.geom) AS neighbors
FROM layer;

-- A ranking's bytes, with one M for all the vertices that always stay.
CREATE FUNCTION ranks(ranked geometry) RETURNS text
RETURN (SELECT string_agg(concat(ST_Force3DZ(geom), float8send(least(ST_M(geom), 1e308))), '' ORDER BY path)
        FROM ST_DumpPoints(ranked));

CREATE TABLE calls (call) AS
SELECT format('ST_SimplifySubdivisionWin(geom, %s, towns, %L) OVER ()', tolerance, method)
FROM unnest('{dp,minimal,star,visvalingam}'::text[]) method, unnest('{0.2,0.55,40}'::text[]) tolerance
UNION ALL
SELECT format('ST_SimplifySubdivisionWin(geom, 0.55, towns, options => %L) OVER ()', options)
FROM unnest(ARRAY['{"clearance": 0.7}', '{"simplify_boundary": false}', '{"z": true}', '{"min_area": 2}',
    '{"keep_fraction": 0.4}', '{"local": true}']) options
UNION ALL
SELECT format('ST_SimplifyClassic(geom, %s, %L)', CASE method WHEN 'radial' THEN 1.5 ELSE 0.6 END, method)
FROM unnest('{radial,dp,radial_dp,dp_hull,minimal}'::text[]) method
UNION ALL VALUES
    ($$ST_SimplifySubdivisionWin(flat, 0.2 + id % 3) OVER (PARTITION BY id < 10)$$),
    ($$ST_SimplifySubdivisionWin(geom, 0.55, NULL, 'minimal', '{"min_angle": 120}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(degrees, 30, options => '{"lonlat": true}') OVER ()$$),
    ($$ST_SimplifySubdivision(geom, 0.55) OVER (ORDER BY id)$$),
    ($$ST_SimplifySubdivision(geom, 0.55, towns, 'star', '{"clearance": 0.3}') OVER (ORDER BY id)$$),
    ($$ST_SimplifyConsistent(geom, 0.55, towns)$$),
    ($$ST_SimplifyConsistent(ST_Force4D(geom, 0, id), 0.55, method => 'visvalingam')$$),
    ($$ST_SimplifyWithNeighbors(geom, 0.55, neighbors, towns)$$),
    ($$ST_SimplifyClassic(geom, 1, options => '{"z": true}')$$),
    ($$ranks(ST_SetEffectiveToleranceWin(geom, towns) OVER ())$$),
    ($$ranks(ST_SetEffectiveToleranceWin(geom, options => '{"z": true, "local": true}') OVER ())$$),
    ($$ST_SelectHausdorffWin(flat, 25, id = 4) OVER ()$$),
    ($$float8send(ST_RemotenessWin(flat, weight => 1 + id % 2) OVER ())$$),
    ($$float8send(ST_ZoomTolerance(id / 2.0))$$),
    ($$ST_SimplifyAudit(geom, ST_SimplifyClassic(geom, 0.02), 0.5, towns) OVER (PARTITION BY id) -> 'ok'$$);

SELECT 'CREATE VIEW answers AS ' || string_agg(format(
    'SELECT %L AS call, md5(string_agg(concat(id, answer), '''' ORDER BY id)) FROM (SELECT id, %1$s AS answer FROM sources) s',
    call), ' UNION ALL ')
FROM calls \gexec
CREATE MATERIALIZED VIEW stored_answers AS TABLE answers;

CREATE INDEX ON layer USING gist (geom);
CREATE INDEX ON towns USING gist (geom);
CREATE VIEW rankings AS SELECT id, ST_SetEffectiveToleranceWin(flat) OVER () AS geom FROM sources WHERE id IN (10, 11, 20);
