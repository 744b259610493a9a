-- ST_AsMVTGeomWin at the edge of a tile, and on triangles, against ST_AsMVTGeom.

CREATE FUNCTION ours(geom geometry) RETURNS geometry
RETURN (SELECT ST_AsMVTGeomWin(geom, 'BOX(0 0,100 100)', 100, 0) OVER ());
CREATE FUNCTION theirs(geom geometry) RETURNS geometry RETURN ST_AsMVTGeom(geom, 'BOX(0 0,100 100)', 100, 0);

SELECT test.same(ours('LINESTRING(10 0.2,30 -0.2,60 -0.2,90 0.2)'), 'LINESTRING(10 100,30 100,60 100,90 100)',
    'a line that wavers about the edge');
SELECT test.same(ours('LINESTRING(10 -0.4,90 -0.3)'), 'LINESTRING(10 100,90 100)', 'one just outside');
SELECT test.same(ours('LINESTRING(10 -0.6,90 -0.7)'), NULL, 'one that rounds to a place outside');
SELECT test.same(ours('LINESTRING(10 9,30 -0.2,60 -0.2,70 -9,80 9)'), 'MULTILINESTRING((10 91,30 100,60 100),(75 100,80 91))',
    'one that wavers and then leaves');
SELECT test.same(ours('LINESTRING(0 2,80 -2)'), 'LINESTRING(0 98,40 100)', 'a shallow crossing is cut where it crosses');
SELECT test.same(ours('MULTIPOINT(-0.4 5,-0.6 6,100.4 7,100.6 8)'), 'MULTIPOINT(0 95,100 93)', 'points');

-- Long lines along each of the four sides.
SELECT setseed(0.15);
CREATE TABLE wavering AS
SELECT ST_Rotate(ST_MakeLine(ST_Point(5 + step * 0.3, 0.9 * random() - 0.45 - 0.01 * (n % 3)) ORDER BY step), n * pi() / 2, 50, 50) AS geom
FROM generate_series(1, 24) n, generate_series(0, 300) step GROUP BY n;
SELECT test.equal(count(*) FILTER (WHERE GeometryType(ours(geom)) = 'LINESTRING' AND ST_Equals(ours(geom), theirs(geom))), 24,
    'wavering lines that stay whole')
FROM wavering;

SELECT test.equal(count(*) FILTER (WHERE ST_Equals(ours(geom), theirs(ST_UnaryUnion(ST_ForceSFS(geom))))
                                       AND ST_IsValid(ours(geom)) AND ST_IsPolygonCCW(ours(geom))), 5, 'triangles and TINs')
FROM unnest(ARRAY['TRIANGLE((0 0,10 0,0 10,0 0))', 'TRIANGLE Z((-10 0 1,30 0 2,-10 40 3,-10 0 1))',
    'TIN(((0 0,10 0,0 10,0 0)),((10 0,10 10,0 10,10 0)))', 'TIN(((0 0,10 0,0 10,0 0)),((20 0,30 0,20 10,20 0)))',
    'GEOMETRYCOLLECTION(TRIANGLE((0 0,10 0,0 10,0 0)),POLYGON((20 0,30 0,20 10,20 0)))']::geometry[]) geom;
SELECT test.ok(ours('TRIANGLE EMPTY') IS NULL AND ours('TIN EMPTY') IS NULL, 'empty ones');
