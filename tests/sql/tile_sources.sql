-- A tile layer from a foreign or a partitioned table, and a build that is cancelled.

SET client_min_messages = warning;
CREATE TABLE plain AS SELECT n AS id, 'plot ' || n AS name, ST_Buffer(ST_Point(n % 20 * 900, n / 20 * 900, 3857), 400, 2) AS geom
FROM generate_series(0, 399) AS n;

CREATE TABLE parted (LIKE plain) PARTITION BY RANGE (id);
CREATE TABLE south PARTITION OF parted FOR VALUES FROM (0) TO (200);
CREATE TABLE north (geom geometry, name text, id integer);
ALTER TABLE parted ATTACH PARTITION north FOR VALUES FROM (200) TO (400);
INSERT INTO parted TABLE plain;

CREATE EXTENSION postgres_fdw;
SELECT format('CREATE SERVER here FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %L, port %L, dbname %L)',
    current_setting('unix_socket_directories'), current_setting('port'), current_database()) \gexec
SELECT format('CREATE USER MAPPING FOR CURRENT_USER SERVER here OPTIONS (user %L)', current_user) \gexec
CREATE FOREIGN TABLE remote (id integer, name text, geom geometry) SERVER here OPTIONS (table_name 'plain');

CREATE FUNCTION tiles() RETURNS bytea LANGUAGE plpgsql AS $$
BEGIN
    RETURN string_agg(farm(z, 1 << (z - 1), (1 << (z - 1)) - 1), '' ORDER BY z) FROM generate_series(1, 16) AS z;
END $$;
CREATE FUNCTION tiles_of(source regclass) RETURNS bytea LANGUAGE plpgsql AS $$
BEGIN
    CALL ST_CreateTileLayer(source, 'geom', 'farm', '{name}', 'id', options => '{"replace": true}');
    RETURN tiles();
END $$;

CREATE TABLE expected AS SELECT tiles_of('plain') AS bytes;
SELECT test.ok(length(bytes) > 10000, 'the tiles have the plots'), test.ok(tiles_of('parted') = bytes, 'a partitioned table'),
    test.ok(tiles_of('remote') = bytes, 'a foreign table')
FROM expected;
DELETE FROM plain WHERE id < 100;
REFRESH MATERIALIZED VIEW farm_pieces;
UPDATE expected SET bytes = tiles();
SELECT test.ok(tiles_of('plain') = bytes, 'a refresh from a foreign table') FROM expected;
SELECT test.fails($$CALL ST_CreateTileLayer('remote', 'geom', 'far', options => '{"live": true}')$$, '42809', '%foreign table%');

-- The cancel comes when enough rows have been read to need a temporary file.
CREATE VIEW endless AS
SELECT n AS id, 'plot' AS name, ST_Expand(ST_Point(n % 300, n / 300, 3857), 0.4) AS geom FROM generate_series(1, 90000) AS n
WHERE CASE n WHEN 30000 THEN EXISTS (SELECT FROM pg_ls_tmpdir() WHERE n > 0) AND pg_cancel_backend(pg_backend_pid()) ELSE true END;
SELECT count(*) AS relations FROM pg_class \gset
SELECT test.fails($$SELECT tiles_of('endless')$$, '57014', 'canceling statement%');
SELECT test.equal((SELECT count(*) FROM pg_ls_tmpdir()), 0, 'temporary files after a cancel'),
    test.equal((SELECT count(*) FROM pg_class), :relations, 'relations after a cancel'),
    test.ok(tiles() = bytes, 'the layer that was to be replaced'), test.ok(tiles_of('plain') = bytes, 'the next build')
FROM expected;
