-- An error that is raised below a window function, or in its arguments, passes through unchanged.

CREATE TABLE layer AS SELECT * FROM test.waves(3, 20);
CREATE FUNCTION refuse(id integer, value anyelement) RETURNS anyelement LANGUAGE plpgsql AS $$
BEGIN
    IF id = 3 THEN
        RAISE 'bad row' USING ERRCODE = 'PT402', DETAIL = 'a detail', HINT = 'a hint',
            SCHEMA = 'maps', TABLE = 'parcels', COLUMN = 'geom', DATATYPE = 'geometry', CONSTRAINT = 'paid';
    END IF;
    RETURN value;
END $$;

CREATE FUNCTION error_of(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    detail text; hint text; schema text; relation text; field text; type text; rule text; context text;
BEGIN
    EXECUTE query;
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT, schema = SCHEMA_NAME,
        relation = TABLE_NAME, field = COLUMN_NAME, type = PG_DATATYPE_NAME, rule = CONSTRAINT_NAME,
        context = PG_EXCEPTION_CONTEXT;
    RETURN ARRAY[SQLSTATE, SQLERRM, detail, hint, schema, relation, field, type, rule, replace(context, query, '')];
END $$;

CREATE TABLE expected AS SELECT error_of('SELECT first_value(refuse(3, geom)) OVER () FROM layer') AS error;
SELECT test.equal(error[1], 'PT402', 'the error of a built-in window function') FROM expected;

SELECT test.equal(error_of(query), error, query)
FROM test.calls, expected, unnest(ARRAY[
    format('SELECT %s FROM layer', replace(call, '(geom', '(refuse(id, geom)')),
    format('SELECT %s FROM layer WHERE refuse(id, true)', call),
    format('SELECT %s FROM (SELECT ST_SimplifySubdivisionWin(refuse(id, geom), 1) OVER () AS geom, tolerance, context
            FROM layer) inner_window', call)]) query;

-- Each error leaves PostgreSQL's short stack of errors empty again.
SELECT test.equal(error_of('SELECT ST_SimplifySubdivisionWin(geom, refuse(id, 1)) OVER () FROM layer'), error, 'error ' || n)
FROM expected, generate_series(1, 20) n;

-- One that is caught below does not come through at all.
SELECT test.equal(count(simple), 3, 'errors that are caught in an argument')
FROM (SELECT ST_SimplifySubdivisionWin(geom,
          cardinality(error_of(format('SELECT ST_SimplifyConsistent(%L, -1)', geom))))
      OVER () AS simple FROM layer) s;
