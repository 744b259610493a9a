-- One result, however the layer is ordered, drawn or passed.

CALL test.make_scenes(count => 30, seed => 0.2);

CREATE VIEW runs AS
SELECT * FROM test.input, test.methods, unnest('{1.5,Infinity}'::float8[]) AS tolerance;

CREATE TABLE expected AS
SELECT id, method, tolerance, ST_SimplifySubdivisionWin(geom, tolerance, context, method)
    OVER (PARTITION BY scene, method, tolerance) AS expected
FROM runs;
SELECT test.ok(sum(ST_NPoints(expected)) < 0.9 * sum(ST_NPoints(geom)), 'there is something to compare')
FROM expected JOIN test.layer USING (id);

SET topo_simplify.threads = 2;
SELECT test.same(actual, expected, format('row %s by %s, shuffled and on two threads', id, method))
FROM expected JOIN (
    SELECT id, method, tolerance, ST_SimplifySubdivisionWin(geom, tolerance, context, method)
        OVER (PARTITION BY scene, method, tolerance ORDER BY md5(id::text)) AS actual
    FROM runs) AS shuffled USING (id, method, tolerance);
RESET topo_simplify.threads;

SELECT test.same(actual, expected, format('row %s by %s, from the aggregate', id, method))
FROM expected JOIN (
    SELECT method, tolerance, unnest(array_agg(id)) AS id,
        unnest(ST_SimplifySubdivision(geom, tolerance, context, method)) AS actual
    FROM runs GROUP BY scene, method, tolerance) AS aggregated USING (id, method, tolerance);

SELECT test.same(
    ST_SimplifyConsistent(ST_Collect(geom ORDER BY id), tolerance, (array_agg(context ORDER BY id))[1], method),
    ST_Collect(expected ORDER BY id), format('%s by %s, as one collection', scene, method))
FROM runs JOIN expected USING (id, method, tolerance) GROUP BY scene, method, tolerance;

CREATE FUNCTION places(geometry) RETURNS text SET jit = off
RETURN (SELECT string_agg(DISTINCT ST_AsText(geom), ' ' ORDER BY ST_AsText(geom)) FROM ST_DumpPoints($1));

-- Every ring of a polygonal row starts at another vertex.
CREATE FUNCTION rotated(geometry) RETURNS geometry SET jit = off
RETURN CASE WHEN GeometryType($1) NOT LIKE '%POLYGON' THEN $1 ELSE (
    SELECT ST_Collect(polygon) FROM (
        SELECT ST_MakePolygon(rings[1], rings[2:]) AS polygon FROM (
            SELECT array_agg(ST_Scroll(path, ST_PointN(path, 3)) ORDER BY place) AS rings
            FROM test.paths($1) GROUP BY trim_array(place, 1)) AS parts) AS polygons) END;

SELECT test.equal(places(actual), places(expected), format('row %s by %s, %s', id, method, change))
FROM expected JOIN (
    SELECT id, method, tolerance, change, ST_SimplifySubdivisionWin(changed, tolerance, context, method)
        OVER (PARTITION BY scene, method, tolerance, change) AS actual
    FROM runs, LATERAL (VALUES
        ('all reversed', ST_Reverse(geom)),
        ('some reversed', CASE WHEN id % 2 = 0 THEN ST_Reverse(geom) ELSE geom END),
        ('rotated', rotated(geom))) AS drawn (change, changed)
    ) AS redrawn USING (id, method, tolerance);
