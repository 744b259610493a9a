-- The whole public surface of topo_simplify. Names that start with an underscore are internal.

\echo Use "CREATE EXTENSION topo_simplify CASCADE" to load this file. \quit

-- A table named geometry in our own schema must not hide PostGIS's type. So only PostGIS's
-- schema is searched until the script ends, and each name of ours is written with its schema.
SELECT pg_catalog.set_config('search_path', pg_catalog.format('%s, pg_temp', extnamespace::regnamespace), true)
FROM pg_extension WHERE extname = 'postgis';

-- Simplification

CREATE FUNCTION @extschema@._topo_simplify_support(internal)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_support' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION @extschema@.ST_SimplifyConsistent(
    geom geometry, tolerance float8,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_consistent' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
SUPPORT @extschema@._topo_simplify_support;

CREATE FUNCTION @extschema@.ST_SimplifySubdivisionWin(
    geom geometry, tolerance float8,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@.ST_SimplifyWithNeighbors(
    geom geometry, tolerance float8, neighbors geometry,
    context geometry DEFAULT NULL, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_with_neighbors' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 5000
SUPPORT @extschema@._topo_simplify_support;

CREATE FUNCTION @extschema@.ST_SimplifyClassic(
    geom geometry, tolerance float8, method text DEFAULT 'dp', options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_classic' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 500;

COMMENT ON FUNCTION @extschema@.ST_SimplifyConsistent(geometry, float8, geometry, text, jsonb) IS
    'Simplifies one geometry, all its parts together, among fixed context.';
COMMENT ON FUNCTION @extschema@.ST_SimplifySubdivisionWin(geometry, float8, geometry, text, jsonb) IS
    'Simplifies a window partition as one layer, so that its rows still fit together.';
COMMENT ON FUNCTION @extschema@.ST_SimplifyWithNeighbors(geometry, float8, geometry, geometry, text, jsonb) IS
    'Simplifies one row of a layer so that it fits its separately simplified neighbours.';
COMMENT ON FUNCTION @extschema@.ST_SimplifyClassic(geometry, float8, text, jsonb) IS
    'Simplifies each path alone by a textbook algorithm, with no topological guarantee.';
COMMENT ON FUNCTION @extschema@._topo_simplify_support(internal) IS
    'Internal: finds out at planning time whether a context is the same for all rows.';

-- Aggregates take no default arguments, so each length is declared.

CREATE FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry, text)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry, text, jsonb)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_subdivision_finish(internal)
RETURNS geometry[]
AS 'MODULE_PATHNAME', 'topo_simplify_subdivision_finish' LANGUAGE c IMMUTABLE PARALLEL SAFE;

-- The planner cannot see the state's memory; a large SSPACE makes it take one group at a time.
CREATE AGGREGATE @extschema@.ST_SimplifySubdivision(geom geometry, tolerance float8) (
    SFUNC = @extschema@._topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifySubdivision(geom geometry, tolerance float8, context geometry) (
    SFUNC = @extschema@._topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifySubdivision(
    geom geometry, tolerance float8, context geometry, method text
) (
    SFUNC = @extschema@._topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_subdivision_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifySubdivision(
    geom geometry, tolerance float8, context geometry, method text, options jsonb
) (
    SFUNC = @extschema@._topo_simplify_subdivision_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_subdivision_finish, PARALLEL = SAFE
);

COMMENT ON AGGREGATE @extschema@.ST_SimplifySubdivision(geometry, float8) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifySubdivision(geometry, float8, geometry) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifySubdivision(geometry, float8, geometry, text) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_add(internal, geometry, float8, geometry, text) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifySubdivision(geometry, float8, geometry, text, jsonb) IS
    'Simplifies the rows as one layer, and returns them in the order of array_agg.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_add(
    internal, geometry, float8, geometry, text, jsonb
) IS
    'Internal: adds a row to ST_SimplifySubdivision.';
COMMENT ON FUNCTION @extschema@._topo_simplify_subdivision_finish(internal) IS
    'Internal: makes the result of ST_SimplifySubdivision.';

CREATE FUNCTION @extschema@._topo_simplify_batch(
    geom geometry, tolerance float8, context geometry, method text, options jsonb, wanted boolean
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_batch' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_reach(geom geometry, method text, options jsonb)
RETURNS float8[]
AS 'MODULE_PATHNAME', 'topo_simplify_reach' LANGUAGE c IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@._topo_simplify_batch(geometry, float8, geometry, text, jsonb, boolean) IS
    'Internal: simplifies the wanted rows of a partition in local mode, among the others.';
COMMENT ON FUNCTION @extschema@._topo_simplify_reach(geometry, text, jsonb) IS
    'Internal: how far in X and Y from a row''s box the features lie that matter to it.';

-- Zoom levels

CREATE FUNCTION @extschema@.ST_SetEffectiveToleranceWin(
    geom geometry, context geometry DEFAULT NULL, options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_set_effective_tolerance_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@.ST_ZoomTolerance(zoom float8, pixels float8 DEFAULT 0.5)
RETURNS float8
AS 'MODULE_PATHNAME', 'topo_simplify_zoom_tolerance' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.ST_SetEffectiveToleranceWin(geometry, geometry, jsonb) IS
    'Writes into each vertex''s M the largest tolerance at which its layer needs it, for ST_FilterByM.';
COMMENT ON FUNCTION @extschema@.ST_ZoomTolerance(float8, float8) IS
    'The length of some pixels of a 256-pixel tile at a zoom level, in Web Mercator metres.';

-- Selection

CREATE FUNCTION @extschema@.ST_SelectHausdorffWin(
    geom geometry, tolerance float8,
    seed boolean DEFAULT false, weight float8 DEFAULT 1, options jsonb DEFAULT '{}'
) RETURNS boolean
AS 'MODULE_PATHNAME', 'topo_select_hausdorff_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 10000;

COMMENT ON FUNCTION @extschema@.ST_SelectHausdorffWin(geometry, float8, boolean, float8, jsonb) IS
    'Selects features, the most remote first, until every point of the partition is within tolerance of a selected one.';

CREATE FUNCTION @extschema@.ST_RemotenessWin(
    geom geometry,
    seed boolean DEFAULT false, weight float8 DEFAULT 1, options jsonb DEFAULT '{}'
) RETURNS float8
AS 'MODULE_PATHNAME', 'topo_remoteness_win'
LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE COST 10000;

COMMENT ON FUNCTION @extschema@.ST_RemotenessWin(geometry, boolean, float8, jsonb) IS
    'Returns the tolerance below which ST_SelectHausdorffWin selects the row; Infinity for the starting rows.';

-- Cleaning

CREATE FUNCTION @extschema@.ST_CleanSubdivisionWin(
    geom geometry, distance float8, context geometry DEFAULT NULL, options jsonb DEFAULT '{}'
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_clean_subdivision_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.ST_CleanSubdivisionWin(geometry, float8, geometry, jsonb) IS
    'Mends a window partition as one layer: repairs its polygons, and makes borders that nearly match one.';

-- Tiles

CREATE FUNCTION @extschema@.ST_AsMVTGeomWin(
    geom geometry, bounds box2d, extent integer DEFAULT 4096, buffer integer DEFAULT 256
) RETURNS geometry
AS 'MODULE_PATHNAME', 'topo_simplify_as_mvt_geom_win' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION @extschema@.ST_AsMVTGeomWin(geometry, box2d, integer, integer) IS
    'ST_AsMVTGeom for the rows of a tile together, so that they still fit each other after rounding.';

-- The query of a tile layer's view. Users' dumps hold it, so it may call public functions only.
CREATE FUNCTION @extschema@._topo_simplify_pieces_query(
    source text, fields text[], context text,
    min_zoom integer, max_zoom integer, pixels float8, method text, options jsonb
) RETURNS text LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $body$
SELECT format($sql$
    WITH RECURSIVE features AS MATERIALIZED (%2$s),

    -- Each point shows from the first zoom at which it is 4 pixels from all that show before it.
    points AS (
        SELECT feature, geom%3$s, %1$s.ST_ZoomTolerance(0, 4) / greatest(%1$s.ST_RemotenessWin(geom) OVER (), 1e-9) AS closeness
        FROM (SELECT feature, (ST_Dump(geom)).geom%3$s FROM features WHERE ST_Dimension(geom) = 0) AS parts
        WHERE NOT ST_IsEmpty(geom)
    ),

    -- The parts of lines and polygons, summed up by tile and by size.
    census AS (
        SELECT floor(ST_XMin(box) / %1$s.ST_ZoomTolerance(%6$s, 256)) AS x, floor(ST_YMin(box) / %1$s.ST_ZoomTolerance(%6$s, 256)) AS y,
            area > 0 AS is_area, count(*)::float8 AS parts, avg(vertices::float8) AS vertices,
            avg(area) AS area, avg(length) AS length, avg(bytes::float8) AS bytes,
            avg(ST_XMax(box) - ST_XMin(box) + ST_YMax(box) - ST_YMin(box)) AS span
        FROM (SELECT Box3D(geom) AS box, ST_NPoints(geom) AS vertices, ST_Area(geom) AS area,
                  ST_Perimeter(geom) + ST_Length(geom) AS length, bytes
              FROM (SELECT (ST_Dump(geom)).geom, 32 + %4$s AS bytes FROM features WHERE ST_Dimension(geom) > 0) AS parts
              OFFSET 0) AS parts
        WHERE length > 1e-9
        GROUP BY 1, 2, 3, floor(ln(length))
    ),
    -- The zoom after the last stands for all deeper ones. It has every row, to one unit of the last.
    zooms AS (
        SELECT zoom, %1$s.ST_ZoomTolerance(zoom, 256) AS tile, 2 ^ (%6$s - zoom)::float8 AS cells,
            %1$s.ST_ZoomTolerance(CASE WHEN zoom > %6$s THEN zoom + 2 ELSE zoom END, %7$s) AS tolerance
        FROM generate_series(%5$s, %6$s + 1) AS zoom
    ),
    -- For each zoom, what it would take to store, and whether a tile would be too full as it is, or even
    -- simplified and without specks. A simplified outline has a vertex about every eight tolerances.
    -- In a tile, a vertex takes two bytes; the first five are among a part's own.
    forecast AS (
        SELECT zoom, tile, tolerance, bool_or(has_areas) AS has_areas,
            sum(stored) AS stored, sum(bytes) / sum(parts) AS bytes,
            max(as_it_is) > 450000 AS is_full, max(simplified) > 450000 AS is_crowded
        FROM (SELECT zoom, tile, tolerance, bool_or(is_area) AS has_areas, sum(parts) AS parts,
                  sum(parts * bytes) AS bytes, sum(share * parts * (16 * kept + bytes + 150)) AS stored,
                  sum(parts * (bytes + 2 * greatest(0, within * vertices - 5))) AS as_it_is,
                  sum(share * parts * (bytes + 2 * greatest(0, within * kept - 5))) AS simplified
              FROM census, zooms, LATERAL (
                  SELECT least(1, CASE WHEN is_area THEN area / tolerance ELSE 8 * length END / tolerance),
                      least(1, tile / span), 2 + 1 / (1 / vertices + 8 * tolerance / length)) AS shown (share, within, kept)
              GROUP BY zoom, tile, tolerance, floor(x / cells), floor(y / cells)) AS tiles
        GROUP BY zoom, tile, tolerance
    ),
    -- A zoom gets a level of its own each time that the space falls to a quarter, which bounds the
    -- sum; where a tile would be too full; and where that costs next to nothing.
    starts AS (
        SELECT *, zoom > %6$s OR is_full OR quarters > lag(quarters) OVER down
            OR stored < least(0.9 * lag(stored) OVER down, greatest(max(stored) OVER () / 20, 8192)) AS is_level
        FROM (SELECT *, floor(ln(max(stored) OVER () / stored) / ln(4::float8)) AS quarters FROM forecast) AS graded
        WINDOW down AS (ORDER BY zoom DESC)
    ),
    plan AS MATERIALIZED (
        SELECT row_number() OVER down AS level, tolerance, tile / 4 AS piece_size, speck_area,
            int4range(coalesce(lead(zoom) OVER down + 1, %5$s), CASE WHEN zoom <= %6$s THEN zoom + 1 END) AS zooms,
            CASE WHEN has_areas THEN %8$s END AS snap,
            jsonb_build_object('merge_area', greatest(speck_area, %9$s), 'coverage', %10$s) AS cleaning,
            jsonb_build_object('grid', CASE WHEN NOT has_areas AND zoom <= %6$s THEN
                CASE WHEN is_crowded THEN tolerance ELSE tolerance / 8 END END) || %11$L::jsonb AS options
        FROM starts, LATERAL (SELECT CASE
            WHEN zoom <= %6$s AND is_crowded THEN greatest(tolerance ^ 2, tile ^ 2 * bytes / 420000)
            WHEN zoom < %6$s THEN tolerance ^ 2 ELSE 0 END) AS specks (speck_area)
        WHERE is_level WINDOW down AS (ORDER BY zoom DESC)
    ),

    -- Each level is made from the one before. A speck that no neighbour has taken is isolated,
    -- and goes before simplifying can make others as small.
    levels AS (
        SELECT 0::bigint AS level, NULL::int4range AS zooms, 0::float8 AS piece_size, feature, geom%3$s
        FROM features WHERE ST_Dimension(geom) > 0
        UNION ALL
        SELECT level, zooms, piece_size, feature,
            %1$s.ST_SimplifySubdivisionWin(geom, tolerance, %12$s, %13$L, options) OVER ()%3$s
        FROM (SELECT level, zooms, piece_size, feature, tolerance, options%3$s, CASE
                  WHEN speck_area = 0 OR ST_Dimension(geom) < 2 THEN geom
                  WHEN ST_NumGeometries(geom) > 1 THEN
                      (SELECT ST_Collect(part.geom) FROM ST_Dump(mended.geom) AS part WHERE ST_Area(part.geom) > 0.99 * speck_area)
                  WHEN ST_Area(geom) > 0.99 * speck_area THEN geom END AS geom
              FROM (SELECT step.*, feature%3$s,
                        coalesce(%1$s.ST_CleanSubdivisionWin(geom, snap, %12$s, cleaning) OVER (), geom) AS geom
                    FROM levels, LATERAL (SELECT * FROM plan WHERE level = levels.level + 1 OFFSET 0) AS step) AS mended
              OFFSET 0) AS sifted
        WHERE NOT ST_IsEmpty(geom)
    ),

    -- Large rows are halved until they fit a page. The cut is a little off centre, where a regular
    -- shape has no vertex. A tile's rounding gives the neighbours the vertices that a cut adds.
    cuts AS (
        SELECT zooms, feature, geom%3$s, piece_size,
            ST_NPoints(geom) > 400 AND ST_Length(ST_BoundingDiagonal(geom)) > piece_size AS is_large
        FROM levels WHERE level > 0
        UNION ALL
        SELECT zooms, feature, geom%3$s, piece_size,
            ST_NPoints(geom) > 400 AND ST_Length(ST_BoundingDiagonal(geom)) > piece_size
        FROM (SELECT zooms, feature, piece_size%3$s, ST_ClipByBox2D(geom, Box2D(half)) AS geom
              FROM (SELECT *, Box3D(ST_Expand(ST_BoundingDiagonal(geom), 1)) AS box FROM cuts WHERE is_large OFFSET 0) AS large,
                  LATERAL (SELECT ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)) AS sides (west, south, east, north),
                  LATERAL (SELECT west + (east - west) * pi() / 6.3, south + (north - south) * pi() / 6.3) AS cut (x, y),
                  unnest(CASE WHEN east - west > north - south
                      THEN ARRAY[ST_MakeEnvelope(west, south, x, north), ST_MakeEnvelope(x, south, east, north)]
                      ELSE ARRAY[ST_MakeEnvelope(west, south, east, y), ST_MakeEnvelope(west, y, east, north)] END) AS half
              OFFSET 0) AS halves
    )
    SELECT row_number() OVER (), feature, zooms, geom::geometry(Geometry, 3857)%3$s
    FROM (SELECT feature, zooms, geom%3$s FROM cuts WHERE NOT is_large AND NOT ST_IsEmpty(geom)
          UNION ALL
          SELECT feature, int4range(least(%6$s, greatest(%5$s, floor(ln(greatest(closeness, 0.5)) / ln(2::float8)) + 1))::integer, NULL),
              geom%3$s
          FROM points) AS pieces
$sql$,
    ours, source,
    (SELECT string_agg(', ' || field, '') FROM unnest(fields) AS field),
    (SELECT coalesce(string_agg(format('6 + octet_length(concat(%s))', field), ' + '), '0') FROM unnest(fields) AS field),
    min_zoom, max_zoom, pixels,
    CASE options -> 'snap' WHEN 'false' THEN '0' ELSE format('greatest(tolerance / 8, %s.ST_ZoomTolerance(%s, %s) / 4, %s)',
        ours, max_zoom, pixels, CASE jsonb_typeof(options -> 'snap') WHEN 'number' THEN options ->> 'snap' ELSE '0' END) END,
    coalesce(options ->> 'merge_area', '0'), coalesce(options ->> 'coverage', 'false'),
    options - '{snap, merge_area, coverage}'::text[], context, method)
FROM @extschema@._topo_simplify_schema('topo_simplify'::name) AS ours
$body$;

-- A query for the rows of a table, numbered and in Web Mercator. What lies beyond the antimeridian
-- comes in at the other side, and what lies beyond the map's north or south edge is cut off.
CREATE FUNCTION @extschema@._topo_simplify_mercator_query(relation regclass, geom_column name, fields text[], casts text[])
RETURNS text LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $body$
SELECT format($sql$
    SELECT row_number() OVER () AS feature, ST_Transform(CASE
        WHEN ST_XMin(box) >= -east AND ST_XMax(box) <= east AND ST_YMin(box) >= -north AND ST_YMax(box) <= north THEN geom
        ELSE (SELECT ST_CollectionExtract(ST_Collect(ST_Intersection(ST_Translate(valid, 2 * east * turns, 0),
                  ST_MakeEnvelope(-east, -north, east, north, ST_SRID(geom)))), ST_Dimension(geom) + 1)
              FROM ST_CollectionExtract(ST_MakeValid(geom), ST_Dimension(geom) + 1) AS valid, generate_series(-1, 1) AS turns)
        END, 3857) AS geom%3$s
    FROM (SELECT geom, Box3D(geom) AS box%3$s,
              CASE ST_SRID(geom) WHEN 3857 THEN 6378137 * pi() ELSE 180 END AS east,
              CASE ST_SRID(geom) WHEN 3857 THEN 6378137 * pi() ELSE degrees(atan(sinh(pi()))) END AS north
          -- A transform tears a row that lies around a pole or across the antimeridian. The first kind
          -- is slit open beforehand. The second is told from a wide row by where its middle is.
          FROM (SELECT CASE
                    WHEN ST_SRID(original) IN (3857, 4326)
                        OR ST_XMax(geom) - ST_XMin(geom) <= 180 AND ST_YMin(geom) > -86 AND ST_YMax(geom) < 86 THEN geom
                    ELSE coalesce(
                        (SELECT ST_Transform(ST_CollectionExtract(ST_Intersection(ST_MakeValid(original), ST_Transform(ST_Segmentize(
                             ST_MakeEnvelope(-179.9999999, -60 * pole, 179.9999999, 86 * pole, 4326), 1), srid)),
                             ST_Dimension(original) + 1), 4326)
                         FROM spatial_ref_sys, sign(substring(proj4text FROM 'lat_0=(-?90) ')::float8) AS pole
                         WHERE srid = ST_SRID(original) AND pole <> 0 AND proj4text ~ 'proj=(stere|laea|aeqd)'),
                        (SELECT shifted FROM ST_ShiftLongitude(geom) AS shifted
                         WHERE ST_XMax(geom) - ST_XMin(geom) > 180 AND ST_XMax(shifted) - ST_XMin(shifted) < 180
                             AND shifted && ST_Expand(ST_ShiftLongitude(ST_Transform(ST_Centroid(original), 4326)), 0, 90)),
                        geom) END AS geom%3$s
                FROM (SELECT original, ST_Transform(original, CASE ST_SRID(original) WHEN 3857 THEN 3857 ELSE 4326 END) AS geom%3$s
                      -- A feature has one dimension, so of a collection the highest counts.
                      FROM (SELECT CASE GeometryType(geom) WHEN 'GEOMETRYCOLLECTION' THEN (
                                SELECT ST_CollectionExtract(ST_Collect(part.geom)) FROM ST_Dump(flat.geom) AS part
                                WHERE NOT ST_IsEmpty(part.geom)) ELSE geom END AS original%3$s
                            FROM (SELECT ST_Force2D(ST_ForceSFS(t.%2$I::geometry))%4$s FROM %1$s AS t OFFSET 0) AS flat (geom%3$s)
                            OFFSET 0) AS uniform
                      WHERE NOT ST_IsEmpty(original) OFFSET 0) AS transformed
                OFFSET 0) AS whole
          OFFSET 0) AS measured
$sql$,
    @extschema@._topo_simplify_qualified(relation), geom_column,
    (SELECT string_agg(', ' || field, '') FROM unnest(fields) AS field),
    (SELECT string_agg(', ' || item, '') FROM unnest(casts) AS item))
$body$;

-- The type that a column has in a tile, which knows only numbers, booleans and strings.
-- ST_AsMVT makes a property of each key of a jsonb.
CREATE FUNCTION @extschema@._topo_simplify_field_type(relation regclass, column_name text) RETURNS regtype
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    type_id regtype := (SELECT atttypid FROM pg_attribute
        WHERE attrelid = relation AND attname = column_name AND attnum > 0 AND NOT attisdropped);
BEGIN
    IF type_id IS NULL THEN
        RAISE undefined_column USING MESSAGE = format('table %s has no column %I', relation, column_name);
    END IF;
    WHILE (SELECT typtype = 'd' FROM pg_type WHERE oid = type_id) LOOP
        type_id := (SELECT typbasetype FROM pg_type WHERE oid = type_id);
    END LOOP;
    RETURN CASE WHEN type_id = ANY ('{bool, int2, int4, int8, float4, float8, jsonb}'::regtype[]) THEN type_id
        WHEN type_id = 'numeric'::regtype THEN 'float8'::regtype ELSE 'text'::regtype END;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_check_layer(
    source regclass, geom_column name, layer_schema name, layer_name text, columns text[], id_column name,
    min_zoom integer, max_zoom integer, context_table regclass, context_column name, options jsonb, pixels float8
) RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    misfit text := (SELECT min(key) FROM jsonb_object_keys(options) AS key
        WHERE key IN ('lonlat', 'geodesic', 'z', 'keep_fraction', 'local') AND options -> key <> 'false');
    taken text := (SELECT min(name) FROM unnest(columns) AS name
        WHERE name IN ('tile_piece', 'tile_feature', 'tile_zooms', 'tile_geom', 'tile_id'));
    complaint text := CASE
        WHEN num_nulls(source, geom_column, layer_name) > 0 THEN 'source, geom_column and layer_name must not be NULL'
        WHEN layer_name = '' OR (layer_name || '_pieces')::name::text <> layer_name || '_pieces' THEN
            format('layer_name must have from 1 to 56 bytes, not %s', octet_length(layer_name))
        WHEN (0 <= min_zoom AND min_zoom <= max_zoom AND max_zoom <= 24) IS NOT TRUE THEN
            format('min_zoom and max_zoom must be in order and from 0 to 24, not %L and %L', min_zoom, max_zoom)
        WHEN (pixels BETWEEN 0.001 AND 256) IS NOT TRUE THEN
            'pixels must be from 0.001 to 256, not ' || coalesce(pixels::text, 'NULL')
        WHEN cardinality(columns) > (SELECT count(DISTINCT name) FROM unnest(columns) AS name) THEN
            'columns must not have a NULL, or a name twice'
        WHEN geom_column = ANY (columns) THEN format('columns must not have the geometry column %I', geom_column)
        WHEN taken IS NOT NULL THEN format('the layer needs the name %I for itself; rename that column in a view', taken)
        WHEN context_table IS NULL AND context_column IS NOT NULL THEN 'context_column needs a context_table'
        WHEN context_table = source AND coalesce(context_column, geom_column) = geom_column THEN
            'a layer cannot be its own context; its rows respect each other without one'
        WHEN misfit IS NOT NULL THEN
            format('option "%s" does not apply to ST_CreateTileLayer, whose levels are flat, in Web Mercator and set by pixels', misfit)
    END;
BEGIN
    IF complaint IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = complaint;
    ELSIF layer_schema IS NULL THEN
        RAISE invalid_schema_name USING MESSAGE = 'no schema has been selected to create in';
    ELSIF to_regclass(format('%I.%I', layer_schema, layer_name || '_pieces')) IS NOT NULL THEN
        RAISE duplicate_table USING MESSAGE = format('relation %I already exists', layer_name || '_pieces'),
            HINT = format('If it is a tile layer, DROP MATERIALIZED VIEW %I CASCADE drops it.', layer_name || '_pieces');
    ELSIF EXISTS (SELECT FROM pg_proc WHERE proname = layer_name AND pronamespace = quote_ident(layer_schema)::regnamespace) THEN
        RAISE duplicate_function USING MESSAGE = format('function %I already exists', layer_name);
    END IF;
    PERFORM @extschema@._topo_simplify_column_type(source, geom_column, false);
    IF context_table IS NOT NULL THEN
        PERFORM @extschema@._topo_simplify_column_type(context_table, coalesce(context_column, geom_column), false);
    END IF;
    IF @extschema@._topo_simplify_is_geography(source, geom_column)
        OR @extschema@._topo_simplify_is_geography(context_table, coalesce(context_column, geom_column)) THEN
        RAISE datatype_mismatch USING MESSAGE = 'ST_CreateTileLayer draws straight edges, so it takes geometry, not geography',
            HINT = 'Cast the column in a view, after ST_Segmentize if its edges are long.';
    END IF;
    IF id_column IS NOT NULL THEN
        IF @extschema@._topo_simplify_field_type(source, id_column::text) <> ALL ('{int2, int4, int8}'::regtype[]) THEN
            RAISE datatype_mismatch USING MESSAGE = format('id_column %I of %s must have an integer type', id_column, source);
        END IF;
    END IF;
END $$;

-- Names are resolved among PostGIS's alone. The source is read under the caller's search path,
-- which the functions of a view may need.
CREATE FUNCTION @extschema@._topo_simplify_create_layer(
    source regclass, geom_column name, layer_schema name, layer_name text, columns text[], id_column name,
    min_zoom integer, max_zoom integer, context_table regclass, context_column name,
    method text, options jsonb, pixels float8, callers_path text
) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET extra_float_digits = 1 AS $body$
DECLARE
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
    ours text := @extschema@._topo_simplify_schema('topo_simplify'::name);
    pieces text;
    tile text;
    context text := 'NULL';
    fields record;
    input record;
    statement text;
    has_no_srid boolean;
    bounds float8[];
BEGIN
    -- The simplifier checks the method and the options, even if the table is empty.
    EXECUTE format('SELECT %s.ST_SimplifySubdivisionWin(%L::%s.geometry, 1, NULL, $1, $2) OVER ()', ours, 'POINT(0 0)', gis)
    USING method, options;
    options := (SELECT coalesce(jsonb_object_agg(lower(btrim(key)), value), '{}') FROM jsonb_each(jsonb_strip_nulls(options)));
    PERFORM @extschema@._topo_simplify_check_layer(source, geom_column, layer_schema, layer_name, columns, id_column,
        min_zoom, max_zoom, context_table, context_column, options, pixels);
    pieces := format('%I.%I', layer_schema, layer_name || '_pieces');
    tile := format('%I.%I(z integer, x integer, y integer)', layer_schema, layer_name);
    context_column := coalesce(context_column, geom_column);

    SELECT array_agg('field_' || place ORDER BY place) AS aliases,
        array_agg(format('t.%I::%s', name, type) ORDER BY place) AS casts,
        string_agg(', ' || quote_ident(CASE WHEN is_id THEN 'tile_id' ELSE name END), '' ORDER BY place) AS names,
        coalesce(jsonb_object_agg(name, CASE type::text WHEN 'text' THEN 'String' WHEN 'boolean' THEN 'Boolean' ELSE 'Number' END)
            FILTER (WHERE NOT is_id AND type <> 'jsonb'::regtype), '{}') AS kinds
    INTO fields
    FROM unnest(columns || id_column::text) WITH ORDINALITY AS listed (name, place),
        LATERAL (SELECT place > cardinality(columns), @extschema@._topo_simplify_field_type(source, name)) AS typed (is_id, type)
    WHERE name IS NOT NULL;
    IF context_table IS NOT NULL THEN
        context := format('(SELECT ST_Collect(geom) FROM (%s) AS context)',
            @extschema@._topo_simplify_mercator_query(context_table, context_column, NULL::text[], NULL::text[]));
    END IF;

    FOR input IN
        SELECT @extschema@._topo_simplify_qualified(relation) AS relation, name
        FROM (VALUES (source, geom_column), (context_table, context_column)) AS inputs (relation, name) WHERE relation IS NOT NULL
    LOOP
        statement := format('SELECT true FROM %1$s AS t WHERE %3$s.ST_SRID(t.%2$I::%3$s.geometry) OPERATOR(pg_catalog.=) 0 '
            'AND NOT %3$s.ST_IsEmpty(t.%2$I::%3$s.geometry) LIMIT 1', input.relation, input.name, gis);
        PERFORM set_config('search_path', callers_path, true);
        EXECUTE statement INTO has_no_srid;
        PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
        IF has_no_srid THEN
            RAISE invalid_parameter_value USING
                MESSAGE = format('column %I of %s has SRID 0, so its place on the map is unknown', input.name, input.relation),
                HINT = 'Give it its SRID with UpdateGeometrySRID or ST_SetSRID.';
        END IF;
    END LOOP;

    -- Coordinates hardly compress, so a piece that fits a page is stored as it is.
    statement := format($sql$
        CREATE MATERIALIZED VIEW %s (tile_piece, tile_feature, tile_zooms, tile_geom%s)
        WITH (toast_tuple_target = 8160) AS %s WITH NO DATA
    $sql$, pieces, fields.names, @extschema@._topo_simplify_pieces_query(
        @extschema@._topo_simplify_mercator_query(source, geom_column, fields.aliases, fields.casts),
        fields.aliases, context, min_zoom, max_zoom, pixels, method, options));
    -- The rounding unites the pieces of a polygon, and ST_LineMerge those of a line.
    statement := statement || format($sql$;
        CREATE FUNCTION %1$s RETURNS bytea STABLE STRICT PARALLEL SAFE SET jit = off
        RETURN (
            SELECT ST_AsMVT(features.*, %3$L, 4096, 'tile_geom', %4$L)
            FROM (SELECT CASE WHEN tile_piece > 1 AND ST_Dimension(tile_geom) = 1 THEN ST_LineMerge(tile_geom)
                      ELSE tile_geom END AS tile_geom%5$s
                  FROM (SELECT %6$s.ST_AsMVTGeomWin(ST_Collect(tile_geom), (SELECT Box2D(ST_TileEnvelope($1, $2, $3))), 4096, 64)
                                OVER () AS tile_geom, count(*) AS tile_piece%5$s
                        FROM (SELECT * FROM %2$s
                              WHERE tile_zooms @> $1 AND tile_geom && ST_TileEnvelope($1, $2, $3, margin => 64.5 / 4096)
                              ORDER BY tile_feature, tile_piece) AS pieces
                        GROUP BY tile_feature%5$s ORDER BY tile_feature) AS rounded
                  WHERE tile_geom IS NOT NULL) AS features)
    $sql$, tile, pieces, layer_name, CASE WHEN id_column IS NOT NULL THEN 'tile_id' END, fields.names, ours);
    PERFORM set_config('search_path', gis || ', pg_temp', true);
    EXECUTE statement;
    PERFORM pg_catalog.set_config('search_path', callers_path, true);
    EXECUTE pg_catalog.format('REFRESH MATERIALIZED VIEW %s', pieces);
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

    EXECUTE format('CREATE UNIQUE INDEX ON %1$s (tile_piece); CREATE INDEX ON %1$s USING gist (tile_zooms, tile_geom); '
        'ANALYZE %1$s (tile_zooms, tile_geom)', pieces);
    EXECUTE format($sql$
        SELECT ARRAY[%2$s.ST_XMin(box), %2$s.ST_YMin(box), %2$s.ST_XMax(box), %2$s.ST_YMax(box)]
        FROM (SELECT %2$s.Box3D(%2$s.ST_Transform(%2$s.ST_SetSRID(%2$s.ST_Extent(tile_geom)::%2$s.geometry, 3857), 4326))
              FROM %1$s) AS extent (box) WHERE box IS NOT NULL
    $sql$, pieces, gis) INTO bounds;
    -- Martin adds this to the TileJSON. With a maxzoom there, it would refuse deeper tiles.
    EXECUTE format('COMMENT ON FUNCTION %s IS %L', tile, jsonb_strip_nulls(jsonb_build_object(
        'description', format('Vector tiles of %s', source), 'minzoom', min_zoom, 'bounds', bounds,
        'vector_layers', jsonb_build_array(jsonb_build_object('id', layer_name, 'fields', fields.kinds)))));
END $body$;

CREATE PROCEDURE @extschema@.ST_CreateTileLayer(
    source regclass, geom_column name, layer_name text,
    columns text[] DEFAULT '{}', id_column name DEFAULT NULL, min_zoom integer DEFAULT 0, max_zoom integer DEFAULT 14,
    context_table regclass DEFAULT NULL, context_column name DEFAULT NULL,
    method text DEFAULT 'dp', options jsonb DEFAULT '{}', pixels float8 DEFAULT 0.5
) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM @extschema@._topo_simplify_create_layer(
        source, geom_column, pg_catalog.current_schema(), layer_name, coalesce(columns, '{}'), id_column, min_zoom, max_zoom,
        context_table, context_column, coalesce(method, 'dp'), coalesce(options, '{}'), pixels,
        pg_catalog.current_setting('search_path'));
END $$;

COMMENT ON PROCEDURE @extschema@.ST_CreateTileLayer(
    regclass, name, text, text[], name, integer, integer, regclass, name, text, jsonb, float8
) IS
    'Makes a materialized view of a layer''s zoom levels, and a function (z, x, y) that gives its vector tiles.';
COMMENT ON FUNCTION @extschema@._topo_simplify_pieces_query(text, text[], text, integer, integer, float8, text, jsonb) IS
    'Internal: the query of a tile layer''s materialized view.';
COMMENT ON FUNCTION @extschema@._topo_simplify_mercator_query(regclass, name, text[], text[]) IS
    'Internal: a query for the rows of a table in Web Mercator, clipped to the world.';
COMMENT ON FUNCTION @extschema@._topo_simplify_field_type(regclass, text) IS
    'Internal: the type that a column has in a tile.';
COMMENT ON FUNCTION @extschema@._topo_simplify_check_layer(
    regclass, name, name, text, text[], name, integer, integer, regclass, name, jsonb, float8
) IS
    'Internal: checks the arguments of ST_CreateTileLayer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_create_layer(
    regclass, name, name, text, text[], name, integer, integer, regclass, name, text, jsonb, float8, text
) IS
    'Internal: does the work of ST_CreateTileLayer.';

-- Audit

CREATE FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_audit_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8, geometry)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_audit_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8, geometry, jsonb)
RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_audit_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION @extschema@._topo_simplify_audit_finish(internal)
RETURNS jsonb
AS 'MODULE_PATHNAME', 'topo_simplify_audit_finish' LANGUAGE c IMMUTABLE PARALLEL SAFE;

-- The planner cannot see the state's memory; a large SSPACE makes it take one group at a time.
CREATE AGGREGATE @extschema@.ST_SimplifyAudit(original geometry, simplified geometry, tolerance float8) (
    SFUNC = @extschema@._topo_simplify_audit_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_audit_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifyAudit(
    original geometry, simplified geometry, tolerance float8, context geometry
) (
    SFUNC = @extschema@._topo_simplify_audit_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_audit_finish, PARALLEL = SAFE
);

CREATE AGGREGATE @extschema@.ST_SimplifyAudit(
    original geometry, simplified geometry, tolerance float8, context geometry, options jsonb
) (
    SFUNC = @extschema@._topo_simplify_audit_add, STYPE = internal, SSPACE = 1048576,
    FINALFUNC = @extschema@._topo_simplify_audit_finish, PARALLEL = SAFE
);

COMMENT ON AGGREGATE @extschema@.ST_SimplifyAudit(geometry, geometry, float8) IS
    'Checks any simplifier''s output for a layer against the guarantees, and reports as jsonb.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifyAudit(geometry, geometry, float8, geometry) IS
    'Checks any simplifier''s output for a layer among fixed context, and reports as jsonb.';
COMMENT ON AGGREGATE @extschema@.ST_SimplifyAudit(geometry, geometry, float8, geometry, jsonb) IS
    'Checks a layer that was simplified with options against what they promise, and reports as jsonb.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8) IS
    'Internal: adds a row to ST_SimplifyAudit.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_add(internal, geometry, geometry, float8, geometry) IS
    'Internal: adds a row and its context to ST_SimplifyAudit.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_add(
    internal, geometry, geometry, float8, geometry, jsonb
) IS
    'Internal: adds a row, its context and the options to ST_SimplifyAudit.';
COMMENT ON FUNCTION @extschema@._topo_simplify_audit_finish(internal) IS
    'Internal: makes the report of ST_SimplifyAudit.';

-- Tables of any size
--
-- A procedure that commits may not SET search_path, and the table's triggers need
-- the caller's. So whatever runs without that SET qualifies every name and operator.

CREATE FUNCTION @extschema@._topo_simplify_schema(extension name) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = extension
$$;

CREATE FUNCTION @extschema@._topo_simplify_qualified(relation regclass) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT format('%s.%I', relnamespace::regnamespace, relname) FROM pg_class WHERE oid = relation
$$;

CREATE FUNCTION @extschema@._topo_simplify_family(
    relation regclass
) RETURNS TABLE (member regclass, kind "char")
LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE family (oid) AS (
        SELECT relation::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = oid)
    SELECT oid, relkind FROM family JOIN pg_class USING (oid)
$$;

CREATE FUNCTION @extschema@._topo_simplify_column_type(
    relation regclass, column_name name, may_be_missing boolean
)
RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
    type_id oid;
    modifier integer;
BEGIN
    SELECT atttypid, atttypmod INTO type_id, modifier FROM pg_attribute
    WHERE attrelid = relation AND attname = column_name AND NOT attisdropped;
    IF NOT FOUND AND NOT may_be_missing THEN
        RAISE undefined_column USING MESSAGE = format('table %s has no column %I', relation, column_name);
    END IF;
    -- A domain's constraints are about the source, so its base type is the one to copy.
    WHILE (SELECT typtype = 'd' FROM pg_type WHERE oid = type_id) LOOP
        SELECT typbasetype, greatest(modifier, typtypmod) INTO type_id, modifier FROM pg_type WHERE oid = type_id;
    END LOOP;
    IF type_id NOT IN ((gis || '.geometry')::regtype, (gis || '.geography')::regtype) THEN
        RAISE datatype_mismatch USING MESSAGE =
            format('column %I of %s has type %s, not geometry or geography', column_name, relation, type_id::regtype);
    END IF;
    RETURN format_type(type_id, modifier);
END $$;

CREATE FUNCTION @extschema@._topo_simplify_is_geography(relation regclass, column_name name) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
    SELECT @extschema@._topo_simplify_column_type(relation, column_name, true) ~ '\.geography(\([^()]*\))?$'
$$;

CREATE FUNCTION @extschema@._topo_simplify_inspect(relation regclass, column_name name, is_geodesic boolean)
RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_partitioned boolean := (SELECT relkind = 'p' FROM pg_class WHERE oid = relation);
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
    searched text := CASE WHEN is_geodesic THEN 'geography' ELSE 'geometry' END;
    is_cast boolean := @extschema@._topo_simplify_is_geography(relation, column_name) <> is_geodesic;
    unindexed regclass;
BEGIN
    IF is_cast AND NOT is_geodesic THEN
        RAISE datatype_mismatch USING
            MESSAGE = format('column %I of %s is a geography, but the source column is not', column_name, relation),
            HINT = 'Pass the option geodesic and a tolerance in metres, to take all edges for arcs.';
    END IF;
    FOR unindexed IN
        SELECT DISTINCT CASE WHEN is_partitioned THEN relation ELSE member END
        FROM @extschema@._topo_simplify_family(relation)
        WHERE kind IN ('r', 'm') AND NOT EXISTS (
            SELECT FROM pg_index
            LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
            JOIN pg_opclass opclass ON opclass.oid = indclass[0]
            JOIN pg_amop ON amopfamily = opcfamily
            JOIN pg_operator op ON op.oid = amopopr
            WHERE indrelid = member AND oprname = '&&' AND indisvalid AND indpred IS NULL AND CASE WHEN is_cast
                THEN strpos(pg_get_expr(indexprs, indrelid), format('.%s(%I)', searched, column_name)) > 0
                    OR pg_get_expr(indexprs, indrelid) = format('(%I)::%s.%s', column_name, gis, searched)
                ELSE attname = column_name END)
    LOOP
        RAISE WARNING '% has no spatial index, so each batch reads all of it; run: CREATE INDEX ON % USING gist (%);',
            unindexed, unindexed, format(CASE WHEN is_cast THEN '(%I::%s.%s)' ELSE '%I' END, column_name, gis, searched);
    END LOOP;
    IF row_security_active(relation::oid) THEN
        RAISE WARNING '% has row-level security; the result takes no account of hidden rows', relation;
    END IF;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_read_options(
    source regclass, geom_column name, tolerance float8, method text, options jsonb,
    OUT other_tables text[], OUT other_columns name[], OUT rest jsonb, OUT is_geodesic boolean, OUT metres float8
) LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key text;
    listed jsonb;
    message text;
    hint text;
BEGIN
    IF jsonb_typeof(options) = 'object' THEN
        SELECT written, nullif(value, 'null') INTO key, listed
        FROM jsonb_each(options) entry (written, value) WHERE lower(btrim(written)) = 'other_tables';
    END IF;
    rest := CASE WHEN key IS NULL THEN options ELSE options - key END;
    IF jsonb_typeof(listed) = 'array' AND NOT listed @? 'strict $[*] ? (@.type() != "string")' THEN
        SELECT array_agg(item), array_agg(geom_column) INTO other_tables, other_columns
        FROM jsonb_array_elements_text(listed) item;
    ELSIF jsonb_typeof(listed) = 'object' AND NOT listed @? 'strict $.* ? (@.type() != "string")' THEN
        SELECT array_agg(entry.key), array_agg(entry.value) INTO other_tables, other_columns
        FROM jsonb_each_text(listed) entry;
    ELSIF listed IS NOT NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('option "other_tables" must name tables, and %s does not', listed),
            HINT = 'Write ["districts", "rivers"], or {"rivers": "way"} to name the geometry columns too.';
    END IF;
    PERFORM @extschema@._topo_simplify_reach(NULL, method, rest);
    rest := (SELECT coalesce(jsonb_object_agg(lower(btrim(written)), value), '{}')
             FROM jsonb_each(jsonb_strip_nulls(rest)) entry (written, value));
    IF @extschema@._topo_simplify_is_geography(source, geom_column) THEN
        IF rest -> 'geodesic' = 'false' THEN
            RAISE invalid_parameter_value USING
                MESSAGE = format('column %I is a geography, so option "geodesic" cannot be false', geom_column);
        END IF;
        rest := rest || '{"geodesic": true}';
        PERFORM @extschema@._topo_simplify_reach(NULL, method, rest);
    END IF;
    is_geodesic := rest @> '{"geodesic": true}';
    -- On the sphere, what lies this near a row matters to it.
    metres := CASE WHEN is_geodesic THEN least(tolerance, 2e7) + coalesce((rest -> 'clearance')::float8, 0) + 1 END;
EXCEPTION WHEN invalid_parameter_value THEN
    -- The library knows its caller only as local mode.
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    message := replace(SQLERRM, ' in local mode; allowed: ', ' in ST_SimplifyTable; allowed: other_tables, ');
    message := replace(message, 'where rows are simplified apart', 'in ST_SimplifyTable');
    IF hint = '' THEN
        RAISE invalid_parameter_value USING MESSAGE = message;
    END IF;
    RAISE invalid_parameter_value USING MESSAGE = message, HINT = hint;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_is_distributed(relation regclass) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF to_regclass('pg_catalog.pg_dist_partition') IS NULL THEN
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = relation AND partmethod <> 'n');
END $$;

CREATE FUNCTION @extschema@._topo_simplify_check_table(
    source regclass, geom_column name, target_column name, tolerance float8,
    context_table regclass, context_column name, batch_size integer
) RETURNS void LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    complaint text := CASE
        WHEN num_nulls(source, geom_column, target_column) > 0 THEN
            'source, geom_column and target_column must not be NULL'
        WHEN tolerance IS NULL OR tolerance < 0 OR tolerance = 'NaN' THEN
            'tolerance must be from 0 to Infinity, not ' || coalesce(tolerance::text, 'NULL')
        WHEN batch_size < 1 THEN
            'batch_size must be at least 1, not ' || batch_size
        WHEN target_column = geom_column THEN
            format('target_column must not be the source column %I', geom_column)
        WHEN context_table IS NULL AND context_column IS NOT NULL THEN
            'context_column needs a context_table'
        WHEN context_table = source AND context_column IN (geom_column, target_column) THEN
            'a layer cannot be its own context; its rows respect each other without one'
    END;
    misfit regclass := (
        SELECT member FROM @extschema@._topo_simplify_family(source) WHERE kind NOT IN ('r', 'p') LIMIT 1);
BEGIN
    IF complaint IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = complaint;
    ELSIF misfit IS NOT NULL THEN
        RAISE wrong_object_type USING MESSAGE = format('%s is not a table on this server', misfit),
            HINT = 'In a view, use ST_SimplifySubdivisionWin or ST_SimplifyWithNeighbors.';
    ELSIF @extschema@._topo_simplify_is_distributed(source) THEN
        RAISE feature_not_supported USING
            MESSAGE = format('ST_SimplifyTable cannot fill %s, which Citus distributes', source),
            HINT = 'Run ST_SimplifySubdivisionWin on the workers, as the section "Citus" of docs/scale.md shows.';
    END IF;
    PERFORM @extschema@._topo_simplify_column_type(source, geom_column, false);
    IF context_table IS NOT NULL THEN
        PERFORM @extschema@._topo_simplify_column_type(context_table, context_column, false);
    END IF;
END $$;

-- The statements that fill one of the tables, among the rows of all. With metres, on the sphere.
CREATE FUNCTION @extschema@._topo_simplify_statements(
    tables regclass[], geom_columns name[], place integer, target_column name,
    context_table regclass, context_column name, skips_locked boolean, metres float8,
    OUT add_target text, OUT survey text, OUT find_filled text, OUT list_batches text,
    OUT claim text, OUT fill text, OUT await text
) LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source regclass := tables[place];
    geom_column name := geom_columns[place];
    gis text := @extschema@._topo_simplify_schema('postgis'::name);
    ours text := @extschema@._topo_simplify_schema('topo_simplify'::name);
    layer text := @extschema@._topo_simplify_qualified(source);
    geom text := format('t.%I::%s.geometry', geom_column, gis);
    is_pending text := format('t.%I IS NOT NULL AND t.%I IS NULL', geom_column, target_column);
    -- The same in words that no index answers, or a batch might read all of one.
    is_still_pending text := format('(t.%I IS NULL) IS FALSE AND (t.%I IS NULL) IS TRUE', geom_column, target_column);
    -- A ctid finds a row fast, but only with its table does it tell the rows of partitions apart.
    row_key text := 'pg_catalog.concat(t.tableoid, t.ctid)';
    is_listed text := 't.ctid OPERATOR(pg_catalog.=) ANY ($1)';
    is_in_batch text := row_key || ' OPERATOR(pg_catalog.=) ANY ($2)';
    -- A row's place is its column, as the type whose index is searched.
    searched text := gis || CASE WHEN metres IS NULL THEN '.geometry' ELSE '.geography' END;
    -- The index answers the second test. Without one, the first spares most rows the second.
    is_near text := format(CASE WHEN metres IS NULL
        THEN '(t.place OPERATOR(%1$s.&&) $3) IS TRUE AND t.place OPERATOR(%1$s.&&) ANY ($4)'
        ELSE 't.place OPERATOR(%1$s.&&) ANY ($8)' END, gis);
    no_rows text := format('SELECT NULL::%s.geometry AS geom, NULL::%s AS place WHERE false', gis, searched);
    rows_of text := 'SELECT t.%1$I::%2$s.geometry AS geom, t.%1$I::%4$s AS place FROM %3$s t';
    context text := CASE WHEN context_table IS NULL THEN no_rows
        ELSE format(rows_of, context_column, gis, @extschema@._topo_simplify_qualified(context_table), searched) END;
    others text := (
        SELECT coalesce(
            string_agg(format(rows_of, name, gis, @extschema@._topo_simplify_qualified(relation), searched),
                       ' UNION ALL '), no_rows)
        FROM unnest(tables, geom_columns) listed (relation, name) WHERE relation <> source);
BEGIN
    IF @extschema@._topo_simplify_column_type(source, target_column, true) IS NULL THEN
        add_target := format('ALTER TABLE %s ADD COLUMN IF NOT EXISTS %I %s',
            layer, target_column, @extschema@._topo_simplify_column_type(source, geom_column, false));
    END IF;

    -- $1 is the SRID of the tables before this one. && finds the empty rows without unpacking the others.
    survey := format($sql$
        SELECT pg_catalog.count(*) FILTER (WHERE is_row) AS total,
            least(pg_catalog.min(srid), $1) AS least_srid, greatest(pg_catalog.max(srid), $1) AS greatest_srid
        FROM (SELECT %2$s, true FROM %3$s t WHERE %4$s UNION ALL SELECT geom, false FROM (%5$s) t) t (geom, is_row),
            LATERAL (SELECT CASE WHEN geom OPERATOR(%1$s.&&) geom THEN %1$s.ST_SRID(geom) END) s (srid)
    $sql$, gis, geom, layer, is_pending, context);

    find_filled := format('SELECT true FROM %s t WHERE t.%I IS NOT NULL LIMIT 1', layer, target_column);

    -- PostGIS sorts points along a Hilbert curve. A huge row is read for every batch near it, so
    -- with $2, runs of $1 rows are joined until they are as large as the largest row.
    -- OFFSET keeps the geometries themselves out of the sort.
    list_batches := format($sql$
        WITH runs AS (
            SELECT tid, key, run,
                pg_catalog.sum(bytes) OVER (ORDER BY run GROUPS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS before
            FROM (SELECT tid, key, bytes, pg_catalog.row_number() OVER (ORDER BY corner) AS place
                  FROM (SELECT t.ctid, %5$s, pg_catalog.pg_column_size(t.%7$I),
                            %1$s.ST_StartPoint(%1$s.ST_BoundingDiagonal(%2$s, false))
                        FROM %3$s t WHERE %4$s OFFSET 0) t (tid, key, bytes, corner)) t,
                LATERAL (SELECT (place OPERATOR(pg_catalog.-) 1) OPERATOR(pg_catalog./) $1) r (run))
        SELECT pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys
        FROM runs, LATERAL (
            SELECT CASE WHEN $2 THEN coalesce(before, 0) OPERATOR(pg_catalog./) (
                SELECT pg_catalog.max(pg_catalog.pg_column_size(place))
                FROM (SELECT NULL, t.%7$I::%8$s AS place FROM %3$s t UNION ALL %6$s) t) ELSE run END) b (batch)
        GROUP BY batch ORDER BY batch
    $sql$, gis, geom, layer, is_pending, row_key, others, geom_column, searched);

    -- A large batch seeks neighbours once for 32 rows in a run, unless their common box holds many others.
    claim := format($sql$
        WITH claimed AS MATERIALIZED (
            SELECT tid, key, %1$s.ST_Expand(box, reach[1], reach[2], 0::pg_catalog.float8, 0::pg_catalog.float8) AS box
            FROM (SELECT t.ctid, %6$s, %1$s.ST_BoundingDiagonal(%3$s, false) FROM %4$s t WHERE %5$s AND %7$s AND %8$s
                  FOR NO KEY UPDATE %9$s) t (tid, key, box),
                %2$s._topo_simplify_reach(box, $3, $4) reach
        ), runs AS (
            SELECT %1$s.ST_Extent(box)::%1$s.geometry AS common, pg_catalog.array_agg(box) AS boxes
            FROM (SELECT box, pg_catalog.row_number() OVER (ORDER BY box) AS place FROM claimed) t
            GROUP BY place OPERATOR(pg_catalog./) 32
        ), sought AS (
            SELECT pg_catalog.unnest(CASE
                WHEN pg_catalog.cardinality($1) OPERATOR(pg_catalog.<=) 1000 THEN boxes
                WHEN EXISTS (SELECT FROM (SELECT %3$s AS geom, NULL FROM %4$s t UNION ALL %10$s UNION ALL %11$s) t
                             WHERE geom OPERATOR(%1$s.&&) common OFFSET 256) THEN boxes
                ELSE ARRAY[common] END) AS box
            FROM runs
        )
        SELECT *, NULL::%1$s.geography[] AS places FROM
            (SELECT pg_catalog.count(*), pg_catalog.array_agg(tid), pg_catalog.array_agg(key) FROM claimed)
                AS batch (size, tids, keys),
            (SELECT %1$s.ST_Extent(box)::%1$s.geometry, pg_catalog.array_agg(box) FROM sought) AS near (extent, boxes)
    $sql$, gis, ours, geom, layer, is_still_pending, row_key, is_listed, is_in_batch,
        CASE WHEN skips_locked THEN 'SKIP LOCKED' END, others, context);
    IF metres IS NOT NULL THEN
        -- Geography's boxes are in space. This grows one as the index search of ST_DWithin does.
        -- Both claims have the same columns, since a session remembers their types.
        claim := format($sql$
            SELECT pg_catalog.count(*) AS size, pg_catalog.array_agg(tid) AS tids, pg_catalog.array_agg(key) AS keys,
                NULL::%1$s.geometry AS extent, NULL::%1$s.geometry[] AS boxes,
                pg_catalog.array_agg(%1$s._ST_Expand(place, %2$L)) AS places
            FROM (SELECT t.ctid, %6$s, t.%3$I::%1$s.geography FROM %4$s t WHERE %5$s AND %7$s AND %8$s
                  FOR NO KEY UPDATE %9$s) t (tid, key, place)
        $sql$, gis, metres, geom_column, layer, is_still_pending, row_key, is_listed, is_in_batch,
            CASE WHEN skips_locked THEN 'SKIP LOCKED' END);
    END IF;

    fill := format($sql$
        WITH layer AS NOT MATERIALIZED (
            SELECT t.tableoid, t.ctid, %3$s AS geom, t.%11$I::%12$s AS place FROM %4$s t
        ), results AS MATERIALIZED (
            SELECT tableoid, ctid, %2$s._topo_simplify_batch(geom, $5, context, $6, $7, wanted) OVER () AS geom
            FROM (SELECT tableoid, ctid, geom, NULL::%1$s.geometry AS context, true AS wanted
                  FROM layer t WHERE %7$s AND %8$s
                  UNION ALL SELECT tableoid, ctid, geom, NULL, false FROM layer t WHERE %9$s AND NOT %8$s
                  UNION ALL SELECT NULL, NULL, geom, NULL, false FROM (%10$s) t WHERE %9$s
                  UNION ALL SELECT NULL, NULL, NULL, geom, false FROM (%6$s) t WHERE %9$s) t
        ), filled AS (
            UPDATE %4$s t SET %5$I = r.geom FROM results r
            WHERE r.geom IS NOT NULL AND %7$s
                AND t.ctid OPERATOR(pg_catalog.=) r.ctid AND t.tableoid OPERATOR(pg_catalog.=) r.tableoid
            RETURNING %1$s.ST_NPoints(%3$s) AS before, %1$s.ST_NPoints(t.%5$I::%1$s.geometry) AS after
        )
        SELECT pg_catalog.count(after), pg_catalog.sum(before), pg_catalog.sum(after) FROM filled
    $sql$, gis, ours, geom, layer, target_column, context, is_listed, is_in_batch, is_near, others, geom_column, searched);

    await := format('SELECT true FROM %s t WHERE %s LIMIT 1 FOR NO KEY UPDATE', layer, is_pending);
END $$;

-- Locking comes first and reading after, so that an edit which held a row is seen.
-- Compiling a batch's plan would take longer than running it, and the planner takes its rows
-- for scattered ones, which it would rather find by reading the whole table.
-- An error in a FOR loop does not quote the statement, as one in EXECUTE INTO does.
CREATE FUNCTION @extschema@._topo_simplify_fill(
    claim text, fill text, tids tid[], keys text[], tolerance float8, method text, options jsonb,
    OUT size bigint, OUT vertices_before bigint, OUT vertices_after bigint
) LANGUAGE plpgsql SET jit = off SET enable_seqscan = off AS $$
DECLARE
    batch pg_catalog.record;
BEGIN
    FOR batch IN EXECUTE claim USING tids, keys, method, options LOOP END LOOP;
    IF batch.tids IS NULL THEN
        SELECT 0, 0, 0 INTO size, vertices_before, vertices_after;
        RETURN;
    END IF;
    FOR size, vertices_before, vertices_after IN EXECUTE fill
    USING batch.tids, batch.keys, batch.extent, batch.boxes, tolerance, method, options, batch.places LOOP END LOOP;
    IF size OPERATOR(pg_catalog.<) batch.size THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'a trigger kept the target column from being filled';
    END IF;
END $$;

CREATE PROCEDURE @extschema@.ST_SimplifyTable(
    source regclass, geom_column name, target_column name, tolerance float8,
    context_table regclass DEFAULT NULL, context_column name DEFAULT NULL,
    method text DEFAULT 'dp', options jsonb DEFAULT '{}',
    batch_size integer DEFAULT NULL, commit_batches boolean DEFAULT false
) LANGUAGE plpgsql AS $$
DECLARE
    settings pg_catalog.record;
    tables pg_catalog.regclass[];
    geom_columns pg_catalog.name[];
    statements pg_catalog.record;
    survey pg_catalog.record;
    srid integer;
    totals bigint[];
    batch pg_catalog.record;
    filled pg_catalog.record;
    done bigint;
    vertices_before bigint;
    vertices_after bigint;
    reported bigint;
    has_missed boolean;
    is_filled boolean;
BEGIN
    IF commit_batches THEN
        -- Connections that share the work have to see each other's.
        COMMIT;
        SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    END IF;
    settings := @extschema@._topo_simplify_read_options(source, geom_column, tolerance, method, options);
    SELECT pg_catalog.array_agg(relation ORDER BY place), pg_catalog.array_agg(name ORDER BY place)
    INTO tables, geom_columns
    FROM (SELECT DISTINCT ON (relation) * FROM ROWS FROM (
              pg_catalog.unnest(pg_catalog.array_prepend(source, settings.other_tables::pg_catalog.regclass[])),
              pg_catalog.unnest(pg_catalog.array_prepend(geom_column, settings.other_columns))
          ) WITH ORDINALITY listed (relation, name, place) ORDER BY relation, place) listed;
    IF context_table IS NOT NULL THEN
        context_column := coalesce(context_column, geom_column);
    END IF;
    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        PERFORM @extschema@._topo_simplify_check_table(
            tables[place], geom_columns[place], target_column, tolerance, context_table, context_column, batch_size);
        PERFORM @extschema@._topo_simplify_inspect(tables[place], geom_columns[place], settings.is_geodesic);
    END LOOP;
    PERFORM @extschema@._topo_simplify_inspect(context_table, context_column, settings.is_geodesic);

    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        statements := @extschema@._topo_simplify_statements(
            tables, geom_columns, place, target_column, context_table, context_column, commit_batches, settings.metres);
        IF statements.add_target IS NOT NULL THEN
            EXECUTE statements.add_target;
            IF commit_batches THEN COMMIT AND CHAIN; END IF;
        END IF;
        -- Boxes in different SRIDs seldom meet, so no batch would notice.
        FOR survey IN EXECUTE statements.survey USING srid LOOP END LOOP;
        IF survey.least_srid OPERATOR(pg_catalog.<>) survey.greatest_srid THEN
            RAISE 'mixed SRIDs: % and %', survey.least_srid, survey.greatest_srid
            USING ERRCODE = 'invalid_parameter_value', HINT = 'Bring all geometries to one SRID with ST_Transform.';
        END IF;
        srid := survey.least_srid;
        totals[place] := survey.total;
    END LOOP;

    FOR place IN 1 .. pg_catalog.cardinality(tables) LOOP
        statements := @extschema@._topo_simplify_statements(
            tables, geom_columns, place, target_column, context_table, context_column, commit_batches, settings.metres);
        IF totals[place] OPERATOR(pg_catalog.=) 0 THEN
            EXECUTE statements.find_filled INTO is_filled;
            IF is_filled THEN
                RAISE NOTICE '%: column % is already filled, so nothing was changed',
                    @extschema@._topo_simplify_qualified(tables[place]), pg_catalog.quote_ident(target_column)
                USING HINT = 'To simplify with another tolerance, other options or other tables, set it to NULL first.';
                CONTINUE;
            END IF;
        END IF;
        SELECT 0, 0, 0, NULL INTO done, vertices_before, vertices_after, reported;
        LOOP
            has_missed := false;
            FOR batch IN EXECUTE statements.list_batches
            USING coalesce(batch_size, 1000), batch_size IS NULL AND totals[place] OPERATOR(pg_catalog.>) 1000 LOOP
                filled := @extschema@._topo_simplify_fill(
                    statements.claim, statements.fill, batch.tids, batch.keys, tolerance, method, settings.rest);
                IF commit_batches THEN COMMIT AND CHAIN; END IF;
                has_missed := has_missed OR filled.size OPERATOR(pg_catalog.<) pg_catalog.cardinality(batch.tids);
                done := done OPERATOR(pg_catalog.+) filled.size;
                vertices_before := vertices_before OPERATOR(pg_catalog.+) filled.vertices_before;
                vertices_after := vertices_after OPERATOR(pg_catalog.+) filled.vertices_after;
                reported := @extschema@._topo_simplify_report(
                    tables[place], done, totals[place], vertices_before, vertices_after, reported, false);
            END LOOP;
            EXIT WHEN NOT has_missed;
            -- Missed rows were moved or are locked. Waiting for one, with no other held, cannot deadlock.
            has_missed := false;
            FOR has_missed IN EXECUTE statements.await LOOP END LOOP;
            IF commit_batches THEN COMMIT AND CHAIN; END IF;
            EXIT WHEN has_missed IS NOT TRUE;
        END LOOP;
        PERFORM @extschema@._topo_simplify_report(
            tables[place], done, totals[place], vertices_before, vertices_after, reported, true);
    END LOOP;
END $$;

CREATE FUNCTION @extschema@._topo_simplify_report(
    source regclass, done bigint, total bigint, vertices_before bigint, vertices_after bigint,
    reported bigint, is_final boolean
) RETURNS bigint LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF done = reported OR NOT is_final AND (done - coalesce(reported, 0)) * 100 < total THEN
        RETURN reported;
    END IF;
    RAISE NOTICE '%: % of % rows, % vertices to %',
        source, done, greatest(done, total), vertices_before, vertices_after;
    RETURN done;
END $$;

COMMENT ON PROCEDURE @extschema@.ST_SimplifyTable(
    regclass, name, name, float8, regclass, name, text, jsonb, integer, boolean
) IS
    'Fills a column with simplified geometries that fit together, in batches, for a table of any size.';
COMMENT ON FUNCTION @extschema@._topo_simplify_schema(name) IS
    'Internal: the quoted name of an extension''s schema.';
COMMENT ON FUNCTION @extschema@._topo_simplify_qualified(regclass) IS
    'Internal: the quoted name of a table, with its schema.';
COMMENT ON FUNCTION @extschema@._topo_simplify_family(regclass) IS
    'Internal: a table, and all its partitions and children.';
COMMENT ON FUNCTION @extschema@._topo_simplify_column_type(regclass, name, boolean) IS
    'Internal: the type of a column that has to be a geometry or a geography.';
COMMENT ON FUNCTION @extschema@._topo_simplify_is_geography(regclass, name) IS
    'Internal: whether a column is a geography.';
COMMENT ON FUNCTION @extschema@._topo_simplify_inspect(regclass, name, boolean) IS
    'Internal: refuses a geography on the plane, and warns of a missing index and of hidden rows.';
COMMENT ON FUNCTION @extschema@._topo_simplify_read_options(regclass, name, float8, text, jsonb) IS
    'Internal: checks the options of ST_SimplifyTable, and takes out other_tables.';
COMMENT ON FUNCTION @extschema@._topo_simplify_is_distributed(regclass) IS
    'Internal: whether Citus spreads a table over its workers.';
COMMENT ON FUNCTION @extschema@._topo_simplify_check_table(
    regclass, name, name, float8, regclass, name, integer
) IS
    'Internal: checks the arguments of ST_SimplifyTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_statements(
    regclass[], name[], integer, name, regclass, name, boolean, float8
) IS
    'Internal: the statements that ST_SimplifyTable runs.';
COMMENT ON FUNCTION @extschema@._topo_simplify_fill(text, text, tid[], text[], float8, text, jsonb) IS
    'Internal: locks and simplifies one batch of ST_SimplifyTable.';
COMMENT ON FUNCTION @extschema@._topo_simplify_report(
    regclass, bigint, bigint, bigint, bigint, bigint, boolean
) IS
    'Internal: reports each further hundredth of the rows, and returns how many it has reported.';

-- Rights
--
-- Internal functions run with the caller's rights. They are open to all, whatever the default
-- privileges, so that a grant on a public name is enough.

SET LOCAL search_path = pg_catalog, pg_temp;
DO $$
BEGIN
    EXECUTE (
        SELECT format('GRANT EXECUTE ON FUNCTION %s TO PUBLIC', string_agg(pg_proc.oid::regprocedure::text, ', '))
        FROM pg_proc JOIN pg_depend ON classid = 'pg_proc'::regclass AND objid = pg_proc.oid
        JOIN pg_extension ON refobjid = pg_extension.oid
        WHERE deptype = 'e' AND extname = 'topo_simplify' AND starts_with(proname, '_'));
END $$;
