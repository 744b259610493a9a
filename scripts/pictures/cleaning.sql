-- Small layers in a square of 20 units, each above what ST_CleanSubdivisionWin makes of it.

CREATE TEMP TABLE scenes (place, title, options, layer) AS VALUES
    (0, 'braided border', '{}'::jsonb, ARRAY[
        'POLYGON((0 0,9.6 0,8.4 4,10.6 8,9.6 12,12.2 16,10 20,0 20,0 0))',
        'POLYGON((10.3 0,20 0,20 20,10.5 20,11.4 16.2,10.4 11.7,9.8 8.2,9.2 3.8,10.3 0))']::geometry[]),
    (1, 'open gaps', '{}', ARRAY[
        'POLYGON((0 0,9 0,9 20,0 20,0 0))', 'POLYGON((9.8 0,20 0,20 8,9.6 9,9.8 0))',
        'POLYGON((9.7 9.7,20 8.8,20 20,9.8 20,9.7 9.7))']::geometry[]),
    (2, 'river on a border', '{}', ARRAY[
        'POLYGON((0 0,20 0,20 8,14 12,7 8,0 11,0 0))', 'POLYGON((0 11,7 8,14 12,20 8,20 20,0 20,0 11))',
        'LINESTRING(3 17,4 9.9,7.2 7.3,10 10.5,12 10.1,14.2 12.7,17 9.4,18 3)']::geometry[]),
    (3, 'invalid polygon', '{}', ARRAY['POLYGON((1 2,19 16,19 2,1 16,1 19.5,1 16,1 2))']::geometry[]),
    (4, 'with coverage', '{"coverage": true}', ARRAY[
        'POLYGON((0 0,12 0,12 20,0 20,0 0))', 'POLYGON((12 0,20 0,20 20,12 20,12 16,6 13,7 6,12 4,12 0))']::geometry[]),
    (5, 'with merge_area', '{"merge_area": 20}', ARRAY[
        'POLYGON((0 0,10 0,10 6,6 6,6 10,10 10,10 20,0 20,0 0))',
        'POLYGON((10 0,20 0,20 20,10 20,10 10,10 6,10 0),(14 13,17 13,17 16,14 16,14 13))',
        'POLYGON((6 6,10 6,10 10,6 10,6 6))']::geometry[]);

CREATE TEMP TABLE shapes AS
SELECT place, stage, number, ST_TransScale(shown, 1.5 + place * 23, -23.5 - stage * 25, 6, 6) AS geom
FROM (SELECT place, number, geom, ST_CleanSubdivisionWin(geom, 1, NULL, options) OVER (PARTITION BY place) AS cleaned
      FROM scenes, unnest(layer) WITH ORDINALITY AS rows (geom, number)) AS results,
    LATERAL (VALUES (0, geom), (1, cleaned)) AS stages (stage, shown);

SELECT '<svg xmlns="http://www.w3.org/2000/svg" width="828" viewBox="0 0 828 300" font-family="sans-serif" '
    'font-size="13" stroke-linejoin="round">' || E'\n<rect width="828" height="300" fill="#fff"/>';

SELECT format('<text x="%s" y="14">%s</text><text x="%s" y="160" text-anchor="middle">↓</text>',
    9 + place * 138, title, 69 + place * 138)
FROM scenes ORDER BY place;

SELECT format('<path %s d="%s"/>',
    CASE ST_Dimension(geom) WHEN 1 THEN 'fill="none" stroke="#1d4ed8" stroke-width="2"'
        ELSE format('fill="%s" fill-opacity=".5" fill-rule="evenodd" stroke="#333"', ('{#f59e0b,#14b8a6,#a855f7}'::text[])[number]) END,
    ST_AsSVG(geom, 0, 1))
FROM shapes ORDER BY place, stage, number;

SELECT format('<circle %s r="1.8"/>', ST_AsSVG(point.geom, 0, 1))
FROM shapes, ST_DumpPoints(shapes.geom) AS point GROUP BY 1 ORDER BY 1;

SELECT '</svg>';
