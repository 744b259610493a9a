-- GEOS judges the audit's own relate, validity and simplicity on a small integer
-- grid, where touches, overlaps and crossings at vertices are the rule.

SET client_min_messages = warning;
SELECT setseed(0.25);

CREATE FUNCTION points(count int, size int) RETURNS geometry[] VOLATILE RETURN ARRAY(
    SELECT ST_Point(floor(random() * size), floor(random() * size)) FROM generate_series(1, count));
CREATE FUNCTION line(size int) RETURNS geometry VOLATILE
RETURN ST_MakeLine(points(2 + floor(random() * 3)::int, size));
CREATE FUNCTION ring(size int) RETURNS geometry VOLATILE RETURN (
    SELECT ST_MakeLine(p || p[1]) FROM points(3 + floor(random() * 1.5)::int, size) p);
CREATE FUNCTION frame(size int) RETURNS geometry
RETURN ST_ExteriorRing(ST_MakeEnvelope(0, 0, size - 1, size - 1));

CREATE FUNCTION shape(size int) RETURNS geometry VOLATILE RETURN CASE floor(random() * 10)
    WHEN 0 THEN ST_Collect(points(1 + floor(random() * 3)::int, size))
    WHEN 1 THEN line(size)
    WHEN 2 THEN ring(size)
    WHEN 3 THEN ST_Collect(ARRAY[line(size), line(size), line(size)])
    WHEN 4 THEN ST_Collect(line(size), ring(size))
    WHEN 5 THEN ST_MakePolygon(ring(size))
    WHEN 6 THEN ST_MakePolygon(frame(size), ARRAY[ring(size)])
    WHEN 7 THEN ST_MakePolygon(frame(size), ARRAY[ring(size), ring(size)])
    WHEN 8 THEN ST_Collect(ST_MakePolygon(ring(size)), ST_MakePolygon(ring(size)))
    ELSE ST_Collect(ST_MakePolygon(frame(size), ARRAY[ring(size)]), ST_MakePolygon(ring(size)))
END;

CREATE TABLE shapes AS
SELECT id, shape(3 + id % 5) AS geom FROM generate_series(1, 20000) id
UNION ALL
-- Patchworks have many rings that touch at corners.
SELECT -id, (SELECT ST_Union(ST_Expand(p, 0.5)) FROM unnest(points(20 + id % 2, 6)) p)
FROM generate_series(1, 200) id;
UPDATE shapes SET geom = ST_Translate(geom, 0.5, 0.5) WHERE id < 0;

CREATE TABLE judged AS
SELECT id, geom, ST_IsValid(geom) AS is_valid,
       (SELECT ST_SimplifyAudit('POINT(0 0)', g, 0) -> 'counts' FROM (VALUES (geom)) v(g)) AS counts
FROM shapes;

SELECT test.equal(counts ->> 'made_invalid' = '0', is_valid, 'validity of ' || ST_AsText(geom))
FROM judged;
-- GEOS calls a path of no length simple; to the audit it has collapsed.
SELECT test.equal(counts ->> 'made_non_simple' = '0', ST_IsSimple(geom), 'simplicity of ' || ST_AsText(geom))
FROM judged WHERE ST_IsValidReason(geom) NOT LIKE 'Too few%' AND (is_valid OR ST_NRings(geom) = 1);
SELECT test.ok(count(*) FILTER (WHERE is_valid) > 300 AND count(*) FILTER (WHERE NOT is_valid) > 300,
               'both verdicts occur')
FROM judged WHERE ST_NRings(geom) > 1;

-- GEOS rounds a line's crossings with itself and then misjudges overlaps, so
-- tests/audit.rs has such lines as named cases.
CREATE TABLE valid AS
SELECT row_number() OVER (ORDER BY md5(id::text)) AS n, geom FROM judged WHERE is_valid AND ST_IsSimple(geom);

-- A report gives the matrix when it differs from the originals': points that are apart.
CREATE TABLE pairs AS
SELECT a.geom AS a, b.geom AS b, (
    SELECT right(jsonb_path_query_first(
        ST_SimplifyAudit(original, simplified, 0),
        '$.faults[*] ? (@.kind == "relation_changed").detail') #>> '{}', 9)
    FROM (VALUES ('POINT(-1 -1)'::geometry, a.geom), ('MULTIPOINT(-2 -2,9 9)', b.geom))
        v(original, simplified)
) AS matrix
FROM valid a, generate_series(1, 2) step, valid b WHERE b.n = a.n + step;

-- GEOS 3.13 and 3.14 misjudge rings that touch within a segment, so each touch gets a vertex. They
-- also overlook ends of a multiline that lie outside the other shape, so boundaries are related apart.
CREATE FUNCTION noded(shape geometry) RETURNS geometry
RETURN CASE ST_Dimension(shape) WHEN 2 THEN ST_Snap(shape, ST_Points(shape), 1e-9) ELSE shape END;
CREATE FUNCTION boundary_outside(shape geometry, other geometry) RETURNS text
RETURN substr(ST_Relate(ST_Boundary(shape), other), 3, 1);
CREATE FUNCTION relation(a geometry, b geometry) RETURNS text
RETURN overlay(overlay(ST_Relate(a, b) PLACING boundary_outside(a, b) FROM 6)
               PLACING boundary_outside(b, a) FROM 8);

SELECT test.equal(coalesce(matrix, 'FF0FFF0F2'), relation(noded(a), noded(b)),
                  format('relation of %s and %s', ST_AsText(a), ST_AsText(b)))
FROM pairs;
SELECT test.ok(count(DISTINCT matrix) > 80, 'many relations occur') FROM pairs;
