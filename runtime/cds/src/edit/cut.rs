//! A reasoner's proposal to cut a cell, applied from the bottom up: edges, then faces, then the cell.

use std::collections::BTreeMap;

use simintent_geometry::{Surface, Trim, Vec3};

use super::{Editor, Fault};
use crate::ids::{CellId, EdgeId, Entity, FaceId, VertexId};
use crate::topology::Coedge;

/// Cutting faces with all the curves and points that bound them. Curves meet each other, and the cell's
/// own edges, only at these points.
#[derive(Clone, Debug, Default)]
pub struct Cut {
    pub points: Vec<CutPoint>,
    pub curves: Vec<CutCurve>,
    pub faces: Vec<CutFace>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CutPoint {
    Vertex(VertexId),
    /// At a parameter of the edge.
    OnEdge(EdgeId, f64),
    /// On a face or inside the cell, as its curves say.
    Free(Vec3),
}

#[derive(Clone, Debug)]
pub struct CutCurve {
    pub ends: [usize; 2],
    pub course: Course,
}

#[derive(Clone, Debug)]
pub enum Course {
    /// The stretch between its ends of edges that the cell has, listed in its direction.
    Along(Vec<Coedge>),
    /// A parasite edge on a face, or with no face an orphan.
    New(Trim, Option<FaceId>),
}

/// A curve of a [`Cut`], and whether it is followed forwards.
pub type CurveUse = (usize, bool);

#[derive(Clone, Debug)]
pub enum CutFace {
    /// A patch through four sides.
    Patch([Vec<CurveUse>; 4]),
    /// The part of a surface to the left of some loops.
    On(Surface, Vec<Vec<CurveUse>>),
}

/// What a [`Cut`] became.
#[derive(Clone, Debug)]
pub struct Pieces {
    pub cells: Vec<CellId>,
    /// For each curve, its edges in order.
    pub curves: Vec<Vec<Coedge>>,
}

impl Editor<'_> {
    pub fn cut(&mut self, cell: CellId, cut: &Cut) -> Result<Pieces, Fault> {
        let (vertices, pieces) = self.place_points(cell, cut)?;
        let (mut curves, mut imprints) = (Vec::new(), BTreeMap::<FaceId, Vec<EdgeId>>::new());
        for curve in &cut.curves {
            let ends = curve.ends.map(|point| vertices[point]);
            curves.push(match &curve.course {
                Course::Along(coedges) => self
                    .stretch(coedges, &pieces, ends)
                    .ok_or(Fault::Refused("a cut does not follow the edges that it names"))?,
                Course::New(trim, on) => {
                    let edge = self.add_edge(ends, trim.clone(), on.map_or(Entity::Cell(cell), Entity::Face));
                    on.iter().for_each(|&face| imprints.entry(face).or_default().push(edge));
                    vec![Coedge { edge, forward: true }]
                }
            });
        }
        for (face, edges) in imprints {
            self.split_face(face, &edges)?;
        }
        let run = |uses: &Vec<CurveUse>| {
            let directed = |&(curve, forward): &CurveUse| {
                let mut coedges = curves[curve].clone();
                if !forward {
                    crate::design::reverse(&mut coedges);
                }
                coedges
            };
            uses.iter().flat_map(directed).collect::<Vec<Coedge>>()
        };
        let mut faces = Vec::new();
        for face in &cut.faces {
            let (surface, loops) = match face {
                CutFace::On(surface, loops) => (surface.clone(), loops.iter().map(run).collect()),
                CutFace::Patch(sides) => {
                    let sides = sides.each_ref().map(run);
                    (self.topology.patch_through(&sides, self.topology.scale(cell).tolerance), vec![sides.concat()])
                }
            };
            faces.push(self.add_face(cell, surface, loops));
        }
        let cells =
            if faces.is_empty() { self.refacet().map(|()| vec![cell])? } else { self.split_cell(cell, &faces)? };
        Ok(Pieces { cells, curves })
    }

    /// The vertex for each point, and the pieces of each edge that was split for them.
    fn place_points(
        &mut self,
        cell: CellId,
        cut: &Cut,
    ) -> Result<(Vec<VertexId>, BTreeMap<EdgeId, Vec<EdgeId>>), Fault> {
        let mut hosts = vec![Entity::Cell(cell); cut.points.len()];
        for curve in &cut.curves {
            if let Course::New(_, Some(face)) = curve.course {
                curve.ends.into_iter().for_each(|point| hosts[point] = face.into());
            }
        }
        let (mut vertices, mut splits) = (vec![None; cut.points.len()], BTreeMap::<EdgeId, Vec<(f64, usize)>>::new());
        for point in crate::sorted(cut.curves.iter().flat_map(|curve| curve.ends)) {
            match cut.points[point] {
                CutPoint::Vertex(vertex) => vertices[point] = Some(vertex),
                CutPoint::Free(at) => vertices[point] = Some(self.add_vertex(at, hosts[point])),
                CutPoint::OnEdge(edge, at) => splits.entry(edge).or_default().push((at, point)),
            }
        }
        let mut pieces = BTreeMap::new();
        for (edge, mut stops) in splits {
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (made, parts) = self.split_edge(edge, &stops.iter().map(|stop| stop.0).collect::<Vec<_>>())?;
            stops.iter().zip(made).for_each(|(stop, vertex)| vertices[stop.1] = Some(vertex));
            pieces.insert(edge, parts);
        }
        // A point that no curve uses is never looked up.
        let spare = vertices.iter().flatten().next().copied();
        Ok((vertices.into_iter().filter_map(|vertex| vertex.or(spare)).collect(), pieces))
    }

    fn stretch(
        &self,
        coedges: &[Coedge],
        pieces: &BTreeMap<EdgeId, Vec<EdgeId>>,
        [from, to]: [VertexId; 2],
    ) -> Option<Vec<Coedge>> {
        let parts = coedges.iter().flat_map(|coedge| {
            let edges = pieces.get(&coedge.edge).map_or(std::slice::from_ref(&coedge.edge), |edges| &edges[..]);
            edges.iter().map(|&edge| Coedge { edge, forward: coedge.forward })
        });
        let (mut stretch, mut at) = (Vec::new(), from);
        while stretch.is_empty() || at != to {
            let next = parts.clone().find(|&part| self.topology.ends(part)[0] == at && !stretch.contains(&part))?;
            at = self.topology.ends(next)[1];
            stretch.push(next);
        }
        Some(stretch)
    }
}
