-- ST_AsTopoJSON: its text, its properties and its errors. tests/scenarios/topojson.sh reads it back.

CREATE TABLE pair AS
SELECT * FROM (VALUES (7, 'west', ST_MakeEnvelope(10, 0, 11, 1)), (8, NULL, ST_MakeEnvelope(11, 0, 12.01, 1))) v (id, name, geom);

SELECT test.equal(ST_AsTopoJSON(pair, 'geom', '{"name": "a \"b\"", "id_column": "id", "grid": 0.5}' ORDER BY id),
    '{"type":"Topology","bbox":[10,0,12,1],"transform":{"scale":[0.5,0.5],"translate":[10,0]},'
    '"objects":{"a \"b\"":{"type":"GeometryCollection","geometries":['
    '{"type":"Polygon","arcs":[[-1,1]],"id":7,"properties":{"name":"west"}},'
    '{"type":"Polygon","arcs":[[0,-3]],"id":8,"properties":{"name":null}}]}},'
    '"arcs":[[[2,0],[0,2]],[[2,0],[-2,0],[0,2],[2,0]],[[2,0],[2,0],[0,2],[-2,0]]]}', 'two squares')
FROM pair;

CREATE FUNCTION objects(topology text) RETURNS jsonb RETURN topology::jsonb #> '{objects,layer,geometries}';

-- Properties are those of ST_AsGeoJSON.
CREATE DOMAIN code AS text;
CREATE DOMAIN outline AS geometry;
CREATE TYPE mood AS ENUM ('calm');
CREATE TABLE typed AS
SELECT 0 AS gone, '01'::code AS zip, '12' AS digits, E'"a"\n\\' AS "odd ""name""", 9007199254740993 AS big, 1.50 AS exact,
    0.1::float4 AS single, 'NaN'::float8 AS nan, true AS flag, NULL::integer AS nothing, ARRAY[[1, 2], [3, NULL]] AS matrix,
    '{"a": [1]}'::jsonb AS doc, '[1, "x"]'::json AS raw, timestamptz '2020-02-03 04:05Z' AS moment, 'calm'::mood,
    (SELECT p FROM pair p WHERE id = 7) AS nested, repeat('long', 50000) AS essay,
    'POINT(1 2)'::geometry AS geom, 'POINT(3 4)'::geometry AS centre;
ALTER TABLE typed DROP gone, ADD later integer DEFAULT 5;
SELECT test.equal(objects(ST_AsTopoJSON(t)) #> '{0,properties}', min(ST_AsGeoJSON(t))::jsonb -> 'properties', 'properties'),
    test.equal(objects(ST_AsTopoJSON(t, 'centre')) #> '{0,coordinates}', '[3, 4]', 'a named column'),
    test.equal(objects(ST_AsTopoJSON(t, NULL, '{"id_column": "zip"}')) #> '{0,id}', '"01"', 'text stays text'),
    test.equal(objects(ST_AsTopoJSON(t, NULL, '{"id_column": "nothing"}')) #> '{0,id}', NULL, 'a NULL is no id')
FROM typed t;

SELECT test.equal(objects(ST_AsTopoJSON(ROW(wkt::geometry))) -> 0, object::jsonb, coalesce(wkt, 'NULL'))
FROM (VALUES
    (NULL, '{"type": null}'),
    ('POINT EMPTY', '{"type": "MultiPoint", "coordinates": []}'),
    ('LINESTRING EMPTY', '{"type": "MultiLineString", "arcs": []}'),
    ('POINT ZM (1 2 3 4)', '{"type": "Point", "coordinates": [1, 2]}'),
    ('TRIANGLE((0 0,1 0,1 1,0 0))', '{"type": "Polygon", "arcs": [[0]]}'),
    ('MULTILINESTRING(EMPTY,(1 1,1 1))', '{"type": "MultiLineString", "arcs": [[0]]}'),
    ('GEOMETRYCOLLECTION(POINT EMPTY,GEOMETRYCOLLECTION(POLYGON EMPTY),POINT(1 2))',
        '{"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [1, 2]}]}')) v (wkt, object)
GROUP BY wkt, object;
SELECT test.equal(ST_AsTopoJSON(ROW('LINESTRING(1 1,1 1)'::geometry))::jsonb -> 'arcs', '[[[1, 1], [1, 1]]]', 'an arc of no length');
SELECT test.equal(ST_AsTopoJSON(ROW(geom::geography)), ST_AsTopoJSON(ROW(geom::outline)), 'geography and domains') FROM pair;
SELECT test.equal(ST_AsTopoJSON(pair), NULL, 'no rows') FROM pair WHERE false;
SELECT test.equal(jsonb_array_length(objects(ST_AsTopoJSON(pair))), 2, 'a NULL for a whole row is skipped')
FROM generate_series(6, 9) id LEFT JOIN pair USING (id);
SELECT test.equal(objects(ST_AsTopoJSON(CASE id WHEN 7 THEN ROW(geom, id) ELSE ROW('x'::text, geom) END ORDER BY id)) #> '{1,properties}',
    '{"f1": "x"}', 'records of two types')
FROM pair;

SELECT test.fails(format('SELECT ST_AsTopoJSON(%s) FROM pair', arguments), '22023', message)
FROM (VALUES
    ('geom', 'ST_AsTopoJSON takes a whole row, not a value of type geometry; write SELECT%'),
    ('ROW(id)', 'the row has no geometry or geography column'),
    ($$pair, 'way'$$, 'the row has no column "way"'),
    ($$pair, 'name'$$, 'column "name" has type text, not geometry or geography'),
    ($$pair, 'geom', '{"id_column": "gid"}'$$, 'the row has no column "gid"'),
    ($$(geom, true), NULL, '{"id_column": "f2"}'$$, 'column "f2" has type boolean, not a number or a text%'),
    ('(SELECT t FROM (SELECT geom, id, id) t)', 'the row has two columns named "id"'),
    ($$pair, 'geom', '{"name": 1}'$$, 'option "name" must be a name%'),
    ($$pair, 'geom', '{"snap": 1}'$$, '"snap" is not an option of ST_AsTopoJSON; allowed: grid, id_column, name%'),
    ($$pair, 'geom', '{"grid": 1e-10}'$$, '%32-bit integers%at least 9.8e-10, not 1e-10'),
    ($$pair, 'geom', jsonb_build_object('grid', id)$$, '%must be the same in all rows%'),
    ('ROW(ST_SetSRID(geom, 4319 + id))', 'mixed SRIDs%')) v (arguments, message);

SELECT test.fails($$SELECT ST_AsTopoJSON(t, 'geog', '{"grid": 7}') FROM (SELECT 'LINESTRING(170 80,180 90)'::geography AS geog) t$$,
    '22023', '%past a pole%');
