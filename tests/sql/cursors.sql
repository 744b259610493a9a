-- A cursor keeps a call's state alive while other statements run, and fail.

CREATE TABLE layer AS SELECT * FROM test.waves(6, 60);

CREATE FUNCTION interleave(item text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT %s FROM layer', item);
    expected text[];
    ahead refcursor;
    behind refcursor;
    answer text;
BEGIN
    EXECUTE format('SELECT ARRAY(%s)', query) INTO expected;
    OPEN ahead SCROLL FOR EXECUTE query;
    OPEN behind NO SCROLL FOR EXECUTE query;
    MOVE ahead;
    FOR place IN 1 .. cardinality(expected) LOOP
        FETCH behind INTO answer;
        PERFORM test.equal(answer, expected[place], item || ' in one of two cursors');
        PERFORM test.fails(format('SELECT %s FROM (SELECT id, tolerance, context,
            CASE id WHEN 3 THEN ST_Point(''NaN'', 0) ELSE geom END AS geom FROM layer) broken', item), '22023', '%');
        FETCH ahead INTO answer;
        PERFORM test.equal(answer, expected[place + 1], item || ' in the other');
    END LOOP;
    FETCH PRIOR FROM ahead INTO answer;
    PERFORM test.equal(answer, expected[cardinality(expected)], item || ' backwards');
    CLOSE ahead;
    CLOSE behind;
END $$;

SELECT interleave(item) FROM test.calls;

-- A held cursor outlives its transaction after its first row.
CREATE FUNCTION rest(held refcursor) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    answer text;
BEGIN
    LOOP
        FETCH held INTO answer;
        EXIT WHEN NOT FOUND;
        RETURN NEXT answer;
    END LOOP;
END $$;

SELECT 'BEGIN', format('DECLARE held NO SCROLL CURSOR WITH HOLD FOR SELECT %s FROM layer', item), 'FETCH held', 'COMMIT',
    format($$SELECT test.equal(test.answers('answer', 'rest(''held'') answer'), test.answers(%L, 'layer OFFSET 1'), %L)$$,
           item, call || ' in a held cursor'),
    'CLOSE held'
FROM test.calls WHERE kind <> 'aggregate' \gexec
