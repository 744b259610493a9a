-- The views and tile functions of examples/tiles.

\ir ../../examples/demo/sample.sql
\ir ../../examples/tiles/tiles.sql
\ir ../../examples/tiles/ranked.sql
\ir ../../examples/tiles/comparison.sql

SELECT test.equal(array_agg(format('%s %s', type, srid) ORDER BY f_table_name), '{MULTIPOLYGONM 3857, POINT 3857}',
    'the geometry columns are typed')
FROM geometry_columns WHERE f_table_name LIKE 'ranked%';

CALL test.use('plain_counties', 'ranked_towns');
SELECT test.check_level('ranked_counties', ST_ZoomTolerance(zoom)) FROM unnest('{3, 8}'::int[]) AS zoom;

-- The tiles that meet the sample, at zooms 0 to 9.
CREATE TABLE tiles AS
SELECT z, x, y, bounds, county_tile(z, x, y) AS counties, town_tile(z, x, y) AS towns
FROM generate_series(0, 9) AS z, generate_series(144 >> (9 - z), 150 >> (9 - z)) AS x,
    generate_series(193 >> (9 - z), 200 >> (9 - z)) AS y, ST_TileEnvelope(z, x, y) AS bounds;

-- MVT stores a text value as the tag 0x0a, its length, and its bytes.
CREATE FUNCTION names(tile bytea, name text) RETURNS boolean
RETURN position(set_byte('\x0a00', 1, octet_length(name)) || convert_to(name, 'UTF8') IN tile) > 0;

SELECT test.ok(bool_and(names(counties, name)), 'a tile has the counties that lie in it')
FROM tiles JOIN plain_counties ON ST_Intersects(bounds, ST_PointOnSurface(geom)) WHERE z >= 4;
SELECT test.ok(NOT bool_or(names(counties, name)), 'a tile has no county from far away')
FROM tiles, (SELECT name, ST_Collect(geom) AS geom FROM plain_counties GROUP BY name) AS namesakes
WHERE NOT geom && ST_TileEnvelope(z, x, y, margin => 0.1);
SELECT test.ok(bool_and(names(counties_tile(z, x, y), name)) AND bool_or(towns_tile(z, x, y) <> ''), 'so have the layers of one call')
FROM tiles JOIN plain_counties ON ST_Intersects(bounds, ST_PointOnSurface(geom)) WHERE z = 8;
SELECT test.equal(county_tile(9, 0, 0) || town_tile(9, 0, 0), '', 'a tile without features is empty');

SELECT test.ok(length(county_tile(z, x, y, '{"pixels": 4}')) < length(counties), 'a larger tolerance makes a smaller tile'),
    test.ok(length(plain_county_tile(z, x, y)) BETWEEN length(counties) / 2 AND length(counties) * 2, 'the comparison is alike')
FROM tiles WHERE z = 5 AND counties <> '' ORDER BY length(counties) DESC LIMIT 1;

CREATE TABLE shown AS
SELECT z, ranked_towns.* FROM tiles JOIN ranked_towns ON geom && bounds AND names(towns, name)
WHERE name IN (SELECT name FROM ranked_towns GROUP BY name HAVING count(*) = 1);
SELECT test.equal(array_agg(population), ARRAY[(SELECT max(population) FROM towns)], 'the largest town stands alone at zoom 0')
FROM shown WHERE z = 0;
SELECT test.ok(count(*) FILTER (WHERE z = 9) > 4 * count(*) FILTER (WHERE z = 6), 'towns appear on zooming in') FROM shown;
SELECT test.ok(NOT EXISTS (SELECT z + 1, id FROM shown WHERE z < 9 EXCEPT SELECT z, id FROM shown), 'a town that has appeared stays');
SELECT test.ok(min(ST_Distance(a.geom, b.geom) / ST_ZoomTolerance(z, 1)) > 8, 'towns keep their distance')
FROM shown AS a JOIN shown AS b USING (z) WHERE a.id < b.id;

UPDATE counties SET name = 'Renamed' WHERE id = 1;
UPDATE towns SET population = 1e7 WHERE id = 1;
REFRESH MATERIALIZED VIEW CONCURRENTLY ranked_towns;
REFRESH MATERIALIZED VIEW CONCURRENTLY ranked_counties;
SELECT test.ok(bool_or(names(county_tile(z, x, y), 'Renamed')), 'a refresh reaches the counties'),
    test.ok(bool_or(names(town_tile(z, x, y), (SELECT name FROM towns WHERE id = 1))), 'a refresh reaches the towns')
FROM tiles WHERE z = 3;
