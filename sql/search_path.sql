-- A table named geometry in our own schema must not hide PostGIS's type. So only PostGIS's
-- schema is searched until the script ends, and each name of ours is written with its schema.
SELECT pg_catalog.set_config('search_path', pg_catalog.format('%s, pg_temp', extnamespace::regnamespace), true)
FROM pg_extension WHERE extname = 'postgis';
