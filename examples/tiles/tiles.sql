-- Vector tiles for every zoom level, from counties(id, name, geom) and towns(id, name, population, geom).
-- The detail is coarser than the default, so that the page shows what simplifying does.

-- A refresh of a live layer finds the rows near an edit by the table's GiST index.
CALL ST_CreateTileLayer('counties', 'geom', 'counties_tile', columns => '{name}', id_column => 'id', pixels => 2,
                        options => '{"live": true}');
CALL ST_CreateTileLayer('towns', 'geom', 'towns_tile', columns => '{name,population}', id_column => 'id',
                        options => '{"weight_column": "population"}');
