-- The judge finds each kind of fault, and none where there is none.

CREATE TABLE cases (scene text, original geometry, simplified geometry, context geometry, kinds text);
INSERT INTO cases VALUES
('a vertex dropped', 'LINESTRING(0 0,5 1,10 0)', 'LINESTRING(0 0,10 0)', 'POINT(5 2)', NULL),
('a ring that starts elsewhere',
 'POLYGON((5 0,9 0,9 9,9 9,0 0,5 0))', 'POLYGON((9 0,9 9,0 0,9 0))', NULL, NULL),
('too far', 'LINESTRING(0 0,5 3.01,10 0)', 'LINESTRING(0 0,10 0)', NULL, 'bound'),
('near the line, but far from the segment', 'LINESTRING(0 0,14 1,10 0)', 'LINESTRING(0 0,10 0)', NULL, 'bound'),
('a vertex moved', 'LINESTRING(0 0,5 1,10 0)', 'LINESTRING(0 0,5 0,10 0)', NULL, 'order'),
('an end dropped', 'LINESTRING(0 0,9 0,10 0)', 'LINESTRING(0 0,9 0)', NULL, 'order'),
('a line reversed', 'LINESTRING(0 0,10 0)', 'LINESTRING(10 0,0 0)', NULL, 'order'),
('a closed line that starts elsewhere',
 'LINESTRING(0 0,9 0,9 9,0 0)', 'LINESTRING(9 0,9 9,0 0,9 0)', NULL, 'order'),
('M changed', 'LINESTRING M(0 0 1,10 0 2)', 'LINESTRING M(0 0 1,10 0 3)', NULL, 'order'),
('the type changed', 'MULTILINESTRING((0 0,1 0))', 'LINESTRING(0 0,1 0)', NULL, 'structure'),
('the SRID changed', 'SRID=4326;LINESTRING EMPTY', 'LINESTRING EMPTY', NULL, 'structure'),
('a row lost', 'LINESTRING(0 0,1 0)', NULL, NULL, 'structure'),
('a hole lost',
 'POLYGON((0 0,9 0,9 9,0 0),(5 1,6 2,6 1,5 1))', 'POLYGON((0 0,9 0,9 9,0 0))', NULL, 'structure'),
('a hole left outside',
 'POLYGON((0 3,5 0,10 3,5 9,0 3),(4 2,6 2,5 1,4 2))', 'POLYGON((0 3,10 3,5 9,0 3),(4 2,6 2,5 1,4 2))',
 NULL, 'invalid'),
('a ring turned over',
 'POLYGON((0 0,5 1,10 0,5 2,0 0))', 'POLYGON((0 0,5 2,10 0,5 1,0 0))', NULL, 'direction,order'),
('a line collapsed', 'LINESTRING(0 0,1 0,1 1,0 0)', 'LINESTRING(0 0,0 0)', NULL, 'collapse,contact,invalid'),
('a line that crosses itself',
 'LINESTRING(0 0,5 2,10 0,10 -5,5 -5,5 1)', 'LINESTRING(0 0,10 0,10 -5,5 -5,5 1)', NULL, 'contact,not simple'),
('a loop undone', 'LINESTRING(0 0,6 1,5 2,4 -1,10 0)', 'LINESTRING(0 0,10 0)', NULL, 'contact'),
('a town on the other bank', 'LINESTRING(0 0,5 2,10 0)', 'LINESTRING(0 0,10 0)', 'POINT(5 1)', 'side'),
('a town left outside',
 'POLYGON((0 3,5 0,10 3,5 9,0 3))', 'POLYGON((0 3,10 3,5 9,0 3))', 'POINT(5 1)', 'relation,side'),
('a town now on the line', 'LINESTRING(0 0,5 2,10 0)', 'LINESTRING(0 0,10 0)', 'POINT(5 0)', 'contact,relation'),
('a crossing moved',
 'LINESTRING(0 0,5 2,10 0)', 'LINESTRING(0 0,10 0)', 'LINESTRING(3 -5,3 5)', 'contact'),
('a border no longer shared vertex for vertex',
 'LINESTRING(0 0,5 0,10 0)', 'LINESTRING(0 0,10 0)', 'LINESTRING(0 0,5 0,10 0)', 'contact');

INSERT INTO test.results SELECT 1, original, simplified, 3, scene FROM cases;
INSERT INTO test.context SELECT context, scene FROM cases WHERE context IS NOT NULL;
SELECT test.equal(found, kinds, scene) FROM cases LEFT JOIN (
    SELECT scene, string_agg(DISTINCT kind, ',' ORDER BY kind) AS found FROM test.faults() GROUP BY scene
) AS judged USING (scene);

\ir ../../examples/demo/sample.sql
TRUNCATE test.results, test.context;
SELECT test.fails($$SELECT test.no_faults('nothing')$$, 'P0001', '%has results to judge');

INSERT INTO test.context SELECT geom FROM towns;
INSERT INTO test.results SELECT id, geom, ST_Simplify(geom, 0.01, true), 0.01 FROM counties;
SELECT test.ok(array_agg(kind) @> '{invalid,relation,contact,side}', 'ST_Simplify breaks the sample')
FROM test.faults();
SELECT test.fails($$SELECT test.no_faults('ST_Simplify')$$, 'P0001', 'failed: ST_Simplify has % faults');
