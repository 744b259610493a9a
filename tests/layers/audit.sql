-- The audit counts the faults of ST_Simplify in the counties as PostGIS does.

SET client_min_messages = warning;

CREATE TABLE results AS
SELECT id, geom, simplified, ST_IsValid(simplified) AS is_valid
FROM counties, ST_Simplify(geom, 0.01, true) simplified;
CREATE INDEX ON results USING gist (geom);
ANALYZE results;

CREATE TABLE reports AS
SELECT ST_SimplifyAudit(geom, simplified, 0.01) AS alone,
       ST_SimplifyAudit(geom, simplified, 0.01, (SELECT ST_Collect(geom) FROM cities)) AS among_cities
FROM results;

CREATE FUNCTION counted(report jsonb, kind text) RETURNS bigint RETURN (report -> 'counts' -> kind)::bigint;

SELECT test.equal((alone -> 'vertices_before')::bigint, (SELECT sum(ST_NPoints(geom)) FROM results), 'vertices before'),
       test.equal((alone -> 'vertices_after')::bigint, (SELECT sum(ST_NPoints(simplified)) FROM results), 'vertices after'),
       test.equal(counted(alone, 'made_invalid'), (SELECT count(*) FROM results WHERE NOT is_valid), 'invalid rows')
FROM reports;

WITH distances AS MATERIALIZED (
    SELECT max(ST_Distance(vertex.geom, outline)) AS distance
    FROM (SELECT id, geom, ST_Boundary(simplified) AS outline FROM results OFFSET 0) outlines,
        ST_DumpPoints(geom) vertex
    GROUP BY id)
SELECT test.equal(counted(alone, 'beyond_tolerance'), (SELECT count(*) FROM distances WHERE distance > 0.01),
                  'rows beyond the tolerance'),
       test.ok(abs((alone -> 'max_deviation')::float8 - (SELECT max(distance) FROM distances)) < 1e-9,
               'the greatest deviation')
FROM reports;

SELECT test.equal(counted(alone, 'relation_changed'), (
    SELECT count(*) FROM results a JOIN results b ON a.id < b.id AND a.geom && b.geom
    WHERE CASE WHEN a.is_valid AND b.is_valid
               THEN ST_Relate(a.geom, b.geom) <> ST_Relate(a.simplified, b.simplified) END
), 'pairs of counties whose relation changed')
FROM reports;

SELECT test.equal(counted(among_cities, 'relation_changed') - counted(alone, 'relation_changed'), (
    SELECT count(*) FROM results county JOIN cities city ON county.geom && city.geom
    WHERE CASE WHEN is_valid THEN ST_Relate(county.geom, city.geom) <> ST_Relate(simplified, city.geom) END
), 'cities that entered or left a county')
FROM reports;

-- Invalid rows and degenerate rings are no fault where they were there before.
SELECT test.equal(ST_SimplifyAudit(geom, geom, 0) ->> 'ok', 'true', 'the countries, unchanged') FROM countries;
SELECT test.equal(counted(ST_SimplifyAudit('POINT(0 0)', geom, 0), 'made_invalid') = 0, ST_IsValid(geom),
                  'validity of country ' || id)
FROM countries GROUP BY id;
