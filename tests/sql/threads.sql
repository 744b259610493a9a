-- Every call gives the same answers on any number of threads.

SET client_min_messages = warning;

-- Enough rows and corners for several batches. Each pair of rows nearly matches.
CREATE TABLE layer AS
SELECT 2 * id + copy AS id, ST_Translate(geom, 0.05 * copy, 0.01 * copy) AS geom, tolerance, context
FROM test.waves(80, 150), generate_series(0, 1) AS copy;

SET topo_simplify.threads = 1;
CREATE TABLE expected AS SELECT *, test.answers(item, 'layer') AS answers FROM test.calls WHERE kind <> 'scalar';
SET topo_simplify.threads = 3;
SELECT test.equal(test.answers(item, 'layer'), answers, call || ' on three threads') FROM expected;
