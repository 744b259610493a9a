# The commands and the SQL of docs/walkthrough.md, with GDAL: from a projected shapefile to GeoJSON and TopoJSON.

. tests/support.sh
scripts/setup gdal-bin
# The ogr2ogr beside conda-forge's PostgreSQL has no driver for it.
[[ $(ogr2ogr --formats) == *'PostgreSQL -'* ]] || PATH=/usr/bin:$PATH
page=$PWD/docs/walkthrough.md
export PGOPTIONS='-c client_min_messages=error'

# The shell commands below a heading.
commands() { sed -n "/^## $1\$/,/^\`\`\`\$/p" "$page" | sed '1,/^```sh$/d; $d'; }

sql -f examples/demo/sample.sql -c 'ALTER TABLE counties RENAME TO published'
sql -c 'ALTER INDEX counties_pkey RENAME TO published_pkey'
cd "$(mktemp -d "$SANDBOX/walkthrough.XXXXXX")"
ogr2ogr counties.shp PG: -sql 'SELECT name, geom FROM published' -t_srs EPSG:32618

bash -ec "$(commands '1. Import')"
doc_sql "$page" '3. Clean and simplify' | sql
expect "$(doc_sql "$page" '4. Check' | sql | grep -c '"ok": true')" 1 'the audit'
bash -ec "$(commands '5. Export')"

expect "$(grep -cE '[0-9]\.[0-9]{5}' counties.geojson || true)" 0 'coordinates with more than four decimals'
ogr2ogr -f PostgreSQL PG: counties.geojson -nln shipped -lco GEOMETRY_NAME=geom -lco FID=id
expect "$(sql -c 'SELECT count(*) FROM shipped JOIN counties_web USING (name)
    WHERE ST_AsBinary(shipped.geom) = ST_AsBinary(counties_web.geom) AND ST_IsValid(shipped.geom)')" \
    "$(sql -c 'SELECT count(*) FROM published')" 'the file has every row, valid and exact'

bash -ec "$(commands '6. Or write TopoJSON')"
ogr2ogr -f PostgreSQL PG: counties.topojson -nln arcs -a_srs EPSG:4326 -lco GEOMETRY_NAME=geom
expect "$(sql -c 'SELECT count(*) FROM arcs JOIN counties_web USING (name)
    WHERE ST_HausdorffDistance(arcs.geom, counties_web.geom) < 1e-12 AND ST_IsPolygonCW(arcs.geom)')" \
    "$(sql -c 'SELECT count(*) FROM published')" 'GDAL reads every row of the TopoJSON, clockwise'

overlaps() {
    sql -c "SELECT count(*) > 0 FROM $1 a JOIN $1 b ON a.id < b.id AND a.geom && b.geom
        WHERE ST_Relate(a.geom, b.geom, '2********')"
}
expect "$(overlaps counties) $(overlaps shipped)" 't f' 'overlaps before and after'
expect "$(sql -c 'SELECT sum(ST_NPoints(geom)) * 3 < (SELECT sum(ST_NPoints(geom)) FROM published) FROM shipped')" t \
    'most vertices are gone'
expect "$(sql -c 'SELECT round(ST_ZoomTolerance(8) * cosd(39))')" 238 'the tolerance of the example'
