-- A polygon keeps its ground in any order and direction of its rings: cleaned, rounded and in a tile.

SET client_min_messages = warning;

CREATE FUNCTION square(x float8, y float8, side float8) RETURNS geometry
RETURN ST_ExteriorRing(ST_MakeEnvelope(x, y, x + side, y + side));
CREATE FUNCTION polygon(VARIADIC rings geometry[]) RETURNS geometry RETURN ST_MakePolygon(rings[1], rings[2:]);
CREATE FUNCTION cleaned(geom geometry, distance float8 = 0, options jsonb = '{}') RETURNS geometry
RETURN (SELECT ST_CleanSubdivisionWin(geom, distance, options => options) OVER ());
CREATE FUNCTION shuffled(rings geometry[]) RETURNS geometry
RETURN public.polygon(VARIADIC ARRAY(
    SELECT CASE WHEN random() < 0.5 THEN ST_Reverse(ring) ELSE ring END FROM unnest(rings) ring ORDER BY random()));

SELECT test.same(cleaned('POLYGON((4 4,5 4,5 5,4 5,4 4),(0 0,10 0,10 10,0 10,0 0))'),
    'POLYGON((0 0,0 10,10 10,10 0,0 0),(4 4,4 5,5 5,5 4,4 4))', 'the hole comes first');

SELECT test.equal(
    (SELECT array_agg(ST_Area(cleaned(public.polygon(VARIADIC rings))) ORDER BY n) FROM (VALUES
        (1, ARRAY[square(0, 0, 10), square(2, 2, 2), square(2, 2, 2)]),
        (2, ARRAY[square(0, 0, 10), square(2, 2, 2), square(3, 3, 2)]),
        (3, ARRAY[square(0, 0, 10), square(9, 0, 2)]),
        (4, ARRAY[square(9, 0, 2), square(0, 0, 10)]),
        (5, ARRAY[square(0, 0, 10), square(0, 0, 10)]),
        (6, ARRAY['LINESTRING(0 0,10 10,10 0,0 10,0 0)', square(1, 4, 1)]),
        (7, ARRAY[square(0, 0, 10), ST_ExteriorRing(ST_MakeEnvelope(-1, 0, 5, 10)), ST_ExteriorRing(ST_MakeEnvelope(5, 0, 11, 10))])
    ) AS cases (n, rings)),
    '{96, 93, 98, 98, 0, 49, 20}',
    'a hole twice, holes that overlap, a hole across the shell, a ring twice, a bow tie, holes that cover the shell');

-- Forests of nested squares: lakes, islands in them, and rings side by side.
SELECT setseed(0.16);
CREATE TABLE forests AS
WITH RECURSIVE squares (id, x, y, side) AS (
    SELECT id, -2, -2, 132 FROM generate_series(1, 150) id
    UNION ALL
    SELECT id, x + 2 + i * (side / 2 - 1), y + 2 + j * (side / 2 - 1), side / 2 - 3
    FROM squares, generate_series(0, 1) i, generate_series(0, 1) j
    WHERE side > 12 AND random() + 0 * (id + i + j) < 0.45)
SELECT id, shuffled(array_agg(square(x, y, side))) AS geom
FROM squares WHERE side < 132 OR id % 2 = 0 GROUP BY id;
ALTER TABLE forests ADD ground geometry;
UPDATE forests SET ground = ST_MakeValid(geom);
SELECT test.ok((SELECT count(*) > 80 FROM forests WHERE NOT ST_IsValid(geom, 0)), 'most are misfiled');

SELECT test.ok((SELECT bool_and(ST_IsValid(result) AND ST_Equals(result, ground))
                FROM forests, LATERAL (VALUES (cleaned(geom)), (cleaned(geom, 0.5, '{"coverage": true}')),
                    (ST_SimplifyConsistent(geom, 0, options => '{"grid": 1}'))) v (result)),
    'cleaning and rounding give the ground that GEOS finds');

-- Small tiles, so that some lie wholly inside several rings and show none of them.
SELECT test.equal(
    (SELECT count(*) FILTER (WHERE coalesce(ST_Area(shown), 0) <> ST_Area(ST_Intersection(ground, tile)))
     FROM forests, unnest(ARRAY[8, 32]) side, generate_series(0, 127, side) x, generate_series(0, 127, side) y,
         ST_MakeEnvelope(x, y, x + side, y + side) tile,
         LATERAL (SELECT ST_AsMVTGeomWin(geom, tile::box2d, side, 0) OVER ()) s (shown)
     WHERE id <= 40),
    0::bigint, 'each tile shows its share of the ground');

-- Rings that cross, touch and repeat have no one right reading, but it does not depend on their order.
CREATE TABLE heaps AS
SELECT id, array_agg(square(test.pick(0, 6), test.pick(0, 6), side)) AS rings
FROM generate_series(1, 300) id, generate_series(1, 6) side WHERE random() + 0 * (id + side) < 0.6 GROUP BY id;
SELECT test.ok((SELECT bool_and(ST_IsValid(one) AND ST_Area(one) > 0 AND ST_Equals(one, other))
                FROM heaps, cleaned(shuffled(rings)) one, cleaned(shuffled(rings)) other),
    'heaps of rings keep some ground, and the same in any order');
