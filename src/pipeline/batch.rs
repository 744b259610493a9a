//! Cleans a table one batch at a time.
//!
//! In local mode, what cleaning makes of a place depends on what lies around it, but no distance
//! bounds that: one long edge, or a chain of welds, can carry a change far. So a batch is cleaned
//! from the source rows within a *halo*, and [`super::seams`] checks the outcome against what is
//! stored. If a stored row does not fit, the batch is run again:
//!
//! | attempt | halo | stores anew |
//! |---|---|---|
//! | 0 | as wide as a row | nothing |
//! | 1 | twice that | nothing, as this run may have seen too little |
//! | 2 and 3 | twice again | the rows that did not fit, as their run saw too little |
//! | later | twice again | every row that the last attempt saw |
//!
//! The batch grows each time, so at the worst it becomes the whole layer, which fits itself.
//! Every run starts from the source rows, so no outline is moved twice.

use std::cell::Cell;

use super::seams::Zone;
use super::{Output, clean};
use crate::geometry::{Bounds, Coord, MAX_COORDINATE};
use crate::index::Bits;
use crate::layer::{Context, Layer};
use crate::options::{Options, Snap};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::{Notice, Result};

/// From this attempt on, a misfit condemns all stored rows in sight. Otherwise a table that was half
/// filled with other options would be redone one ring of rows at a time.
const SWEEPING_ATTEMPT: u32 = 3;
/// A halo has this many reaches beyond its share of the rows' size. One is the move of the batch,
/// one the rim of its zone, one the move of a neighbour into that, and one what made it move.
const REACHES: f64 = 4.0;

/// One run of a batch.
#[derive(Debug, Clone, Copy)]
pub struct Attempt {
    /// How many runs of it have failed.
    pub number: u32,
    /// The distance to clean with.
    pub distance: f64,
    /// The options of cleaning.
    pub options: Options,
}

impl Attempt {
    /// How far in X and Y to seek neighbours around each row. The batch lies within `extent`, and
    /// the box of a typical row there has a diagonal of `row_size`.
    pub fn halo(&self, extent: &Bounds, row_size: f64) -> Coord {
        let first = self.reach(extent) * REACHES + Coord { x: row_size, y: row_size };
        let grown =
            |margin: f64| libm::scalbn(margin, self.number.cast_signed()).min(4.0 * MAX_COORDINATE);
        Coord { x: grown(first.x), y: grown(first.y) }
    }

    /// How far cleaning and rounding move an outline within `bounds`.
    fn reach(&self, bounds: &Bounds) -> Coord {
        let cell = self.options.grid.unwrap_or(0.0);
        self.options.units().margins(2.0 * self.distance, bounds) + Coord { x: cell, y: cell }
    }

    /// Cleans the `wanted` rows of a layer among the others. `stored` has the same rows, with what
    /// earlier batches made of them or NULL. Gives the result, and the other rows that would have
    /// to be stored anew. Only if there are none may the wanted rows be stored.
    pub fn run(
        &self,
        layer: &Layer,
        wanted: &Bits,
        stored: &Layer,
        contexts: &[&Context],
        host: &dyn Host,
    ) -> Result<(Output, Bits)> {
        let options = Options { snap: Snap::Within(self.distance), local: true, ..self.options };
        let deferring = Deferring { host, sliver: None.into() };
        let output = clean(layer, contexts, options, &deferring)?;
        let result = output.view(layer).0;

        let (batch, others) = (layer.row_ids(), layer.row_ids());
        let boxes = batch
            .filter(|row| wanted.has(row.index()))
            .map(|row| layer.bounds_of(row).union(result.bounds_of(row)))
            .filter(|bounds| !bounds.is_empty());
        let zone = Zone::new(memory::collect(boxes.map(|it| it.grown(self.reach(&it))))?, host)?;

        let others = others.filter(|&row| !wanted.has(row.index()) && !stored.row(row).is_null());
        let (others, mut misfits) = (memory::collect(others)?, Bits::new(layer.rows().len())?);
        for &row in &others {
            host.poll()?;
            if !zone.is_alike([result, stored], row, host)? {
                misfits.add(row.index());
                if self.number >= SWEEPING_ATTEMPT {
                    others.iter().for_each(|row| misfits.add(row.index()));
                    break;
                }
            }
        }
        if let Some(at) = deferring.sliver.get().filter(|&at| zone.meets(&Bounds::at(at))) {
            host.notice(Notice::SliverLeft { x: at.x, y: at.y });
        }
        Ok((output, misfits))
    }
}

/// A host that holds notices back, since they may speak of the halo, which is not stored.
struct Deferring<'a> {
    host: &'a dyn Host,
    sliver: Cell<Option<Coord>>,
}

impl Host for Deferring<'_> {
    fn poll(&self) -> Result<()> {
        self.host.poll()
    }

    fn needs_poll(&self) -> bool {
        self.host.needs_poll()
    }

    fn threads(&self) -> usize {
        self.host.threads()
    }

    fn without_signals(&self, spawn: &mut dyn FnMut()) {
        self.host.without_signals(spawn);
    }

    fn notice(&self, notice: Notice) {
        if let Notice::SliverLeft { x, y } = notice {
            self.sliver.set(Some(Coord { x, y }));
        }
    }
}
