-- Prints an SVG of one shoreline under every method. It needs the table coast.

\set tolerance 1000
\set runs 101
\set width 230
\set height 255

CREATE TEMP TABLE skye AS
SELECT ST_Transform(geom, 32629) AS geom FROM coast WHERE ST_Intersects(geom, ST_Point(-6.25, 57.35, 4326));

CREATE FUNCTION pg_temp.measure(simplifier text, method text, tolerance float8, runs integer,
    OUT result geometry, OUT milliseconds float8) LANGUAGE plpgsql AS $$
DECLARE
    shore geometry := (SELECT ST_Force2D(geom) FROM skye);
    started timestamptz;
    times float8[];
BEGIN
    FOR run IN 1 .. runs LOOP
        started := clock_timestamp();
        EXECUTE format('SELECT %s($1, $2, method => $3)', simplifier) INTO result USING shore, tolerance, method;
        times := times || 1000 * date_part('epoch', clock_timestamp() - started);
    END LOOP;
    SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY time) INTO milliseconds FROM unnest(times) AS time;
END $$;

-- The first place is the original's.
CREATE TEMP TABLE panels AS
SELECT place, title, result, milliseconds
FROM (SELECT place, method AS title, 'ST_SimplifyConsistent' AS simplifier, method
      FROM unnest('{dp,minimal,visvalingam,star}'::text[]) WITH ORDINALITY AS _ (method, place)
      UNION ALL
      SELECT place + 4, 'classic ' || method, 'ST_SimplifyClassic', method
      FROM unnest('{radial,dp,minimal,dp_hull,radial_dp}'::text[]) WITH ORDINALITY AS _ (method, place)) AS calls,
    pg_temp.measure(simplifier, method, :tolerance, :runs);

-- SVG's y runs down, and ST_AsSVG negates it.
CREATE FUNCTION pg_temp.pixels(geometry) RETURNS geometry RETURN (
    SELECT ST_TransScale($1, -ST_XMin(geom), -ST_YMax(geom), scale, scale)
    FROM skye, least(:width / (ST_XMax(geom) - ST_XMin(geom)), :height / (ST_YMax(geom) - ST_YMin(geom))) AS scale);

-- Noding a ring adds a vertex wherever it crosses itself.
CREATE FUNCTION pg_temp.crossings(geometry) RETURNS SETOF geometry LANGUAGE sql AS $$
    SELECT geom FROM ST_Dump(ST_Difference(ST_Points(ST_Node(ST_Boundary($1))), ST_Points($1))) WHERE NOT ST_IsEmpty(geom)
$$;

SELECT format($$<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %s %s" font-family="sans-serif" font-size="14" fill="#333">
<title>The Isle of Skye under each method</title>
<style>
.title { font-size: 17px; font-weight: bold }
.land { fill: #d9d4c3 }
.outline { fill: none; stroke: #1f4fd8; stroke-width: 1.1; stroke-linejoin: round }
.crossing { fill: none; stroke: #d7263d; stroke-width: 2 }
</style>
<defs><path id="skye" class="land" d="%s"/></defs>
<rect width="100%%" height="100%%" fill="#fff"/>
<g transform="translate(12 72)">
<text class="title" y="-48">original</text><text y="-28">%s vertices</text><use href="#skye"/>
</g>$$, 5 * (:width + 12) + 12, 2 * (:height + 80) + 30,
    ST_AsSVG(pg_temp.pixels(geom), 0, 1), to_char(ST_NPoints(geom), 'FM999,999'))
FROM skye;

SELECT format($$<g transform="translate(%s %s)">
<text class="title" y="-48">%s</text><text y="-28">%s vertices, %s ms</text><text y="-10">up to %s m away</text>
<use href="#skye"/><path class="outline" d="%s"/>%s
</g>$$, 12 + place % 5 * (:width + 12), 72 + place / 5 * (:height + 80),
    title, ST_NPoints(result), round(milliseconds::numeric, 2),
    to_char(ST_HausdorffDistance(ST_Boundary(geom), ST_Boundary(result)), 'FM999,999'),
    ST_AsSVG(pg_temp.pixels(result), 0, 1),
    (SELECT string_agg(format('<circle class="crossing" %s r="7"/>', ST_AsSVG(pg_temp.pixels(crossing), 0, 1)), '')
     FROM pg_temp.crossings(result) AS crossing))
FROM panels, skye ORDER BY place;

SELECT format($$<g transform="translate(12 %s)">
<circle class="crossing" cx="8" cy="-5" r="7"/><text x="23">the outline crosses itself</text>
<text x="242" fill="#777">The Isle of Skye at a tolerance of %s m. Shoreline: GSHHG (Wessel and Smith).</text>
</g>
</svg>$$, 2 * (:height + 80) + 18, to_char(:tolerance, 'FM999,999'));
