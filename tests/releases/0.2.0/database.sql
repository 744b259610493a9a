-- A user's database under 0.2.0: that of 0.1.0, with cleaned, rounded and smoothed views and a tile layer.
--
-- It stays clear of the results that CHANGELOG.md lists as corrected: it has no speck to merge,
-- and its grids are far finer than its features.

\ir ../0.1.0/database.sql

-- The nine cells, each shifted a little, so that their borders only nearly match.
CREATE FUNCTION shifted(id integer, geom geometry) RETURNS geometry
RETURN CASE WHEN id < 9 THEN ST_Translate(geom, id % 3 / 512::float8, id / 3 / -1024::float8) END;

TRUNCATE calls;
INSERT INTO calls
SELECT call FROM stored_answers
UNION ALL VALUES
    ($$ST_CleanSubdivisionWin(shifted(id, flat), 0.02) OVER ()$$),
    ($$ST_CleanSubdivisionWin(shifted(id, flat), 0.02, options => '{"coverage": true}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(shifted(id, flat), 0.55, options => '{"snap": 0.02}') OVER ()$$),
    ($$ST_CleanSubdivisionWin(flat, 0, options => '{"grid": 0.0009765625}') OVER (PARTITION BY id < 10)$$),
    ($$ST_SimplifySubdivisionWin(flat, 0.55, options => '{"grid": 0.0009765625}') OVER (PARTITION BY id < 10)$$),
    ($$ST_AsMVTGeomWin(flat, 'BOX(-16 -16,144 144)') OVER (PARTITION BY id < 10)$$),
    ($$ST_SimplifySubdivisionWin(flat, 0.55, towns, options => '{"smooth": 0.2}') OVER ()$$),
    ($$ST_SimplifyConsistent(geom, 0, options => '{"smooth": 0.1}')$$),
    ($$ST_SimplifySubdivisionWin(flat, 0.55, options => '{"side": "outer"}') OVER (PARTITION BY id)$$),
    ($$ST_SimplifySubdivisionWin(flat, 0.55, NULL, 'visvalingam', '{"weighting": 0.7}') OVER ()$$),
    ($$ST_SimplifySubdivisionWin(ST_Force2D(degrees), 30, options => '{"geodesic": true}') OVER ()$$),
    ($$ST_SimplifyClassic(degrees, 30, options => '{"lonlat": true}')$$);

SELECT 'CREATE OR REPLACE VIEW answers AS ' || string_agg(format(
    'SELECT %L AS call, md5(string_agg(concat(id, answer), '''' ORDER BY id)) FROM (SELECT id, %1$s AS answer FROM sources) s',
    call), ' UNION ALL ')
FROM calls \gexec
REFRESH MATERIALIZED VIEW stored_answers;

-- The cells, two roads beside them and some towns, with a unit of 512 m, among the towns as context.
CREATE FUNCTION on_map(geom geometry) RETURNS geometry
RETURN ST_SetSRID(ST_Translate(ST_Scale(ST_Force2D(geom), 512, 512), 8192, 8192), 3857);

CREATE TABLE features AS
SELECT id, 'cell ' || id AS name, on_map(geom) AS geom FROM layer WHERE id < 9
UNION ALL SELECT id, 'road ' || id, on_map(ST_Translate(geom, 0, 75)) FROM layer WHERE id IN (10, 13)
UNION ALL SELECT 100 + n, 'town ' || n, on_map(ST_Point(45 + 80 * noise('u' || n), 45 + 80 * noise('v' || n)))
FROM generate_series(1, 40) n;
CREATE TABLE landmarks AS SELECT on_map(geom) AS geom FROM towns;

CALL ST_CreateTileLayer('features', 'geom', 'atlas', '{name}', 'id', min_zoom => 6, max_zoom => 9, context_table => 'landmarks');

-- At each zoom, the tiles from the origin to beyond the features.
CREATE VIEW tiles AS
SELECT z, sum(length(tile)) AS bytes, md5(string_agg(tile, '' ORDER BY x, y))
FROM generate_series(5, 10) z, generate_series(0, 2) x, generate_series(1, 3) y,
    atlas(z, (1 << (z - 1)) + x, (1 << (z - 1)) - y) AS tile
GROUP BY z ORDER BY z;
