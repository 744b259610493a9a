//! Seeded properties of the simplifiers, on grids so small that degenerate cases are the rule.

mod classic;
mod guarantees;
mod locality;
mod lonlat;
mod minimal;
mod needles;
mod pipeline;
mod promises;
mod ranking;
mod scenes;
mod spirals;
mod support;
