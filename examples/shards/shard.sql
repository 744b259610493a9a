-- One shard: its own rows, a halo of other shards' rows whose boxes meet them, and
-- the context in those boxes. That is all that its rows' results depend on.

CREATE EXTENSION topo_simplify CASCADE;

CREATE TABLE layer (shard text, id integer PRIMARY KEY, is_halo boolean, geom geometry(Geometry, 4326));
CREATE TABLE context (shard text, geom geometry(Geometry, 4326));
CREATE INDEX ON layer USING gist (geom);
CREATE INDEX ON context USING gist (geom);

-- postgres_fdw ships no function in a select list, but a view runs where it lives.
CREATE VIEW simplified AS
SELECT shard, id, ST_SimplifyWithNeighbors(
    geom, 0.01,
    neighbors => (SELECT ST_Collect(near.geom) FROM layer near WHERE near.geom && own.geom),
    context => (SELECT ST_Collect(near.geom) FROM context near WHERE near.geom && own.geom)
) AS geom
FROM layer own
WHERE NOT is_halo;
