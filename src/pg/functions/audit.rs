//! `ST_SimplifyAudit`.
