-- An array past PostgreSQL's 1 GB points to the window function, which has no such limit.

-- 36 lines of 32 MB that cannot lose a vertex.
CREATE TABLE line AS
SELECT ST_MakeLine(ST_MakePoint(x, x % 2, x, x)) AS geom FROM generate_series(1, 1000000) AS x;
CREATE VIEW layer AS SELECT ST_Translate(geom, 0, 2 * id) AS geom FROM line, generate_series(1, 36) AS id;

SELECT test.fails('SELECT ST_SimplifySubdivision(geom, 0) FROM layer', '54000', '%1 GB%ST_SimplifySubdivisionWin%');
SELECT test.equal(sum(ST_NPoints(geom)), 36000000, 'the window function returns it all')
FROM (SELECT ST_SimplifySubdivisionWin(geom, 0) OVER () AS geom FROM layer) AS results;
