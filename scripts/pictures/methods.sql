-- Writes SVGs of one shoreline under every method and look. It needs the table coast.

CREATE TEMP TABLE skye AS
SELECT ST_Transform(geom, 32629) AS geom, 1250 AS tolerance, 230 AS width
FROM coast WHERE ST_Intersects(geom, ST_Point(-6.25, 57.35, 4326));

CREATE TEMP TABLE panels (place serial, picture text, title text, result geometry);

INSERT INTO panels (picture, title, result)
SELECT 'methods', method, ST_SimplifyConsistent(geom, tolerance, method => method)
FROM skye, unnest('{dp,minimal,visvalingam,star}'::text[]) AS method;

INSERT INTO panels (picture, title, result)
SELECT 'looks', title, ST_SimplifyConsistent(geom, tolerance, NULL, method, options::jsonb)
FROM skye, (VALUES
    ('weighting: 0.7', 'visvalingam', '{"weighting": 0.7}'),
    ('smooth: 1250', 'dp', '{"smooth": 1250}'),
    ('side: outer', 'dp', '{"side": "outer"}'),
    ('side: inner', 'dp', '{"side": "inner"}')) AS looks (title, method, options);

INSERT INTO panels (picture, title, result)
SELECT 'classic', title, ST_SimplifyClassic(geom, tolerance, split_part(title, ',', 1))
FROM skye, unnest(ARRAY['radial', 'dp, dp_hull', 'radial_dp', 'minimal']) AS title;

-- SVG's y runs down, and ST_AsSVG negates it.
CREATE FUNCTION pg_temp.pixels(geometry) RETURNS geometry RETURN (
    SELECT ST_TransScale($1, -ST_XMin(geom), -ST_YMax(geom), scale, scale)
    FROM skye, LATERAL (SELECT width / (ST_XMax(geom) - ST_XMin(geom))) AS _ (scale));

-- Noding a ring adds a vertex wherever it crosses itself.
CREATE FUNCTION pg_temp.crossings(geometry) RETURNS SETOF geometry LANGUAGE sql AS $$
    SELECT geom FROM ST_Dump(ST_Difference(ST_Points(ST_Node(ST_Boundary($1))), ST_Points($1))) WHERE NOT ST_IsEmpty(geom)
$$;

CREATE FUNCTION pg_temp.panel(x bigint, title text, result geometry) RETURNS text RETURN format(
$$<g transform="translate(%s 56)">
<text class="title" y="-32">%s</text><text y="-12">%s vertices</text>
<use href="#skye"/><path class="outline" d="%s"/>%s
</g>
$$, x, title, ST_NPoints(result), ST_AsSVG(pg_temp.pixels(result), 0, 1),
    (SELECT string_agg(format('<circle class="crossing" %s r="7"/>', ST_AsSVG(pg_temp.pixels(crossing), 0, 1)), '')
     FROM pg_temp.crossings(result) AS crossing));

CREATE FUNCTION pg_temp.picture(name text) RETURNS text RETURN (SELECT format(
$$<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %s %s" font-family="sans-serif" font-size="14" fill="#333">
<title>The Isle of Skye, simplified in four ways</title>
<style>
.title { font-size: 17px; font-weight: bold }
.outline { fill: none; stroke: #1f4fd8; stroke-width: 1.1; stroke-linejoin: round }
.crossing { fill: none; stroke: #d7263d; stroke-width: 2 }
</style>
<defs><path id="skye" fill="#d9d4c3" d="%s"/></defs>
<rect width="100%%" height="100%%" fill="#fff"/>
%s<text x="12" y="%s" fill="#777">The Isle of Skye, of %s vertices, at a tolerance of %s m. Shoreline: GSHHG (Wessel and Smith).</text>
</svg>$$, 4 * (width + 12) + 12, height + 94, ST_AsSVG(pg_temp.pixels(geom), 0, 1),
    (SELECT string_agg(pg_temp.panel(12 + before * (width + 12), title, result), '' ORDER BY before)
     FROM (SELECT *, rank() OVER (ORDER BY place) - 1 AS before FROM panels WHERE picture = name) AS own),
    height + 82, to_char(ST_NPoints(geom), 'FM999,999'), to_char(tolerance, 'FM999,999'))
FROM skye, round(-ST_YMin(pg_temp.pixels(geom))) AS height);

SELECT pg_temp.picture('methods') \g docs/images/methods.svg
SELECT pg_temp.picture('looks') \g docs/images/methods-looks.svg
SELECT pg_temp.picture('classic') \g docs/images/methods-classic.svg
