-- Selection on real towns, borders and counties, judged by PostGIS.

\ir ../judge_selection.sql
\ir ../../examples/demo/sample.sql

CALL test.rank_features('towns');
SELECT test.check_selection(0.03), test.check_selection(0.3), test.check_remoteness(5);
CALL test.check_selection_on_globe('towns', 10000);

CREATE VIEW borders AS SELECT id, ST_Boundary(geom) AS geom FROM counties;
CALL test.rank_features('borders');
SELECT test.check_selection(0.25), test.check_remoteness(20);
CALL test.check_selection_on_globe('borders', 25000, nth => 10);

CREATE VIEW mixed AS SELECT id, geom FROM counties UNION ALL SELECT -id, geom FROM towns;
CALL test.rank_features('mixed');
SELECT test.check_selection(0.25), test.check_remoteness(20);

-- The judge notices a ranking that is off by one percent, either way.
CALL test.rank_features('towns');
UPDATE test.ranked SET remoteness = remoteness * 1.01;
UPDATE test.ranked_parts SET remoteness = remoteness * 1.01;
SELECT test.fails('SELECT test.check_remoteness(50)', 'P0001', '%too large%');
UPDATE test.ranked SET remoteness = remoteness * 0.98;
UPDATE test.ranked_parts SET remoteness = remoteness * 0.98;
SELECT test.fails('SELECT test.check_remoteness(50)', 'P0001', '%too small%');
