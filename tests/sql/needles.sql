-- A shortcut leaves no needle for a later transform to fold over.

-- The corner of the second row is 1e-10 beyond the diagonal of the first.
INSERT INTO test.layer (scene, geom)
SELECT 'cells', ST_GeomFromText(wkt, 32612) FROM unnest(ARRAY[
    'POLYGON((500000.1 4100020.7,500000.1 4100010.4,500010.4 4100010.4,500010.4 4100000.1,500020.7 4100000.1,500020.7 4100020.7,500000.1 4100020.7))',
    'POLYGON((500010.4 4100010.4,500010.4 4100000.1,499948.6 4100000.1,500010.4 4100010.4))',
    'POLYGON((500000.1 4100020.7,500020.7 4100020.7,500020.7 4100000.1,500092.8 4100000.1,500092.8 4100092.8,500000.1 4100092.8,500000.1 4100020.7))'
]) AS wkt;

SELECT test.ok(ST_MinimumClearance(simplified) > 1 AND ST_IsValid(ST_Transform(simplified, 4326)), what)
FROM (SELECT ST_SimplifySubdivisionWin(geom, 20.6, NULL, method, jsonb_build_object('local', local))
          OVER (PARTITION BY method, local), method
      FROM test.layer, test.methods, unnest('{f,t}'::boolean[]) AS local
      UNION ALL
      SELECT ST_FilterByM(ST_SetEffectiveToleranceWin(geom) OVER (), 20.6), 'the ranking' FROM test.layer
) AS results (simplified, what);

SELECT test.equal(ST_NPoints(ST_SimplifyConsistent(line::geometry, 3, town::geometry, method, jsonb_build_object('local', local))),
    vertices, format('%s, with %s', what, method))
FROM test.methods, (VALUES
    ('a hair beyond the shortcut', 'LINESTRING(0 0,4 6,10 10)', 'POINT(5 4.999999)', false, 3),
    ('the same in local mode', 'LINESTRING(0 0,4 6,10 10)', 'POINT(5 4.999999)', true, 3),
    ('well beyond it', 'LINESTRING(0 0,4 6,10 10)', 'POINT(5 4.9999)', false, 2),
    ('outside the box of the row', 'LINESTRING(0 0,5 2,10 0)', 'POINT(5 -1e-9)', false, 3),
    ('which local mode does not leave', 'LINESTRING(0 0,5 2,10 0)', 'POINT(5 -1e-9)', true, 2),
    ('as near to the stretch', 'LINESTRING(0 0,4 0,7 2,10 0)', 'POINT(2 -1e-9)', false, 2)
) AS cases (what, line, town, local, vertices);

-- A needle is seen among many other points, even where it is finer than the coordinates.
WITH rows (id, geom) AS (
    SELECT id, ST_Translate(geom, 1.5 * 2 ^ 40, 1.5 * 2 ^ 40) FROM (
        VALUES (-1, ST_MakeLine(ARRAY[ST_Point(0, 0), ST_Point(10, -10), ST_Point(20, 2 ^ -12)])), (0, ST_Point(19, 2 ^ -12))
        UNION ALL SELECT n, ST_Point(n % 20, 2 + n / 20 * 0.3) FROM generate_series(1, 400) AS n) AS near (id, geom)
    UNION ALL VALUES (999, ST_Point(0, 0)))
SELECT test.equal(ST_NPoints(simple), 3, 'the vertices of a line whose shortcut would leave a needle')
FROM (SELECT id, ST_SimplifySubdivisionWin(geom, 11) OVER () AS simple FROM rows) AS results WHERE id = -1;
