-- Vector tiles for every zoom level, from counties(id, name, geom) and towns(id, name, population, geom).
-- The detail is coarser than the default, so that the page shows what simplifying does.

CALL ST_CreateTileLayer('counties', 'geom', 'counties_tile', columns => '{name}', id_column => 'id', pixels => 2);
CALL ST_CreateTileLayer('towns', 'geom', 'towns_tile', columns => '{name,population}', id_column => 'id');
