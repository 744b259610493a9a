//! Guarantee 4: no context vertex lies between a stretch and its shortcut.

use super::feature::Feature;
use super::outline::Outline;
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::index::BoxTree;
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The members of the context that are not empty.
pub struct Surroundings<'a> {
    pub members: Vec<&'a Feature>,
    /// Their boxes.
    pub tree: BoxTree,
}

impl<'a> Surroundings<'a> {
    pub fn new(members: impl Iterator<Item = &'a Feature>) -> Result<Self> {
        let members = memory::collect(members.filter(|member| !member.outline.bounds.is_empty()))?;
        let tree = BoxTree::new(members.len(), |member| members[member].outline.bounds)?;
        Ok(Self { members, tree })
    }

    /// One vertex of each member that some stretch and its shortcut wind around.
    /// A vertex on either of them is a matter of contacts.
    pub fn swept_by<'b>(
        &self,
        stretches: impl Iterator<Item = &'b [Coord]>,
        host: &dyn Host,
    ) -> Result<impl Iterator<Item = Coord>> {
        let mut swept = Vec::new();
        for stretch in stretches {
            host.poll()?;
            let area = Bounds::of(stretch);
            let near = self.tree.find(&area)?;
            if near.is_empty() {
                continue;
            }
            let shortcut = [stretch[stretch.len() - 1], stretch[0]];
            let ring = Outline::new([stretch, &shortcut].map(|path| (PathKind::Line, path)), host)?;
            for member in near {
                let edges = self.members[member as usize].outline.edges_in(area)?;
                for vertex in edges.flat_map(|edge| [edge.from, edge.to]) {
                    host.poll()?;
                    if ring.winding(vertex)?.is_some_and(|winding| winding != 0) {
                        swept.try_push((member, vertex))?;
                        break;
                    }
                }
            }
        }
        swept.sort_unstable_by_key(|&(member, _)| member);
        swept.dedup_by_key(|&mut (member, _)| member);
        Ok(swept.into_iter().map(|(_, vertex)| vertex))
    }
}
