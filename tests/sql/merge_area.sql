-- merge_area makes compact rows near the area asked for, also where all borders are equally long.

SELECT setseed(0.1);
-- Each cell has an area of about 1.
CREATE TABLE cells AS
WITH squares AS (SELECT ST_MakeEnvelope(i, j, i + 1, j + 1) AS geom FROM generate_series(0, 29) i, generate_series(0, 29) j),
    hexagons AS (SELECT ST_SnapToGrid(geom, 1e-9) AS geom FROM ST_HexagonGrid(0.6204, ST_MakeEnvelope(0, 0, 30, 30))),
    seeds AS (SELECT ST_Collect(ST_Translate(ST_Centroid(geom), 0.6 * random() - 0.3, 0.6 * random() - 0.3)) AS geom FROM squares)
SELECT 'squares' AS scene, geom FROM squares
UNION ALL SELECT 'turned squares', ST_Rotate(geom, 0.3) FROM squares
UNION ALL SELECT 'oblongs', ST_Scale(geom, 1.5, 1 / 1.5) FROM squares
UNION ALL SELECT 'hexagons', geom FROM hexagons
UNION ALL SELECT 'turned hexagons', ST_Rotate(geom, 0.3) FROM hexagons
UNION ALL SELECT 'Voronoi cells', ST_SnapToGrid(ST_Intersection(cell.geom, ST_MakeEnvelope(0, 0, 30, 30)), 1e-9)
FROM seeds, ST_Dump(ST_VoronoiPolygons(seeds.geom)) cell;

CREATE TABLE merged AS
SELECT * FROM (
    SELECT scene, area, ST_CleanSubdivisionWin(geom, 0, options => jsonb_build_object('merge_area', area))
        OVER (PARTITION BY scene, area) AS geom
    FROM cells, unnest(ARRAY[1.5, 2, 3.5, 10, 40]) area) results
WHERE NOT ST_IsEmpty(geom);

SELECT test.equal((SELECT count(DISTINCT (scene, area)) FROM merged), 30::bigint, 'every layer is there'),
    test.ok((SELECT bool_and(ST_IsValid(geom) AND ST_NRings(geom) = 1 AND ST_Area(geom) > area - 1e-9) FROM merged),
        'each row is one piece, and large enough'),
    test.at_most((SELECT max(ST_Area(geom) / area) FROM merged)::numeric, 3.5, 'the largest row, in areas asked for'),
    test.at_most((SELECT max(mean) FROM (SELECT avg(ST_Area(geom)) / area FROM merged GROUP BY scene, area) s (mean))::numeric,
        2, 'the mean row'),
    test.at_most((SELECT max(ST_MaxDistance(geom, geom) / sqrt(area)) FROM merged)::numeric, 4, 'the longest row, in sides of that area'),
    test.ok((SELECT bool_and(abs(total - (SELECT sum(ST_Area(geom)) FROM cells WHERE cells.scene = s.scene)) < 1e-6)
             FROM (SELECT scene, sum(ST_Area(geom)) AS total FROM merged GROUP BY scene, area) s), 'no ground is lost');

SELECT test.ok((SELECT count(*) FILTER (WHERE ST_Area(geom) > 0) BETWEEN 25 AND 50 AND max(ST_Area(geom)) <= 4
    FROM (SELECT ST_CleanSubdivisionWin(ST_MakeEnvelope(i, j, i + 1, j + 1), 0, options => '{"merge_area": 2}') OVER () AS geom
          FROM generate_series(0, 9) i, generate_series(0, 9) j) results), 'a hundred squares pair up');

SELECT test.ok((SELECT bool_and((report -> 'ok')::boolean) FROM (
    SELECT ST_SimplifyAudit(geom, result, 0, NULL, '{"merge_area": 3.5}') AS report
    FROM (SELECT scene, geom, ST_CleanSubdivisionWin(geom, 0, options => '{"merge_area": 3.5}') OVER (PARTITION BY scene) AS result
          FROM cells) results GROUP BY scene) reports), 'the audit agrees');

-- A large row beside the cells takes at most those along its border.
SELECT test.at_most((SELECT max(ST_XMax(geom)) FROM (
    SELECT ST_CleanSubdivisionWin(geom, 0, options => '{"merge_area": 5}') OVER () AS geom
    FROM (SELECT geom FROM cells WHERE scene = 'squares' UNION ALL SELECT ST_MakeEnvelope(-30, 0, 0, 30)) layer) results
    WHERE ST_XMin(geom) < 0)::numeric, 2, 'how far a large row reaches into the cells');

-- Slivers that lie end to end between two large rows go to those, and make no row of their own.
SELECT test.equal((SELECT count(*) FROM (
    SELECT ST_CleanSubdivisionWin(geom, 0, options => '{"merge_area": 2}') OVER () AS geom
    FROM (SELECT ST_MakeEnvelope(x, 0, x + 5, 0.1) FROM generate_series(0, 95, 5) x
          UNION ALL VALUES (ST_MakeEnvelope(0, -9, 100, 0)), (ST_MakeEnvelope(0, 0.1, 100, 9))) layer (geom)) results
    WHERE NOT ST_IsEmpty(geom)), 2::bigint, 'a string of slivers');
