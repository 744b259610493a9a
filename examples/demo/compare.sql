-- Simplifies the counties in three ways, and has PostGIS count what each one broke.

CREATE TABLE simplifiers (simplifier integer, title text);
INSERT INTO simplifiers VALUES
    (0, 'Original'), (1, 'ST_Simplify'), (2, 'ST_SimplifyPreserveTopology'), (3, 'ST_SimplifySubdivisionWin');

CREATE TABLE results AS
SELECT 0 AS simplifier, id, geom FROM counties
UNION ALL
SELECT 1, id, ST_Simplify(geom, :tolerance, true) FROM counties
UNION ALL
SELECT 2, id, ST_SimplifyPreserveTopology(geom, :tolerance) FROM counties
UNION ALL
SELECT 3, id, ST_SimplifySubdivisionWin(geom, :tolerance, (SELECT ST_Collect(geom) FROM towns)) OVER ()
FROM counties;

-- An invalid polygon has no defined relations, so its repaired form stands in.
CREATE VIEW compared AS
SELECT simplifier, id, counties.geom AS before, ST_MakeValid(results.geom, 'method=structure') AS after
FROM results JOIN counties USING (id);

CREATE TABLE changed_neighbours AS
SELECT simplifier, a.before AS one_before, b.before AS other_before, a.after AS one, b.after AS other
FROM compared a JOIN compared b USING (simplifier)
WHERE a.id < b.id AND a.before && b.before AND ST_Relate(a.before, b.before) <> ST_Relate(a.after, b.after);

CREATE TABLE displaced_towns AS
SELECT DISTINCT simplifier, towns.id FROM compared JOIN towns ON before && geom
WHERE ST_Contains(before, geom) <> ST_Contains(after, geom);

CREATE VIEW summary AS
SELECT simplifier, title,
    (SELECT sum(ST_NPoints(geom)) FROM results WHERE simplifier = s.simplifier) AS vertices,
    (SELECT count(*) FROM results WHERE simplifier = s.simplifier AND NOT ST_IsValid(geom, 0)) AS invalid,
    (SELECT count(*) FROM changed_neighbours WHERE simplifier = s.simplifier) AS changed,
    (SELECT count(*) FROM displaced_towns WHERE simplifier = s.simplifier) AS displaced
FROM simplifiers s;

SELECT format('%s counties and %s towns around Chesapeake Bay, at a tolerance of %s degrees',
    (SELECT count(*) FROM counties), (SELECT count(*) FROM towns), :tolerance) AS caption \gset
\echo
\echo :caption
\echo
\pset footer off
SELECT title AS simplifier, vertices, invalid AS "invalid rows",
    changed AS "neighbours whose relation changed", displaced AS "towns displaced"
FROM summary ORDER BY summary.simplifier;
