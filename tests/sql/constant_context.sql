-- A subquery is taken for a constant context only if it is one, in any shape of query.

-- Each stream has its own mill, which holds its middle vertex in place.
CREATE TABLE streams AS
SELECT id, ST_Translate('LINESTRING(0 0,5 2,10 0)'::geometry, 100 * id, 0) AS geom FROM generate_series(0, 2) id;
CREATE TABLE mills AS SELECT id, ST_Point(5 + 100 * id, 1) AS geom FROM streams;

CREATE FUNCTION among_mills(geom geometry, context geometry) RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN ST_SimplifyConsistent(geom, 3, context);
CREATE FUNCTION near_mills(stream geometry) RETURNS SETOF geometry LANGUAGE sql STABLE AS $$
    SELECT g FROM ST_SimplifyConsistent(stream, 3, (SELECT ST_Collect(geom) FROM mills WHERE geom && stream)) g
$$;

-- Places for a call on the stream r. Each query has a column g.
CREATE TABLE shapes (query) AS VALUES
    ('SELECT %s AS g FROM streams r'),
    ('SELECT g FROM streams r, %s g'),
    ('SELECT g FROM streams r, LATERAL (SELECT %s AS g) s'),
    ('SELECT g FROM streams r, LATERAL (SELECT %s AS g OFFSET 0) s'),
    ('SELECT g FROM streams r, LATERAL (SELECT g FROM %s g) s'),
    ('SELECT g FROM streams r, LATERAL (SELECT g FROM (SELECT g FROM %s g) s) s'),
    ('SELECT g FROM streams r, LATERAL (SELECT g FROM (SELECT g FROM %s g) s OFFSET 0) s'),
    ('SELECT g FROM streams r LEFT JOIN LATERAL (SELECT g FROM %s g) s ON true'),
    ('SELECT g FROM streams r, LATERAL (SELECT g FROM %s g UNION ALL SELECT NULL WHERE false) s'),
    ('SELECT g FROM streams r, LATERAL (VALUES (%s), (NULL)) s (g) WHERE g IS NOT NULL'),
    ('SELECT (SELECT g FROM (SELECT g FROM %s g) s) AS g FROM streams r'),
    ('SELECT (WITH s AS MATERIALIZED (SELECT %s) TABLE s) AS g FROM streams r'),
    ('SELECT g FROM (SELECT %s AS g FROM streams r) s'),
    ('SELECT %s AS g FROM (SELECT coalesce(s.id, 0) AS id, s.geom FROM mills LEFT JOIN streams s USING (id)) r'),
    ('SELECT r.geom AS g FROM streams r WHERE EXISTS (SELECT FROM mills m WHERE m.id = r.id AND ST_NPoints(%s) = 3)');

CREATE TABLE calls (call) AS VALUES
    ('ST_SimplifyConsistent(r.geom, 3, %s)'),
    ('ST_SimplifyWithNeighbors(r.geom, 3, NULL, context => %s)'),
    ('among_mills(r.geom, %s)');

CREATE TABLE contexts (context, is_constant) AS VALUES
    ('(SELECT ST_Collect(geom) FROM mills)', true),
    ('(SELECT ST_Collect(m.geom) FROM mills m WHERE m.id IN (SELECT id FROM streams s WHERE s.geom && m.geom))', true),
    ('(WITH own AS MATERIALIZED (TABLE mills) SELECT ST_Collect(geom) FROM own)', true),
    ('(SELECT ST_Collect(m.geom) FROM mills m WHERE m.geom && r.geom)', false),
    ('(SELECT geom FROM (SELECT * FROM mills m WHERE m.id = r.id OFFSET 0) m)', false),
    ('(SELECT ST_Point(x, 1) FROM generate_series(5 + 100 * r.id, 5 + 100 * r.id) x)', false),
    ('(WITH own AS MATERIALIZED (SELECT * FROM mills m WHERE m.id = r.id) SELECT geom FROM own)', false);

CREATE VIEW queries (query, is_constant) AS
SELECT format(query, format(call, context)), is_constant FROM shapes, calls, contexts
UNION ALL SELECT unnest(ARRAY[
    'SELECT g FROM streams r, near_mills(r.geom) g',
    'SELECT (SELECT g FROM near_mills(r.geom) g) AS g FROM streams r',
    -- An aggregate and a GROUPING of the outer query.
    'SELECT ST_SimplifyConsistent(r.geom, 3, (SELECT ST_Collect(m.geom))) AS g FROM streams r JOIN mills m USING (id) GROUP BY r.geom',
    'SELECT ST_SimplifyConsistent(r.geom, 3, (SELECT geom FROM mills WHERE id = min(r.id))) AS g FROM streams r GROUP BY r.geom',
    'SELECT ST_SimplifyConsistent((SELECT geom FROM streams WHERE id = GROUPING(a, b)), 3,
         (SELECT geom FROM mills WHERE id = GROUPING(a, b))) AS g
     FROM (VALUES (1, 1)) v (a, b) GROUP BY GROUPING SETS ((a, b), (a), (b))',
    -- Outer values that come through a WITH list, which may hide a constant one of the same name.
    'SELECT g FROM streams r, LATERAL (WITH m AS MATERIALIZED (SELECT geom FROM mills WHERE id = r.id)
         SELECT ST_SimplifyConsistent(r.geom, 3, (TABLE m)) AS g) s',
    'WITH m AS MATERIALIZED (SELECT NULL::geometry) SELECT g FROM m, streams r, LATERAL (
         WITH m AS MATERIALIZED (SELECT geom FROM mills WHERE id = r.id)
         SELECT g FROM (SELECT g FROM ST_SimplifyConsistent(r.geom, 3, (TABLE m)) g) s) s',
    'WITH RECURSIVE walk (id, g) AS (SELECT 0, NULL::geometry UNION ALL (
         WITH last AS MATERIALIZED (TABLE walk)
         SELECT id + 1, ST_SimplifyConsistent(r.geom, 3, (SELECT geom FROM mills JOIN last USING (id)))
         FROM last JOIN streams r USING (id)))
     SELECT g FROM walk WHERE id > 0']), false
UNION ALL SELECT unnest(ARRAY[
    'WITH m AS (TABLE mills) SELECT ST_SimplifyConsistent(geom, 3, (SELECT ST_Collect(geom) FROM m)) AS g FROM streams',
    'WITH a AS MATERIALIZED (TABLE mills), m AS MATERIALIZED (SELECT ST_Collect(geom) FROM a)
     SELECT ST_SimplifyConsistent(geom, 3, (TABLE m)) AS g FROM streams']), true;

-- Statements of their own share no cache.
CREATE TABLE expected AS
SELECT test.answers_apart('ST_SimplifyConsistent(r.geom, 3, m.geom)::text AS answer',
    ARRAY(SELECT 'streams r JOIN mills m USING (id) WHERE id = ' || id FROM streams)) AS answers;
SELECT test.equal(answers, test.answers('geom::text AS answer', 'streams'), 'the mills hold the streams') FROM expected;
SELECT test.ok(ST_NPoints(ST_SimplifyConsistent(r.geom, 3, m.geom)) = 2, 'another stream''s mill does not')
FROM streams r JOIN mills m ON r.id <> m.id;

SELECT test.equal(test.answers('g::text AS answer', format('(%s) query', query)), answers, query) FROM queries, expected;

-- The mark, which spares a constant the comparison in each row, shows in a plan as a cast.
-- A plan does not show a list of VALUES.
CREATE FUNCTION is_marked(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN plan::text ~ '(\$\d+|\.col1)\)::geometry';
END $$;
SELECT test.equal(is_marked(query), is_constant, 'the mark in ' || query) FROM queries WHERE query NOT LIKE '%(VALUES (%), (NULL))%';
