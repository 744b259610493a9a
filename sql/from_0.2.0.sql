-- What an update from 0.2.0 has to do before the other files run again: drop each internal function
-- that is gone or whose arguments or result changed, and alter each table that changed.
-- Nothing public is ever dropped, as users' views depend on it.

-- tables.sql
DROP FUNCTION @extschema@._topo_simplify_read_options(regclass, name, float8, text, jsonb);
DROP FUNCTION @extschema@._topo_simplify_check_table(regclass, name, name, float8, regclass, name, integer);
DROP FUNCTION @extschema@._topo_simplify_statements(regclass[], name[], integer, name, regclass, name, boolean, float8);

-- tile_layers.sql
DROP FUNCTION @extschema@._topo_simplify_pieces_query(text, text[], text, integer, integer, float8, text, jsonb);
DROP FUNCTION @extschema@._topo_simplify_mercator_query(regclass, name, text[], text[]);
DROP FUNCTION @extschema@._topo_simplify_check_layer(
    regclass, name, name, text, text[], name, integer, integer, regclass, name, jsonb, float8);
