//! The C functions that the install script declares, one file per family.

mod audit;
mod clean;
mod clean_table;
mod edits;
mod rank;
mod select;
mod single;
mod subdivision;
mod table;
mod tile;
mod topojson;
