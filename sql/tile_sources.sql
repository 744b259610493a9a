-- What a tile layer's view and function call. Users' dumps hold these names and arguments, and those of
-- the terms, so they never change. All decisions are the library's, where later releases can mend them.

-- Brings a geometry that the library cannot take as it is to longitude and latitude, and straightens its
-- curves. A transform tears a row that lies around a pole or across the antimeridian. The first kind is
-- slit open beforehand. The second is told from a wide row by where its middle is.
CREATE FUNCTION @extschema@._topo_simplify_to_degrees(original geometry, whose text) RETURNS geometry
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    degrees geometry;
    mended geometry;
BEGIN
    IF ST_IsEmpty(original) THEN
        RETURN NULL;
    ELSIF ST_SRID(original) = 0 THEN
        RAISE invalid_parameter_value USING MESSAGE = whose || ' has SRID 0, so its place on the map is unknown',
            HINT = 'Give it its SRID with UpdateGeometrySRID or ST_SetSRID.';
    END IF;
    original := ST_Force2D(ST_ForceSFS(original));
    IF ST_SRID(original) IN (3857, 4326) THEN
        RETURN original;
    END IF;
    degrees := ST_Transform(original, 4326);
    IF ST_XMax(degrees) - ST_XMin(degrees) <= 180 AND ST_YMin(degrees) > -86 AND ST_YMax(degrees) < 86 THEN
        RETURN degrees;
    END IF;
    SELECT ST_Collect(ST_Transform(ST_CollectionExtract(ST_Intersection(ST_MakeValid(part.geom), ST_Transform(ST_Segmentize(
        ST_MakeEnvelope(-179.9999999, -60 * pole, 179.9999999, 86 * pole, 4326), 1), srid)), ST_Dimension(part.geom) + 1), 4326))
    INTO mended
    FROM spatial_ref_sys, sign(substring(proj4text FROM 'lat_0=(-?90) ')::float8) AS pole, ST_Dump(original) AS part
    WHERE srid = ST_SRID(original) AND pole <> 0 AND proj4text ~ 'proj=(stere|laea|aeqd)';
    RETURN coalesce(mended, (
        SELECT shifted FROM ST_ShiftLongitude(degrees) AS shifted
        WHERE ST_XMax(degrees) - ST_XMin(degrees) > 180 AND ST_XMax(shifted) - ST_XMin(shifted) < 180
            AND shifted && ST_Expand(ST_ShiftLongitude(ST_Transform(ST_Centroid(original), 4326)), 0, 90)
    ), degrees);
END $$;

CREATE FUNCTION @extschema@._ST_TileLayerGeom(geom geometry, whose text) RETURNS geometry
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
    WHEN ST_SRID(geom) IN (4326, 3857)
        AND GeometryType(geom) IN ('POLYGON', 'LINESTRING', 'POINT', 'MULTIPOLYGON', 'MULTILINESTRING', 'MULTIPOINT')
    THEN geom ELSE @extschema@._topo_simplify_to_degrees(geom, whose) END;

-- A scan of a large table may join another that is half way through, and wrap around.
CREATE FUNCTION @extschema@._ST_TileLayerInOrder() RETURNS boolean
LANGUAGE sql VOLATILE PARALLEL UNSAFE
RETURN pg_catalog.set_config('synchronize_seqscans', 'off', true) IS NOT NULL;

CREATE FUNCTION @extschema@._topo_simplify_layer_rows_add(internal, jsonb, geometry, record) RETURNS internal
AS 'MODULE_PATHNAME', 'topo_simplify_layer_rows_add' LANGUAGE c;

CREATE FUNCTION @extschema@._topo_simplify_layer_rows_finish(internal) RETURNS integer
AS 'MODULE_PATHNAME', 'topo_simplify_layer_rows_finish' LANGUAGE c;

CREATE AGGREGATE @extschema@._ST_TileLayerRows(terms jsonb, geom geometry, fields record) (
    SFUNC = @extschema@._topo_simplify_layer_rows_add, STYPE = internal,
    FINALFUNC = @extschema@._topo_simplify_layer_rows_finish, FINALFUNC_MODIFY = READ_WRITE
);

-- The last argument is NULL, and only tells the library the type.
CREATE FUNCTION @extschema@._ST_TileLayerPieces(terms jsonb, gathered integer, geometry) RETURNS SETOF record
AS 'MODULE_PATHNAME', 'topo_simplify_layer_pieces' LANGUAGE c;

CREATE FUNCTION @extschema@._ST_TileLayerTile(pieces regclass, z integer, x integer, y integer) RETURNS bytea
AS 'MODULE_PATHNAME', 'topo_simplify_layer_tile' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000
SET jit = off SET enable_seqscan = off;

COMMENT ON FUNCTION @extschema@._topo_simplify_to_degrees(geometry, text) IS
    'Internal: a geometry of any type and SRID, as a tile layer takes it.';
COMMENT ON FUNCTION @extschema@._ST_TileLayerGeom(geometry, text) IS
    'Internal: a geometry as a tile layer takes it, at no cost for most.';
COMMENT ON FUNCTION @extschema@._ST_TileLayerInOrder() IS
    'Internal: has tables read from their start, and by one process.';
COMMENT ON FUNCTION @extschema@._topo_simplify_layer_rows_add(internal, jsonb, geometry, record) IS
    'Internal: adds a row to a new tile layer.';
COMMENT ON FUNCTION @extschema@._topo_simplify_layer_rows_finish(internal) IS
    'Internal: gives the number under which the rows of a new tile layer wait.';
COMMENT ON AGGREGATE @extschema@._ST_TileLayerRows(jsonb, geometry, record) IS
    'Internal: gathers the rows of a new tile layer, for _ST_TileLayerPieces in the same statement.';
COMMENT ON FUNCTION @extschema@._ST_TileLayerPieces(jsonb, integer, geometry) IS
    'Internal: the pieces, cells and tiles that a new tile layer stores.';
COMMENT ON FUNCTION @extschema@._ST_TileLayerTile(regclass, integer, integer, integer) IS
    'Internal: a tile of a tile layer.';
