-- A cancel ends a call from within, and leaves the session as it was. How soon is
-- measured by benches/cancel.

CREATE EXTENSION dblink;
SELECT test.connect();

-- One row, so that the executor has no chance to notice the cancel between rows.
CREATE TABLE small AS SELECT * FROM test.waves(4, 60);
CREATE TABLE large (LIKE small);
ALTER TABLE large ALTER geom SET STORAGE EXTERNAL;
INSERT INTO large SELECT * FROM test.waves(1, 300000);
-- Selection has no work with one row.
CREATE VIEW choice AS TABLE small UNION ALL TABLE large;
CREATE SEQUENCE returned;

-- Each timeout is longer than the last, until the call returns or has had a tenth of a second.
-- A call that ignored them would return, and so move the sequence, in the first attempt or two.
-- The sleep takes the timeout of a call that returns: one that fires as a statement ends hits the next.
CREATE FUNCTION interruptions(call text) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    interruptions integer := 0;
    source text := CASE WHEN call ~ 'Hausdorff|Remoteness' THEN 'choice' ELSE 'large' END;
BEGIN
    PERFORM setval('returned', 1);
    FOR attempt IN 0 .. 7 LOOP
        BEGIN
            PERFORM FROM dblink('other', format(
                'SET LOCAL statement_timeout = %s;
                 SELECT setval(''returned'', 2 + num_nulls(%s)), pg_sleep(60) FROM %s',
                2 ^ attempt, call, source)) AS other (result bigint, slept text);
        EXCEPTION WHEN query_canceled THEN
            PERFORM test.ok(SQLERRM LIKE '%statement timeout', SQLERRM);
        END;
        EXIT WHEN (SELECT last_value > 1 FROM returned);
        interruptions := interruptions + 1;
    END LOOP;
    RETURN interruptions;
END $$;

CREATE FUNCTION check_cancels(call text, item text) RETURNS void LANGUAGE sql AS $$
    SELECT test.ok(interruptions(call) > 2, call || ' is interrupted');
    SELECT test.equal(answers, test.answers(item, 'small'), call || ' after cancels')
    FROM dblink('other', test.summary(format('SELECT %s FROM small', item))) AS other (answers text[]);
$$;

SELECT check_cancels(call, item) FROM test.calls;
SELECT dblink_exec('other', 'SET topo_simplify.threads = 2');
SELECT check_cancels(replace(call, 'context)', format('context, %L)', method)), item)
FROM test.calls, test.methods WHERE name = 'st_simplifysubdivisionwin';
