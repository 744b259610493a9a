-- Holds what topojson-client has read, in the table decoded, against the table expected.

CREATE TABLE read_back AS
SELECT doc ->> 'scene' AS scene, (feature ->> 'id')::integer AS id, feature -> 'properties' AS properties,
    ST_SetSRID(ST_GeomFromGeoJSON(nullif(feature -> 'geometry', 'null')), 0) AS geom
FROM decoded, jsonb_array_elements(doc -> 'features') feature;

-- A reader multiplies in doubles, so this has ten decimals. The shift keeps a near zero from printing as 1e-16.
CREATE OR REPLACE FUNCTION wkt(geometry) RETURNS text RETURN ST_AsText(ST_Translate($1, 100, 100), 10);

-- A geometry's type, and each point and directed segment with the place of its path.
CREATE OR REPLACE FUNCTION spelled(geometry) RETURNS text[] LANGUAGE sql SET jit = off
RETURN GeometryType($1) || ARRAY(
    SELECT concat(place, wkt(coalesce(segment.geom, p.path)))
    FROM test.paths(ST_RemoveRepeatedPoints($1)) p LEFT JOIN LATERAL ST_DumpSegments(p.path) segment ON true ORDER BY 1);

SELECT test.ok(bool_and(spelled(r.geom) IS NOT DISTINCT FROM spelled(e.geom) AND properties = jsonb_build_object('scene', scene)),
    'the rows of ' || scene)
FROM read_back r FULL JOIN expected e USING (scene, id) GROUP BY scene;

CREATE OR REPLACE FUNCTION borders(geometry) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT least(wkt(geom), wkt(ST_Reverse(geom)))
    FROM test.paths($1) p, ST_DumpSegments(p.path) WHERE ST_Length(geom) > 0
$$;

SELECT test.equal(
    ARRAY(SELECT border FROM borders(ST_GeomFromGeoJSON(doc -> lines)) border ORDER BY 1),
    ARRAY(SELECT DISTINCT border FROM expected, borders(geom) border WHERE scene = doc ->> 'scene' ORDER BY 1),
    format('each border of %s is once in the %s', doc ->> 'scene', lines))
FROM decoded, unnest(ARRAY['mesh', 'arcs']) lines;

SELECT test.ok(bool_and(abs((doc -> 'boxes' -> 0 -> side)::float8 - (doc -> 'boxes' -> 1 -> side)::float8) < 1e-10), 'bbox')
FROM decoded, generate_series(0, 3) side;

DROP TABLE read_back;
