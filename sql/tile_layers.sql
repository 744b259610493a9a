-- ST_CreateTileLayer: a table as a layer of vector tiles.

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
