-- What the calls of database.sql and ST_SimplifyTable give. The library of 0.1.0 wrote
-- answers.txt from this, and ranking.tsv with COPY (TABLE maps.rankings).

SET search_path = maps, public;
SELECT md5, call FROM answers ORDER BY call COLLATE "C";

BEGIN;
CALL ST_SimplifyTable('layer', 'geom', 'simple', 0.55, context_table => 'towns', batch_size => 4);
SELECT md5(string_agg(concat(id, simple), '' ORDER BY id)), 'ST_SimplifyTable' FROM layer;
ROLLBACK;
