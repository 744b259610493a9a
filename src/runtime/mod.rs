//! Cancels, threads and memory: what lets the engine run inside a server.

pub mod host;
pub mod memory;
