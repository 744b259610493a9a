-- Each picture is a row of panels: a layer, and then selections from it.

CREATE TABLE panels (picture text, place integer, title text, geom geometry);

CREATE TABLE dots AS
SELECT ST_Transform(geom, 3857) AS geom, population FROM cities
WHERE ST_Intersects(geom, 'SRID=4326;POLYGON((-11 49.8, -1 49.8, 2 51.3, 2 59, -11 59, -11 49.8))');
INSERT INTO panels
SELECT 'dots', place, title, geom
FROM (SELECT geom, ST_SelectHausdorffWin(geom, 50000) OVER () AS evenly,
             ST_SelectHausdorffWin(geom, 50000, weight => (population / 20000.0) ^ 0.5) OVER () AS by_size
      FROM dots) AS selections,
    LATERAL (VALUES (0, 'all', true), (1, 'selected', evenly), (2, 'weighted by population', by_size))
        AS shown (place, title, is_shown)
WHERE is_shown;

-- The source cuts rivers into short pieces, so they are joined first.
CREATE TABLE shapes AS
SELECT 'lines' AS picture, geom, 100000 AS tolerance, false AS seed, sqrt(ST_Length(geom::geography) / 1e6) AS weight
FROM (SELECT (ST_Dump(ST_LineMerge(ST_Collect(geom)))).geom FROM rivers
      WHERE geom @ ST_MakeEnvelope(-82, -25, -34, 13, 4326)) AS joined
UNION ALL
SELECT 'areas', geom, 20000, ST_Area(geom::geography) > 100e6, 1
FROM coast WHERE geom @ ST_MakeEnvelope(23.3, 34.7, 28.4, 38.1, 4326);
INSERT INTO panels
SELECT picture, place, title, ST_Transform(geom, 3857)
FROM (SELECT picture, geom,
             ST_SelectHausdorffWin(geom, tolerance, seed, weight, '{"lonlat": true}') OVER (PARTITION BY picture) AS is_selected
      FROM shapes) AS selections,
    LATERAL (VALUES (0, 'all', true), (1, 'selected', is_selected)) AS shown (place, title, is_shown)
WHERE is_shown;

-- Coordinates are whole thirds of a pixel, which keeps the files small.
CREATE FUNCTION outline(geom geometry) RETURNS text
RETURN CASE WHEN ST_Dimension(geom) = 0 OR ST_Length(ST_BoundingDiagonal(geom)) < 3
            THEN format('M%s %sh0', round(ST_XMin(geom)), round(-ST_YMin(geom)))
            ELSE ST_AsSVG(ST_SnapToGrid(ST_Simplify(geom, 1.5, true), 1), 1, 0) END;

CREATE FUNCTION svg(name text, style text, credit text) RETURNS text
BEGIN ATOMIC
    WITH frame AS (
        SELECT ST_XMin(box) AS west, ST_YMax(box) AS north, pitch, scale, round(scale * (ST_YMax(box) - ST_YMin(box))) AS height
        FROM (SELECT ST_Extent(geom) AS box, 2520 / (max(place) + 1) AS pitch FROM panels WHERE picture = name) AS extent,
            LATERAL (SELECT (pitch - 80) / (ST_XMax(box) - ST_XMin(box))) AS fit (scale)
    ), drawn AS (
        SELECT place, format(E'<text x="%s" y="60">%s: %s</text>\n<path transform="translate(%1$s 100)" %4$s d="%5$s"/>\n',
            40 + place * pitch, title, to_char(count(*), 'FM999,999'), style, string_agg(DISTINCT outline, '' ORDER BY outline)) AS panel
        FROM panels, frame, outline(ST_TransScale(geom, -west, -north, scale, scale))
        WHERE picture = name GROUP BY place, title, pitch)
    SELECT format(E'<svg xmlns="http://www.w3.org/2000/svg" width="840" viewBox="0 0 2520 %1$s" font-family="sans-serif" '
        'font-size="42" stroke-linecap="round" stroke-linejoin="round">\n<rect width="2520" height="%1$s" fill="#fff"/>\n'
        '%2$s<text x="2480" y="%3$s" font-size="30" fill="#666" text-anchor="end">%4$s</text>\n</svg>',
        height + 180, string_agg(panel, '' ORDER BY place), height + 160, credit)
    FROM drawn, frame GROUP BY height;
END;

SELECT svg('dots', 'stroke="#c2410c" stroke-width="9"', 'GeoNames (CC BY 4.0)') \g docs/images/selection-dots.svg
SELECT svg('lines', 'stroke="#1d6fb8" stroke-width="3" fill="none"', 'GSHHG (Wessel and Smith)') \g docs/images/selection-lines.svg
SELECT svg('areas', 'stroke="#3f6212" stroke-width="4" fill="#bef264"', 'GSHHG (Wessel and Smith)') \g docs/images/selection-areas.svg
