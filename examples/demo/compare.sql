-- Simplifies the counties in three ways, and has PostGIS count the faults before and after.

CREATE TABLE simplifiers (simplifier integer, title text);
INSERT INTO simplifiers VALUES
    (0, 'As published'), (1, 'ST_Simplify'), (2, 'ST_SimplifyPreserveTopology'), (3, 'topo_simplify, with snap');

CREATE TABLE results AS
SELECT 0 AS simplifier, id, geom FROM counties
UNION ALL
SELECT 1, id, ST_Simplify(geom, :tolerance, true) FROM counties
UNION ALL
SELECT 2, id, ST_SimplifyPreserveTopology(geom, :tolerance) FROM counties
UNION ALL
SELECT 3, id, ST_SimplifySubdivisionWin(geom, :tolerance, (SELECT ST_Collect(geom) FROM towns),
    options => '{"snap": 0.0001}') OVER ()
FROM counties;

-- An invalid polygon has no defined relations, so its repaired form stands in.
CREATE VIEW compared AS
SELECT simplifier, id, counties.geom AS before, ST_MakeValid(results.geom, 'method=structure') AS after
FROM results JOIN counties USING (id);

CREATE TABLE overlapping AS
SELECT simplifier, ST_CollectionExtract(ST_Intersection(a.after, b.after), 3) AS geom
FROM compared a JOIN compared b USING (simplifier)
WHERE a.id < b.id AND a.after && b.after AND ST_Relate(a.after, b.after, '2********');

-- A gap is a hole in the union of the counties.
CREATE TABLE gaps AS
SELECT simplifier, ring.geom
FROM (SELECT simplifier, ST_Union(after) AS land FROM compared GROUP BY simplifier) unions,
    ST_Dump(land) part, ST_DumpRings(part.geom) ring
WHERE ring.path[1] > 0;

-- A wide hole of the input is a county that the sample lacks.
DELETE FROM gaps USING gaps given, ST_MaximumInscribedCircle(given.geom)
WHERE given.simplifier = 0 AND radius > :tolerance / 10 AND ST_Contains(gaps.geom, center);

CREATE TABLE displaced_towns AS
SELECT DISTINCT simplifier, towns.id FROM compared JOIN towns ON before && geom
WHERE ST_Contains(before, geom) <> ST_Contains(after, geom);

CREATE VIEW summary AS
SELECT simplifier, title,
    (SELECT sum(ST_NPoints(geom)) FROM results WHERE simplifier = s.simplifier) AS vertices,
    (SELECT count(*) FROM results WHERE simplifier = s.simplifier AND NOT ST_IsValid(geom, 0)) AS invalid,
    (SELECT count(*) FROM gaps WHERE simplifier = s.simplifier) AS gaps,
    (SELECT count(*) FROM overlapping WHERE simplifier = s.simplifier) AS overlapping,
    (SELECT count(*) FROM displaced_towns WHERE simplifier = s.simplifier) AS displaced
FROM simplifiers s;

SELECT format('%s counties and %s towns around Chesapeake Bay, at a tolerance of %s degrees',
    (SELECT count(*) FROM counties), (SELECT count(*) FROM towns), :tolerance) AS caption \gset
\echo
\echo :caption
\echo
\pset footer off
SELECT title AS simplifier, vertices, invalid AS "invalid rows",
    gaps, overlapping AS "overlaps", displaced AS "towns displaced"
FROM summary ORDER BY summary.simplifier;
