//! The option `geodesic`: simplifying on the sphere with the planar engine.
//!
//! Seen from the sphere's centre, great circles are straight lines on the faces of a `cube`
//! around it. So paths are `cut` into portions that stay on one face, and each face is simplified
//! as a planar layer whose ruler gives metres.
//!
//! ```text
//!      face 0    |    face 1
//!     o--o--o--a=|=====b--o--o      the portions end at a and b, and both faces
//!                |                  have the edge between them as an obstacle
//! ```
//!
//! A face is convex, so a portion's shortcuts and pockets never leave it, and the faces cannot
//! disturb each other.
//!
//! Projecting rounds, by about a nanometre, so a vertex on another path's edge lands on either
//! side of it. Two rules keep every exact test in the plane true of the sphere as well: whatever
//! all but `touches` in the input is pinned, and the guard lets no shortcut pass a vertex that
//! closely. The result only marks vertices, so no rounded coordinate is ever written.

mod cube;
mod cut;
mod kept;
mod touches;

pub use kept::Kept;

use crate::Result;
use crate::index::Bits;
use crate::layer::Context;
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::simplify::{self, Focus, Job};
use cut::FaceView;

/// Simplifies the rows of a layer in longitude and latitude: all, or the `wanted` ones in local mode.
pub fn simplify(job: &Job, wanted: Option<&Bits>, host: &dyn Host) -> Result<Kept> {
    let contexts = job.contexts.iter().map(|context| {
        context.faces(|layer| {
            let faces = cut::into_faces(layer, cube::CONTEXT_RIM, host)?;
            memory::collect(faces.into_iter().map(|face| Context::from(face.layer)))
        })
    });
    let contexts = contexts.collect::<Result<Vec<_>>>()?;
    let mut kept = Kept::new(job.layer)?;
    for (at, face) in cut::into_faces(job.layer, cube::RIM, host)?.into_iter().enumerate() {
        let contexts = memory::collect(contexts.iter().map(|faces| &faces[at]))?;
        simplify_face(face, &Job { contexts: &contexts, ..*job }, wanted, &mut kept, host)?;
    }
    Ok(kept)
}

/// Marks what stays of the portions on one face. The job has the whole layer, but that face's context.
fn simplify_face(
    mut face: FaceView,
    job: &Job,
    wanted: Option<&Bits>,
    kept: &mut Kept,
    host: &dyn Host,
) -> Result<()> {
    let row_of = |portion: &cut::Portion| job.layer.paths()[portion.path as usize].row.index();
    face.portions.retain(|portion| wanted.is_none_or(|wanted| wanted.has(row_of(portion))));
    if face.portions.is_empty() {
        return Ok(());
    }
    for point in touches::find(&face.layer, job.contexts, host)? {
        host.poll()?;
        face.add_obstacle([point; 2])?;
    }
    let pieces = face.layer.rows().len();
    let (mut tolerances, mut movable) = (memory::filled(pieces, 0.0)?, Bits::new(pieces)?);
    if wanted.is_some() {
        // The other rows' borders are cut as if they too were to be simplified.
        tolerances.fill(job.tolerances[row_of(&face.portions[0])]);
    }
    for portion in &face.portions {
        tolerances[portion.piece as usize] = job.tolerances[row_of(portion)];
        movable.add(portion.piece as usize);
    }
    let job = Job { tolerances: &tolerances, ..*job };
    let focus = wanted.map(|_| Focus::new(&Job { layer: &face.layer, ..job }, &movable, host));
    let focus = focus.transpose()?;
    if let Some(focus) = &focus {
        focus.trim(&mut face.layer, host)?;
    }
    let result = simplify::simplify(&Job { layer: &face.layer, ..job }, focus.as_ref(), host)?;
    kept.add(job.layer, &face, &result, host)
}
