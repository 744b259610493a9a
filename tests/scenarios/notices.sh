# A statement shows each kind of notice once, whatever makes the calls.

. tests/support.sh

sql <<'SQL'
CREATE TABLE layer AS
SELECT id, part, ST_SetSRID(ST_Scale(geom, 0.01, 0.01), 4326) AS geom, NULL::geometry AS context FROM test.waves(6, 20);
CREATE INDEX ON layer USING gist (geom);
SQL

# told PATTERN PSQL_ARGUMENT...: how many notices match.
told() {
    local messages
    messages=$(sql -o /dev/null "${@:2}" 2>&1) || { echo "$messages"; return; }
    grep -c "NOTICE:.*$1" <<<"$messages" || true
}

# with TOLERANCE [SRID]
with() { echo "(SELECT id, part, ST_SetSRID(geom, ${2:-4326}) AS geom, context, '$1'::float8 AS tolerance FROM layer) layer"; }

while IFS='|' read -r kind call; do
    [ "$kind" = aggregate ] && groups='GROUP BY part' || groups=
    call=${call/OVER ()/OVER (PARTITION BY part)}
    query="SELECT $call, ${call/geom/ST_Reverse(geom)} FROM"
    expect "$(told lonlat -c "$query $(with 100) $groups")" 1 "$call in degrees"
    # A distance to clean with has to be finite, and a grid has a notice of its own.
    [[ $call =~ snap ]] && largest=1 || largest=Infinity
    [[ $call =~ grid ]] && any=degrees || any=
    expect "$(told "$any" -c "$query $(with 1) $groups" -c "$query $(with $largest) $groups" \
        -c "$query $(with 100 3857) $groups" -c "$query $(with 100 0) $groups")" 0 "$call with no mistake"
done < <(sql -c "SELECT kind, call FROM test.calls WHERE call LIKE '%tolerance%' AND name <> 'st_simplifyaudit'")

query='SELECT ST_SimplifyConsistent(geom, tolerance) FROM'
expect "$(told lonlat -c "$query $(with 5 4269)" -c "$query $(with 5 4258)")" 2 'two statements of one session'
expect "$(told lonlat -v lonlat='{"lonlat": true}' <<<"
    SELECT ST_SimplifyConsistent(geom, 100, options => :'lonlat'), ST_SimplifyWithNeighbors(geom, 100, NULL, options => :'lonlat'),
        ST_SimplifySubdivisionWin(geom, 100, options => :'lonlat') OVER (), ST_SelectHausdorffWin(geom, 100, options => :'lonlat') OVER ()
    FROM layer;
    CALL ST_SimplifyTable('layer', 'geom', 'metres', 100, options => :'lonlat');")" 0 'with lonlat'
expect "$(told lonlat -c "CALL ST_SimplifyTable('layer', 'geom', 'simple', 100, batch_size => 1, commit_batches => true)")" \
    1 'batches that commit'

query="SELECT ST_SimplifyConsistent(geom, 100, geom),
    ST_SimplifySubdivisionWin(geom, 0, options => '{\"keep_fraction\": 0.01}') OVER (PARTITION BY id) FROM layer"
for kind in lonlat ST_SimplifyWithNeighbors keep_fraction; do
    expect "$(told $kind -c "$query")" 1 "the notice of $kind among others"
done

# Rows that a grid collapses are counted. One that was empty before is not among them.
boxes="unnest(ARRAY[ST_MakeEnvelope(0, 0, 9, 9), ST_MakeEnvelope(20, 0, 20.2, 0.2), 'LINESTRING(30 0,30.2 0)', 'POLYGON EMPTY']) geom"
for call in 'ST_CleanSubdivisionWin(geom, 0' 'ST_SimplifySubdivisionWin(geom, 0.01'; do
    rounded() { echo "SELECT $call, options => '{\"grid\": $1}') OVER () FROM $boxes"; }
    expect "$(told ' 2 rows are smaller than a cell' -c "$(rounded 1)")" 1 "$call) on a coarse grid"
    expect "$(told '' -c "$(rounded 0.1)")" 0 "$call) on a fine grid"
done
