-- The whole public surface of topo_simplify. Names that start with an underscore are internal.

\echo Use "CREATE EXTENSION topo_simplify CASCADE" to load this file. \quit

-- Simplification

-- Zoom levels

-- Selection

-- Audit

-- Tables of any size
