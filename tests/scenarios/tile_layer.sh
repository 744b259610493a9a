# A tile layer that an ordinary role made survives a dump, a restore and a concurrent refresh with
# an empty search path, and a reader needs only the grants that the docs name.

. tests/support.sh
work=$(mktemp -d "$SANDBOX/tile_layer.XXXXXX")
source=${PGDATABASE}_source copy=${PGDATABASE}_copy
export PGOPTIONS='-c search_path= -c client_min_messages=warning'
createdb "$source"
createdb "$copy"
sql -d "$source" <<'SQL'
CREATE SCHEMA "Post GIS";
CREATE SCHEMA "Our Tools";
CREATE EXTENSION postgis SCHEMA "Post GIS";
CREATE EXTENSION topo_simplify SCHEMA "Our Tools";
DROP ROLE IF EXISTS tile_maker, tile_reader;
CREATE ROLE tile_maker;
CREATE ROLE tile_reader;
CREATE SCHEMA maps AUTHORIZATION tile_maker;
GRANT USAGE ON SCHEMA "Post GIS", "Our Tools" TO tile_maker;
SET ROLE tile_maker;
SET search_path = maps, "Post GIS";
\i examples/demo/sample.sql
SET search_path = maps;
-- Features come in the source's order, which a restore may change for a table.
CREATE VIEW sorted AS SELECT * FROM counties ORDER BY id;
CALL "Our Tools".ST_CreateTileLayer('sorted', 'geom', 'Counties', '{name}', 'id', context_table => 'towns');
GRANT USAGE ON SCHEMA maps TO tile_reader;
SQL

read_tiles='SELECT md5(string_agg(tile, NULL ORDER BY z)), bool_and(length(tile) > 0)
            FROM generate_series(3, 9) AS z, maps."Counties"(z, 147 >> (9 - z), 195 >> (9 - z)) AS tile'
tiles() { sql -d "$1" -c 'SET ROLE tile_reader' -c "$read_tiles"; }
refresh() { sql -d "$copy" -c 'SET ROLE tile_maker' -c 'REFRESH MATERIALIZED VIEW CONCURRENTLY maps."Counties_pieces"'; }

expect "$(tiles "$source" 2>&1 | grep -c 'permission denied for materialized view')" 1 'a reader without a grant'
sql -d "$source" -c 'GRANT SELECT ON maps."Counties_pieces" TO tile_reader'
expected=$(tiles "$source")
expect "${expected#*|}" t 'the reader gets tiles'

pg_dump -Fc -d "$source" -f "$work/dump"
pg_restore --exit-on-error -d "$copy" "$work/dump"
expect "$(tiles "$copy")" "$expected" 'restored'
expect "$(sql -d "$copy" -c "SELECT obj_description('maps.\"Counties\"'::regproc)::jsonb #>> '{vector_layers, 0, id}'")" \
    Counties 'the TileJSON is restored'
refresh
expect "$(tiles "$copy")" "$expected" 'refreshed'
sql -d "$copy" -c 'DELETE FROM maps.counties'
expect "$(tiles "$copy")" "$expected" 'an edit does not show before a refresh'
refresh
expect "$(tiles "$copy" | cut -d '|' -f 2)" f 'it shows afterwards'
