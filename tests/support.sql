-- Assertions for the SQL tests.

CREATE SCHEMA test;
GRANT USAGE ON SCHEMA test TO PUBLIC;

CREATE FUNCTION test.ok(condition boolean, what text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF condition IS NOT TRUE THEN
        RAISE 'failed: %', what;
    END IF;
END $$;

CREATE FUNCTION test.equal(actual anycompatible, expected anycompatible, what text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF actual IS DISTINCT FROM expected THEN
        RAISE 'failed: %', what USING DETAIL = format('actual %s, expected %s', actual, expected);
    END IF;
END $$;

-- Compares as EWKT, so the order of vertices, Z, M and the SRID all count.
CREATE FUNCTION test.same(actual geometry, expected geometry, what text) RETURNS void
RETURN test.equal(ST_AsEWKT(actual), ST_AsEWKT(expected), what);

-- The statement must fail with this SQLSTATE, and "message hint" must be LIKE the pattern.
CREATE FUNCTION test.fails(statement text, code text, pattern text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    BEGIN
        EXECUTE statement;
    EXCEPTION WHEN OTHERS OR query_canceled THEN
        GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
        PERFORM test.ok(SQLSTATE = code AND rtrim(SQLERRM || ' ' || hint) LIKE pattern,
                        format('%s gave %s: %s %s', statement, SQLSTATE, SQLERRM, hint));
        RETURN;
    END;
    RAISE 'failed: no error from %', statement;
END $$;

-- A measured figure against its limit. scripts/test-sql shows it even when it passes.
CREATE FUNCTION test.at_most(actual numeric, highest numeric, what text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM test.ok(actual <= highest, format('%s: %s is more than %s', what, actual, highest));
    RAISE INFO '%: % (at most %)', what, round(actual, least(scale(actual), 3)), highest;
END $$;
