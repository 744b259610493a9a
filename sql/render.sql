-- Statements with named holes.

-- Puts each part in place of its {name}. The parts are SQL, quoted already, and are not searched for holes.
-- Every brace in a template belongs to a hole, so a literal that has braces comes in as a part.
CREATE FUNCTION @extschema@._topo_simplify_render(parts jsonb, template text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    pieces text[] := regexp_split_to_array(template, '[{}]');
BEGIN
    FOR hole IN 2 .. cardinality(pieces) BY 2 LOOP
        IF parts ->> pieces[hole] IS NULL THEN
            RAISE internal_error USING MESSAGE = format('nothing fills the hole {%s}', pieces[hole]);
        END IF;
        pieces[hole] := parts ->> pieces[hole];
    END LOOP;
    RETURN array_to_string(pieces, '');
END $$;

COMMENT ON FUNCTION @extschema@._topo_simplify_render(jsonb, text) IS
    'Internal: fills the named holes of a statement.';
