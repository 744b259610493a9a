-- One call of every function that takes a geometry, for the tests that cover them all.

-- A call reads the columns of test.waves. Its `item` gives one text for each row or group.
CREATE VIEW test.calls AS
SELECT lower(split_part(call, '(', 1)) AS name, kind, call,
    format('concat(%s, %s) AS answer', CASE kind WHEN 'aggregate' THEN 'min(id)' ELSE 'id' END, call) AS item
FROM (VALUES
    ('scalar', 'ST_SimplifyConsistent(geom, tolerance, context)'),
    ('scalar', 'ST_SimplifyConsistent(geom, tolerance, context, options => ''{"side": "outer"}'')'),
    ('scalar', 'ST_SimplifyWithNeighbors(geom, tolerance, context)'),
    ('scalar', 'ST_SimplifyWithNeighbors(geom, tolerance, NULL, context)'),
    ('scalar', 'ST_SimplifyClassic(geom, tolerance)'),
    ('window', 'ST_SimplifySubdivisionWin(geom, tolerance, context) OVER ()'),
    ('window', 'ST_SimplifySubdivisionWin(geom, tolerance, context, options => ''{"snap": true, "grid": 0.5}'') OVER ()'),
    ('window', 'ST_CleanSubdivisionWin(geom, 1.25, context, ''{"coverage": true, "merge_area": 2}'') OVER ()'),
    ('window', 'ST_CleanSubdivisionWin(geom, 1.25, context, ''{"despike": true}'') OVER ()'),
    ('window', 'ST_AsMVTGeomWin(geom, ''BOX(0 0,4096 4096)''::box2d, 1024) OVER ()'),
    ('window', 'ST_SetEffectiveToleranceWin(geom, context) OVER ()'),
    ('window', 'ST_SelectHausdorffWin(geom, tolerance) OVER ()'),
    ('window', 'ST_RemotenessWin(geom) OVER ()'),
    ('aggregate', 'ST_SimplifySubdivision(geom, tolerance, context)'),
    ('aggregate', 'ST_SimplifySubdivision(geom, tolerance, context, ''dp'', ''{"smooth": 2}'')'),
    ('aggregate', 'ST_SimplifyAudit(geom, ST_Simplify(geom, tolerance, true), tolerance, context)'),
    ('aggregate', 'ST_SimplifyAudit(geom, ST_Simplify(geom, tolerance, true), tolerance, context, ''{"snap": 0.1, "merge_area": 2}'')'),
    ('aggregate', 'ST_SimplifyAudit(geom, ST_Simplify(geom, tolerance, true), tolerance, context, ''{"smooth": 2}'')'),
    ('aggregate', 'ST_AsTopoJSON(ROW(geom), ''f1'', ''{"grid": 0.5}'')')
) AS calls (kind, call);
GRANT SELECT ON test.calls TO PUBLIC;

-- Wavy lines and ribbons that lie close enough to hold each other in place. Each
-- row has context of its own, and all contexts have the same size in bytes.
CREATE FUNCTION test.waves(count integer, steps integer)
RETURNS TABLE (id integer, part integer, geom geometry, tolerance float8, context geometry)
LANGUAGE sql AS $$
    SELECT id, id % 3,
        CASE WHEN id % 4 > 0 THEN line
             ELSE ST_MakePolygon(ST_MakeLine(ARRAY[line, ST_Reverse(ST_Translate(line, 0, 1)), ST_StartPoint(line)]))
        END,
        5,
        (SELECT ST_Collect(ST_Point(x, 4 * id + 10 * sin(x / 9.0::float8) - 1.5))
         FROM generate_series(id % 13, id % 13 + 40, 10) AS x)
    FROM generate_series(1, count) AS id, LATERAL (
        SELECT ST_MakeLine(ST_Point(x, 4 * id + 10 * sin(x / 9.0::float8) + sin(0.7::float8 * x + id))) AS line
        FROM generate_series(0, steps) AS x) AS wave
$$;

-- A query that sums up the `answer` column of another, whatever the order of its rows.
CREATE FUNCTION test.summary(query text) RETURNS text
RETURN format('SELECT array_agg(md5(answer) ORDER BY md5(answer)) FROM (%s) AS query', query);

CREATE FUNCTION test.answers(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    answers text[];
BEGIN
    EXECUTE test.summary(query) INTO answers;
    PERFORM test.ok(answers IS NOT NULL, query || ' has rows');
    RETURN answers;
END $$;

CREATE FUNCTION test.answers(item text, source text) RETURNS text[]
RETURN test.answers(format('SELECT %s FROM %s', item, source));

-- The answers of separate statements, which can share no state: one for each source.
CREATE FUNCTION test.answers_apart(item text, sources text[]) RETURNS text[]
RETURN (SELECT array_agg(answer ORDER BY answer)
        FROM unnest(sources) AS source, unnest(test.answers(item, source)) AS answer);

-- A rising limit on memory stops a query in each of its phases. Once it passes, the answer is the usual one.
CREATE FUNCTION test.squeeze(query text) RETURNS void LANGUAGE plpgsql SET topo_simplify.max_memory = '8GB' AS $$
DECLARE
    expected text[] := test.answers(query);
    kilobytes integer := 64;
BEGIN
    LOOP
        PERFORM set_config('topo_simplify.max_memory', kilobytes::text, true);
        BEGIN
            PERFORM test.equal(test.answers(query), expected, format('%s within %s kB', query, kilobytes));
            EXIT;
        EXCEPTION WHEN program_limit_exceeded THEN
            kilobytes := kilobytes * 1.2;
        END;
    END LOOP;
    PERFORM test.ok(kilobytes > 64, query || ' was refused at first');
END $$;

-- Opens a second session that dblink knows as `other`, and returns its process id.
CREATE FUNCTION test.connect() RETURNS integer LANGUAGE plpgsql AS $$
BEGIN
    PERFORM dblink_connect('other', format('host=%L dbname=%L user=%L',
        current_setting('unix_socket_directories'), current_database(), current_user));
    RETURN (SELECT pid FROM dblink('other', 'SELECT pg_backend_pid()') AS other (pid integer));
END $$;
