-- One ranking serves every tolerance.

CREATE PROCEDURE rank_layer() LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS ranked;
    CREATE TABLE ranked AS SELECT id, ST_SetEffectiveToleranceWin(geom, context) OVER () AS geom FROM test.input;
END $$;

CALL test.use('counties', 'cities');
CALL rank_layer();
SELECT test.at_most(test.check_level('ranked', tolerance)::numeric / test.simplify(tolerance), 1.05,
    format('ranked / dp on the counties at %s', tolerance))
FROM unnest('{0.001,0.01,0.1}'::float8[]) AS tolerance;
SELECT test.check_level('ranked', tolerance) FROM unnest('{0.003,0.03,0.3,100}'::float8[]) AS tolerance;

CALL test.use('rivers');
CALL rank_layer();
SELECT test.check_level('ranked', tolerance) FROM unnest('{0.05,1}'::float8[]) AS tolerance;

-- ST_FilterByM itself drops a ring of fewer than four vertices.
CREATE VIEW whole_countries AS SELECT * FROM countries
WHERE NOT EXISTS (SELECT FROM test.paths(geom) WHERE ST_NPoints(path) < 4);
CALL test.use('whole_countries');
CALL rank_layer();
SELECT test.check_level('ranked', tolerance) FROM unnest('{0.03,0.3,3}'::float8[]) AS tolerance;
