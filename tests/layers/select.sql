-- Selection on a dot map, a line map and an area map of the whole world.

\ir ../judge_selection.sql

CALL test.rank_features('cities');
SELECT test.check_selection(0.1), test.check_selection(1), test.check_remoteness(100);
CALL test.check_selection_on_globe('cities', 50000);

CALL test.rank_features('rivers');
SELECT test.check_selection(1), test.check_remoteness(200);
CALL test.check_selection_on_globe('rivers', 100000, nth => 100);

CREATE VIEW islands AS SELECT * FROM coast WHERE ST_Area(geom) < 1;
CALL test.rank_features('islands');
SELECT test.check_selection(0.3), test.check_remoteness(1000);
CALL test.check_selection_on_globe('islands', 30000, nth => 300);
