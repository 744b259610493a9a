-- What the calls of database.sql, ST_SimplifyTable and the tile layer give. The library of 0.2.0
-- wrote answers.txt from this, and ranking.tsv with COPY (TABLE maps.rankings).

\ir ../0.1.0/answers.sql

BEGIN;
CREATE TABLE roads AS SELECT id, ST_Translate(geom, 0, 1) AS geom FROM layer WHERE id BETWEEN 10 AND 13;
CREATE INDEX ON roads USING gist (geom);
CALL ST_SimplifyTable('layer', 'geom', 'simple', 0.55, options => '{"other_tables": ["roads"], "smooth": 0.1}');
SELECT md5(string_agg(concat(id, simple), '' ORDER BY id)), 'ST_SimplifyTable with other_tables' FROM roads;
ROLLBACK;

SELECT *, 'stored tiles' FROM tiles;

BEGIN;
DELETE FROM features WHERE id IN (4, 13, 101);
REFRESH MATERIALIZED VIEW CONCURRENTLY atlas_pieces;
SELECT *, 'tiles after an edit and a refresh' FROM tiles;
ROLLBACK;
