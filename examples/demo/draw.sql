-- Prints an SVG of the tables that compare.sql made: the input, ST_Simplify's result and ours.

\set width 380
\set height 440
\set margin 12

-- The middle of the bay, from Washington to the Eastern Shore, in a panel's pixels.
-- SVG's y runs down, and ST_AsSVG negates it.
CREATE FUNCTION pixels(geometry) RETURNS geometry
RETURN ST_TransScale(ST_SetSRID($1, 0), 77.31, -39.44, 300 * cosd(38.7), 300);

CREATE FUNCTION path(geom geometry, class text) RETURNS text
RETURN '<path class="' || class || '" d="' || ST_AsSVG(
    ST_ClipByBox2D(pixels(geom), ST_MakeEnvelope(-9, -9 - :height, :width + 9, 9)), 1, 1) || '"/>';

CREATE FUNCTION dot(geom geometry, class text, radius numeric) RETURNS text
RETURN CASE WHEN pixels(geom) && ST_MakeEnvelope(0, -:height, :width, 0) THEN
    format('<circle class="%s" %s r="%s"/>', class, ST_AsSVG(pixels(geom), 0, 1), radius) END;

CREATE TEMP VIEW marks (simplifier, layer, svg) AS
SELECT simplifier, 1, path(geom, 'county') FROM results
UNION ALL
SELECT simplifier, 2, path(geom, 'gap') FROM gaps
UNION ALL
SELECT simplifier, 3, path(geom, 'overlap') FROM overlapping
UNION ALL
SELECT simplifier, 4, dot(geom, 'town', 1.3) FROM simplifiers, towns
UNION ALL
SELECT simplifier, 5, dot(geom, 'displaced', 3.5) FROM displaced_towns JOIN towns USING (id);

SELECT format($$<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %1$s %2$s" font-family="sans-serif" font-size="14" fill="#333">
<title>Counties around Chesapeake Bay as published and simplified in two ways, with their faults marked</title>
<style>
.water { fill: #d5e6f0 }
.county { fill: #f7f4ec; fill-rule: evenodd; stroke: #6b6b6b; stroke-width: .7; stroke-linejoin: round }
.gap { fill: #f5a800; stroke: #f5a800; stroke-width: 2; stroke-linejoin: round }
.overlap { fill: #d7263d; stroke: #d7263d; stroke-width: 2; stroke-linejoin: round }
.town { fill: #999 }
.displaced { fill: #1f4fd8; stroke: #fff }
</style>
<clipPath id="panel"><rect width="%3$s" height="%4$s"/></clipPath>
<rect width="100%%" height="100%%" fill="#fff"/>$$, 3 * :width + 4 * :margin, :height + 140, :width, :height);

SELECT format($$<g transform="translate(%s 78)">
<text y="-50" font-size="18" font-weight="bold">%s</text>
<text y="-29">%s vertices, %s invalid</text>
<text y="-10">%s gaps, %s overlaps, %s towns displaced</text>
<g clip-path="url(#panel)"><rect class="water" width="%s" height="%s"/>
%s
</g></g>$$,
    :margin + least(simplifier, 2) * (:width + :margin), title,
    to_char(vertices, 'FM999,999'), invalid || CASE invalid WHEN 1 THEN ' row' ELSE ' rows' END,
    gaps, overlapping, displaced, :width, :height,
    (SELECT string_agg(svg, E'\n' ORDER BY layer, svg) FROM marks
     WHERE simplifier = summary.simplifier AND svg NOT LIKE '%d=""%'))
FROM summary WHERE simplifier <> 2 ORDER BY simplifier;

SELECT format($$<g transform="translate(%s %s)">
<rect class="overlap" y="-12" width="14" height="14"/><text x="21">overlap</text>
<rect class="gap" x="130" y="-12" width="14" height="14"/><text x="151">gap</text>
<circle class="displaced" cx="242" cy="-5" r="4.5"/><text x="253">town in another county, or in the water</text>
<text y="24" font-size="12" fill="#777">Slivers are drawn wider. The counts are for a larger sample. Counties: US Census Bureau. Towns: GeoNames (CC BY 4.0).</text>
</g>
</svg>$$, :margin, :height + 104);
