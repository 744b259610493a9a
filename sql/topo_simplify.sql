-- The whole public surface of topo_simplify. Names that start with an underscore are internal.
--
-- scripts/build-sql makes the install script and the newest upgrade script from this list.

\ir search_path.sql

-- Only the upgrade script has this one. It clears the way for the files below.
\ir from_0.2.0.sql

\ir catalog.sql
\ir render.sql
\ir simplify.sql
\ir ranking.sql
\ir selection.sql
\ir clean.sql
\ir audit.sql
\ir topojson.sql
\ir tiles.sql
\ir edits.sql
\ir tile_sources.sql
\ir tile_checks.sql
\ir tile_layers.sql
\ir live_layers.sql
\ir table_statements.sql
\ir live_columns.sql
\ir clean_batches.sql
\ir tables.sql

-- This has to come last, as it acts on all that the others made.
\ir rights.sql
