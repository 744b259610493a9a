-- Toasted arguments, and results that a table or an index stores.

-- Contexts as large as the rows, and coordinates that compress.
CREATE VIEW source AS
SELECT id, ST_SnapToGrid(geom, 0.25) AS geom, tolerance,
    ST_SnapToGrid(ST_Translate(ST_Points(geom), 0, -1.5), 0.25) AS context
FROM test.waves(4, 900);
CREATE TABLE expected AS SELECT *, test.answers(item, 'source') AS answers FROM test.calls;

CREATE TABLE uncompressed (LIKE source);
ALTER TABLE uncompressed ALTER geom SET STORAGE EXTERNAL, ALTER context SET STORAGE EXTERNAL;
CREATE TABLE compressed (LIKE source);
ALTER TABLE compressed ALTER geom SET STORAGE EXTENDED, ALTER context SET STORAGE EXTENDED;
INSERT INTO uncompressed TABLE source;
INSERT INTO compressed TABLE source;

SELECT test.ok(pg_relation_size(reltoastrelid) > 0, relname || ' has values out of line')
FROM pg_class WHERE oid IN ('uncompressed'::regclass, 'compressed'::regclass);
SELECT test.ok(pg_column_compression(geom) IS NOT NULL AND pg_column_compression(context) IS NOT NULL, 'compression')
FROM compressed;
SELECT test.equal(test.answers(item, stored), answers, call || ' on ' || stored)
FROM expected, unnest('{uncompressed,compressed}'::text[]) AS stored;

-- A small value is stored with a short header and no alignment, and a long method name is compressed.
CREATE TABLE small AS
SELECT true AS misaligned, 'LINESTRING(0 0,5 1,10 0)'::geometry AS geom, 'POINT(5 -1)'::geometry AS context,
    rpad('star', size) AS method, jsonb_build_object(rpad('clearance', size), 1.5) AS options
FROM unnest('{9,9000}'::integer[]) AS size;
SELECT test.same(ST_SimplifyConsistent(geom, 2, context, method, options), geom, 'stored arguments'),
    test.same(ST_SimplifySubdivisionWin(geom, 2, context, method, options) OVER (), geom, 'stored, in a window'),
    test.same(ST_SimplifyConsistent(geom, 2, context, method), 'LINESTRING(0 0,10 0)', 'the options mattered')
FROM small;

-- Generated columns and indexes take only immutable functions.
CREATE FUNCTION check_generated(call text, item text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE generated (LIKE source, result geometry GENERATED ALWAYS AS (%s) STORED)', call);
    EXECUTE format('CREATE INDEX ON generated USING gist (%s)', call);
    INSERT INTO generated SELECT id, geom, tolerance FROM source;
    UPDATE generated SET context = stored.context FROM compressed stored WHERE stored.id = generated.id;
    PERFORM test.equal(test.answers('concat(id, result) AS answer', 'generated'), test.answers(item, 'source'),
        call || ' in a generated column');
    DROP TABLE generated;
END $$;

SELECT check_generated(call, item) FROM test.calls WHERE kind = 'scalar';
