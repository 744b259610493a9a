# The tile query of docs/tiles.md, read from that page, finds the rows of every tile, at the map's edges too.

. tests/support.sh

# A point in the middle of each tile of zoom 2.
sql <<'SQL'
CREATE TABLE counties AS
SELECT format('tile-%s-%s', x, y) AS name, ST_Transform(ST_Centroid(ST_TileEnvelope(2, x, y)), 4326) AS geom
FROM generate_series(0, 3) x, generate_series(0, 3) y;
SQL
query=$(doc_sql docs/tiles.md 'Your own tile query' | sed "s/^SELECT length(\(.*\))$/SELECT encode(\1, 'escape')/")

# names Z X Y: the names that a tile has.
names() { sql -c "${query//7, 36, 49/$1, $2, $3}" | { grep -ao 'tile-[0-3]-[0-3]' || true; }; }

for x in 0 1 2 3; do
    for y in 0 1 2 3; do
        expect "$(names 2 $x $y)" "tile-$x-$y" "tile 2/$x/$y"
    done
done
expect "$(names 0 0 0 | wc -l)" 16 'the tile of the whole map'
