-- The other half of the page: the counties' tiles as they would be with ST_Simplify.

CREATE MATERIALIZED VIEW plain_counties AS SELECT id, name, ST_Multi(ST_Transform(geom, 3857)) AS geom FROM counties;
CREATE INDEX ON plain_counties USING gist (geom);

CREATE FUNCTION plain_county_tile(z integer, x integer, y integer, query json DEFAULT '{}') RETURNS bytea
STABLE STRICT PARALLEL SAFE
RETURN (
    SELECT ST_AsMVT(tile, 'plain_county_tile', 4096, 'geom', 'id')
    FROM (SELECT id, name,
                 ST_AsMVTGeom(ST_Simplify(geom, ST_ZoomTolerance(z, coalesce((query ->> 'pixels')::float8, 0.5)), true),
                              ST_TileEnvelope(z, x, y), buffer => 64) AS geom
          FROM plain_counties
          WHERE geom && ST_TileEnvelope(z, x, y, margin => 64.0 / 4096)) AS tile);
