-- The alternative to ST_CreateTileLayer: one ranked column for every zoom level, from
-- counties(id, name, geom) and towns(id, name, population, geom).

-- Weights of at most 1 bring large towns early, and never crowd the map.
CREATE MATERIALIZED VIEW ranked_towns AS
SELECT id, name, population, mercator::geometry(Point, 3857) AS geom,
       ST_RemotenessWin(mercator, seed => population = largest,
                        weight => ((population + 1.0) / (largest + 1)) ^ 0.2) OVER () AS remoteness
FROM towns, ST_Transform(geom, 3857) AS mercator, (SELECT max(population) FROM towns) AS sizes (largest);

-- Each vertex's M is the largest tolerance that needs it. No town ever changes county.
CREATE MATERIALIZED VIEW ranked_counties AS
SELECT id, name,
       (ST_SetEffectiveToleranceWin(ST_Multi(ST_Transform(geom, 3857)),
                                    context => (SELECT ST_Collect(geom) FROM ranked_towns))
        OVER ())::geometry(MultiPolygonM, 3857) AS geom
FROM counties;

CREATE INDEX ON ranked_towns USING gist (geom);
CREATE INDEX ON ranked_counties USING gist (geom);
-- REFRESH MATERIALIZED VIEW CONCURRENTLY needs these.
CREATE UNIQUE INDEX ON ranked_towns (id);
CREATE UNIQUE INDEX ON ranked_counties (id);
ANALYZE ranked_towns, ranked_counties;

CREATE FUNCTION county_tile(z integer, x integer, y integer, query json DEFAULT '{}') RETURNS bytea
STABLE STRICT PARALLEL SAFE
RETURN (
    SELECT ST_AsMVT(tile, 'counties', 4096, 'geom', 'id')
    FROM (SELECT id, name,
                 ST_AsMVTGeom(ST_FilterByM(geom, ST_ZoomTolerance(z, coalesce((query ->> 'pixels')::float8, 0.5))),
                              ST_TileEnvelope(z, x, y), buffer => 64) AS geom
          FROM ranked_counties
          WHERE geom && ST_TileEnvelope(z, x, y, margin => 64.0 / 4096)) AS tile);

CREATE FUNCTION town_tile(z integer, x integer, y integer) RETURNS bytea
STABLE STRICT PARALLEL SAFE
RETURN (
    SELECT ST_AsMVT(tile, 'towns', 4096, 'geom', 'id')
    FROM (SELECT id, name, population, ST_AsMVTGeom(geom, ST_TileEnvelope(z, x, y), buffer => 64) AS geom
          FROM ranked_towns
          WHERE geom && ST_TileEnvelope(z, x, y, margin => 64.0 / 4096)
            AND remoteness > ST_ZoomTolerance(z, pixels => 8)) AS tile);
