//! The option `despike`: a feature's own narrow spikes, cuts, parts and holes go.
//!
//! It runs on the mended layer. The [`narrows`] are laid over it as if they were polygons too, so
//! that each is made of faces, and those faces change hands in [`super::handover`].

use super::handover::hand_over;
use super::narrows::{self, Narrow};
use super::reach::Reach;
use super::{Cleaning, specks};
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::layer::{Context, Layer, Member, PathKind, Row};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};
use crate::snap::{
    Collapsed, Edits, Faces, Features, Graph, HalfEdge, Label, Labels, Rank, node, rebuild,
};

/// Taking a narrow away may bare another, or give its heir one, so the work is repeated. Two or
/// three rounds leave nothing as a rule. The limit ends the work if two rows pass a narrow to and fro.
const ROUNDS: usize = 8;

/// The `mended` form of a `given` layer, without its narrows.
pub(super) fn remove(
    mut mended: Layer,
    given: &Layer,
    surroundings: (&[&Context], &Bounds),
    terms: &Cleaning,
    host: &dyn Host,
) -> Result<Layer> {
    for _ in 0..ROUNDS {
        let Some(overlay) = Overlay::new(&mended, terms.reach().times(0.5), host)? else { break };
        let Some(next) = overlay.resolve(surroundings, terms, host)? else { break };
        drop(overlay);
        mended = copy_rows(&next, given, host)?;
    }
    Ok(mended)
}

/// A layer with a further row for each narrow.
struct Overlay {
    layer: Layer,
    /// For each narrow, the place of its feature in [`Features::list`].
    features: Vec<usize>,
    /// The points at which mouths end within a segment, with that segment.
    feet: Vec<(Coord, [Coord; 2])>,
}

impl Overlay {
    /// There is none if the layer has no narrows.
    fn new(layer: &Layer, width: Reach, host: &dyn Host) -> Result<Option<Self>> {
        let (features, mut found) = (Features::new(layer, host)?, Vec::new());
        for (at, feature) in features.list().iter().enumerate() {
            if feature.member.dimension() == 2 {
                let narrows = narrows::find(&features, feature, width, host)?;
                found.try_extend(narrows.into_iter().map(|narrow| (at, narrow)))?;
            }
        }
        if found.is_empty() {
            return Ok(None);
        }
        let layer = copy_rows(layer, layer, host)?;
        let mut this = Self { layer, features: Vec::new(), feet: Vec::new() };
        for (at, Narrow { rings, foot }) in found {
            host.poll()?;
            let like = this.layer.row(features.list()[at].row).clone();
            let like = Row { has_z: false, has_m: false, ..like };
            this.layer.push_member(Member::Polygon(rings.len() as u32))?;
            for (number, ring) in rings.into_iter().enumerate() {
                let kind = if number == 0 { PathKind::Shell } else { PathKind::Hole };
                this.layer.push_path(kind, ring, std::iter::empty(), &like)?;
            }
            this.layer.end_row(&like)?;
            this.features.try_push(at)?;
            this.feet.try_extend(foot)?;
        }
        Ok(Some(this))
    }

    /// The layer once the narrows have changed hands, unless none can. Their own rows are empty.
    fn resolve(
        &self,
        surroundings: (&[&Context], &Bounds),
        terms: &Cleaning,
        host: &dyn Host,
    ) -> Result<Option<Layer>> {
        let features = Features::new(&self.layer, host)?;
        let mut graph = Graph::new(&features, surroundings, |it| it, |_| false, host)?;
        self.add_feet(&mut graph, host)?;
        let index = node(&mut graph, |point| point, host)?;
        let faces = Faces::new(&graph, index, host)?;
        let mut labels = Labels::new(&faces, host)?;
        let flips = self.take_flips(&faces, &mut labels, host)?;
        if !hand_over(&faces, &mut labels, &flips, terms.reach(), host)? {
            return Ok(None);
        }
        // A part may be a speck without its spike.
        specks::merge(&faces, &mut labels, terms.merge_area, terms.units, host)?;
        rebuild(&faces, &labels, Collapsed::StaysIfGiven, host).map(Some)
    }

    /// Leads segments through their feet. Noding would miss one that falls short by a rounding error.
    fn add_feet(&self, graph: &mut Graph, host: &dyn Host) -> Result<()> {
        let mut feet = memory::with_capacity(self.feet.len())?;
        for &(foot, [a, b]) in &self.feet {
            host.poll()?;
            let [a, b] = [graph.vertex_at(a)?, graph.vertex_at(b)?];
            feet.push(([a.min(b), a.max(b)], graph.vertex_at(foot)?));
        }
        host::sort_by(host, &mut feet, Ord::cmp)?;
        let mut edits = Edits::new(graph)?;
        for edge in graph.edges() {
            host.poll()?;
            let [a, b] = graph.ends(edge);
            let ends = [a.min(b), a.max(b)];
            let onward = feet[feet.partition_point(|it| it.0 < ends)..].iter();
            for &(_, foot) in onward.take_while(|it| it.0 == ends) {
                edits.bend(graph, edge, foot)?;
            }
        }
        if edits.is_empty() { Ok(()) } else { graph.edit(edits, host) }
    }

    /// Takes the narrows out of the labels. Gives for each face the features that should lose it
    /// or gain it. Two narrows of one feature cancel, as a hole in a spike does.
    fn take_flips(
        &self,
        faces: &Faces,
        labels: &mut Labels,
        host: &dyn Host,
    ) -> Result<Vec<Label>> {
        let list = faces.graph.features.list();
        let mut owners = memory::filled(faces.graph.features.rank_count(), None)?;
        for (narrow, &at) in list[list.len() - self.features.len()..].iter().zip(&self.features) {
            owners[narrow.rank.index()] = Some(list[at].rank);
        }
        let mut flips = memory::filled(faces.count(), Label::new())?;
        for face in faces.bounded() {
            host.poll()?;
            let flips = &mut flips[face.index()];
            for owner in labels[face].iter().filter_map(|rank| owners[rank.index()]) {
                match flips.binary_search(&owner) {
                    Ok(at) => _ = flips.remove(at),
                    Err(at) => flips.insert(at, owner),
                }
            }
            labels[face].retain(|rank| owners[rank.index()].is_none());
            // The context cannot follow, so a narrow that it runs along stays as it is.
            let is_fixed = |half: HalfEdge| {
                faces.graph.sets.first(faces.graph.owners(half.edge())) == Rank::CONTEXT
            };
            if !flips.is_empty() && faces.boundary(face).any(is_fixed) {
                flips.clear();
            }
        }
        Ok(flips)
    }
}

/// As many rows of a layer as `model` has. A polygon of the model that became a multipolygon is
/// a polygon again if it can be.
fn copy_rows(layer: &Layer, model: &Layer, host: &dyn Host) -> Result<Layer> {
    let mut copy = layer.empty_like(layer.coords().len())?;
    for row in model.row_ids() {
        host.poll()?;
        let (mut ours, mut theirs) = (layer.members_of(row), model.members_of(row));
        while let (Some(&head), Some(&like)) = (ours.first(), theirs.first()) {
            let members = match (like, head) {
                (Member::Polygon(_), Member::MultiPolygon(0)) => &[Member::Polygon(0)],
                (Member::Polygon(_), Member::MultiPolygon(1)) => &ours[1..2],
                _ => &ours[..=head.parts()],
            };
            members.iter().try_for_each(|&member| copy.push_member(member))?;
            (ours, theirs) = (&ours[1 + head.parts()..], &theirs[1 + like.parts()..]);
        }
        layer.paths_of(row).iter().try_for_each(|path| copy.copy_path(layer, path))?;
        copy.end_row(layer.row(row))?;
    }
    Ok(copy)
}
