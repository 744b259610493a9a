//! What the faces of a cell say about its polygons: who touches whom, and what is open ground.

use super::Scale;
use super::absorb::Contact;
use crate::Result;
use crate::geometry::{Bounds, Coord, Units};
use crate::piece::{distance, is_along};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::{Face, Faces, Labels, Rank};

/// A face is a sliver if its perimeter, squared, is this many times its area: it is some twenty
/// times as long as it is wide.
const SLENDER: f64 = 100.0;

/// The measures of a cell's polygons, by their place.
pub struct Survey {
    /// The area of each.
    pub areas: Vec<f64>,
    /// The same, but with each overlap divided among those that cover it.
    pub inks: Vec<f64>,
    /// The length of its outline that has open ground beyond.
    pub shores: Vec<f64>,
    /// The width of the narrowest sliver beside it, be that a gap or an overlap.
    pub slivers: Vec<f64>,
    /// Which of them share an edge or overlap.
    pub contacts: Vec<Contact>,
    /// The enclosed gaps that are as small as dust.
    pub pores: Vec<Pore>,
}

/// A small gap.
pub struct Pore {
    pub face: Face,
    pub area: f64,
    pub bounds: Bounds,
    /// The face beyond its longest edge.
    pub heir: Face,
    /// Whether it may go on in the next cell.
    pub is_on_frame: bool,
}

impl Survey {
    /// Measures `count` polygons. No label has the frame, so each gap is a face without one.
    pub fn new(
        faces: &Faces,
        labels: &Labels,
        count: usize,
        scale: &Scale,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut this = Self {
            areas: memory::filled(count, 0.0)?,
            inks: memory::filled(count, 0.0)?,
            shores: memory::filled(count, 0.0)?,
            slivers: memory::filled(count, f64::INFINITY)?,
            contacts: Vec::new(),
            pores: Vec::new(),
        };
        let place = |rank: &Rank| faces.graph.features.get(*rank).row.0;
        let mut borders = Vec::new();
        for face in faces.bounded() {
            host.poll()?;
            let (label, area) = (&labels[face], faces.area(face, Units::Planar));
            let bounds = find_borders(faces, face, &scale.frame, &mut borders)?;
            let perimeter = borders.iter().map(|border| border.length).sum::<f64>();
            let is_sliver = label.len() != 1 && perimeter * perimeter > SLENDER * area;
            for piece in label.iter().map(|rank| place(rank) as usize) {
                this.areas[piece] += area;
                this.inks[piece] += area / label.len() as f64;
            }
            for border in borders.iter().filter(|border| !border.is_frame) {
                let beyond = &labels[border.beyond];
                for piece in beyond.iter().map(|rank| place(rank) as usize) {
                    this.shores[piece] += if label.is_empty() { border.length } else { 0.0 };
                    if is_sliver {
                        this.slivers[piece] = this.slivers[piece].min(2.0 * area / perimeter);
                    }
                }
                // Among many that overlap, a few contacts for each are enough.
                let is_first = face < border.beyond;
                for ours in label.iter().take(2).filter(|_| is_first) {
                    let others = beyond.iter().filter(|&theirs| theirs != ours).take(2);
                    let contact = |theirs| Contact {
                        pieces: [ours, theirs].map(place),
                        along: border.longest,
                    };
                    this.contacts.try_extend(others.map(contact))?;
                }
            }
            // Polygons with the very same outline have no edge between them.
            let along = borders[0].longest;
            let stacked = label.array_windows().map(|pair: &[Rank; 2]| pair.each_ref().map(place));
            this.contacts.try_extend(stacked.map(|pieces| Contact { pieces, along }))?;

            let inner = borders
                .iter()
                .filter(|border| !border.is_frame && !labels[border.beyond].is_empty());
            if let Some(border) = inner.max_by(|a, b| a.length.total_cmp(&b.length))
                && label.is_empty()
                && area < scale.dust_area()
            {
                let is_on_frame = borders.iter().any(|border| border.is_frame);
                this.pores.try_push(Pore {
                    face,
                    area,
                    bounds,
                    heir: border.beyond,
                    is_on_frame,
                })?;
            }
        }
        Ok(this)
    }
}

/// Successive edges of a face that have the same face beyond them.
struct Border {
    beyond: Face,
    is_frame: bool,
    length: f64,
    longest: [Coord; 2],
}

/// Lists the borders of a face, and gives its box.
fn find_borders(
    faces: &Faces,
    face: Face,
    frame: &Bounds,
    borders: &mut Vec<Border>,
) -> Result<Bounds> {
    borders.clear();
    let (mut bounds, mut longest) = (Bounds::EMPTY, 0.0);
    for half in faces.boundary(face) {
        let (edge, beyond) = (faces.graph.segment(half.edge()), faces.right(half));
        let length = distance(edge[0], edge[1]);
        bounds = bounds.with(edge[0]).with(edge[1]);
        match borders.last_mut().filter(|border| border.beyond == beyond) {
            Some(border) => {
                border.length += length;
                if length > longest {
                    (border.longest, longest) = (edge, length);
                }
            }
            None => {
                let is_frame = beyond == Face::OUTSIDE || is_along(frame, edge);
                borders.try_push(Border { beyond, is_frame, length, longest: edge })?;
                longest = length;
            }
        }
    }
    Ok(bounds)
}
