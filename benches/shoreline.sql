-- The Isle of Skye, in metres: the shoreline on which the docs compare the methods.
SELECT id, ST_Transform(geom, 32629) AS geom, 2000 AS tolerance
FROM coast WHERE ST_Intersects(geom, ST_Point(-6.25, 57.35, 4326))
