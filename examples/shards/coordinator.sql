-- The coordinator: partitioned tables whose partitions are on the shards. It needs
-- PostGIS for the type, and does not have topo_simplify.

CREATE EXTENSION postgis;
CREATE EXTENSION postgres_fdw;

CREATE SERVER west FOREIGN DATA WRAPPER postgres_fdw
OPTIONS (host :'west', dbname 'postgres', async_capable 'true', fetch_size '1000');
CREATE SERVER east FOREIGN DATA WRAPPER postgres_fdw
OPTIONS (host :'east', dbname 'postgres', async_capable 'true', fetch_size '1000');
CREATE USER MAPPING FOR CURRENT_USER SERVER west OPTIONS (user :'USER');
CREATE USER MAPPING FOR CURRENT_USER SERVER east OPTIONS (user :'USER');

CREATE TABLE layer (shard text, id integer, is_halo boolean, geom geometry) PARTITION BY LIST (shard);
CREATE TABLE context (shard text, geom geometry) PARTITION BY LIST (shard);
CREATE TABLE simplified (shard text, id integer, geom geometry) PARTITION BY LIST (shard);

SELECT format('CREATE FOREIGN TABLE %I PARTITION OF %I FOR VALUES IN (%L) SERVER %3$I OPTIONS (table_name %2$L)',
              parent || '_' || shard, parent, shard)
FROM unnest('{layer,context,simplified}'::text[]) parent, unnest('{west,east}'::text[]) shard \gexec

\ir ../demo/sample.sql

-- Any rule gives the same result; a spatial one keeps the halos small.
CREATE VIEW owned AS
SELECT CASE ntile(2) OVER (ORDER BY ST_XMin(geom), id) WHEN 1 THEN 'west' ELSE 'east' END AS shard, id, geom
FROM counties;

INSERT INTO layer
SELECT owned.shard, near.id, bool_and(near.id <> owned.id), near.geom
FROM owned JOIN counties near ON near.geom && owned.geom
GROUP BY owned.shard, near.id;

INSERT INTO context
SELECT owned.shard, near.geom
FROM owned JOIN towns near ON near.geom && owned.geom
GROUP BY owned.shard, near.id;
