//! Curtains: the walls of prisms between two posts, parted by rails into four-sided pieces.

use rustc_hash::FxHashMap;
use simintent_cds::{Coedge, FaceId};
use simintent_geometry::{Trim, least};

use super::posts::{Mark, Overhead, Posts, Rail};
use super::stack::{End, Prism};
use super::survey::{Kind, Origin};
use crate::network::Half;

/// A piece may taper to this share of its height.
const MOST_TAPER: f64 = 0.06;

/// One line across a curtain.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) rail: Rail,
    /// Over the middle of the curtain.
    pub(crate) height: f64,
    pub(crate) marks: [Mark; 2],
    /// The cell's own edge that it follows, if any.
    pub(crate) edge: Option<Coedge>,
}

#[derive(Clone, Debug)]
pub(crate) struct Curtain {
    pub(crate) halves: Vec<Half>,
    pub(crate) posts: [usize; 2],
    pub(crate) nodes: [usize; 2],
    /// From the lowest up.
    pub(crate) lines: Vec<Line>,
    /// Between each two lines: none if no prism has it; else the cell's own wall that it lies on, if any.
    pub(crate) pieces: Vec<Option<Option<FaceId>>>,
    /// Each prism that it bounds, with the lines of its floor and its ceiling.
    pub(crate) prisms: Vec<(usize, [usize; 2])>,
}

pub(crate) struct Curtains {
    pub(crate) all: Vec<Curtain>,
    /// For each loop of each prism, its curtains, and whether it follows them forwards.
    pub(crate) loops: Vec<Vec<Vec<(usize, bool)>>>,
}

impl Curtains {
    pub(crate) fn new(overhead: &Overhead, origins: &[Origin], posts: &Posts, prisms: &[Prism]) -> Self {
        let network = overhead.network;
        let (mut all, mut known, mut loops) = (Vec::<Curtain>::new(), FxHashMap::default(), Vec::new());
        for (index, prism) in prisms.iter().enumerate() {
            let mut along = |run: &[Half]| {
                let forward = run[0] < run[run.len() - 1] ^ 1;
                let halves: Vec<Half> =
                    if forward { run.to_vec() } else { run.iter().rev().map(|half| half ^ 1).collect() };
                let nodes = [network.start(halves[0]), network.start(halves[halves.len() - 1] ^ 1)];
                let ends = nodes.map(|node| posts.post(index, node));
                let curtain = *known.entry((halves[0], ends)).or_insert_with(|| {
                    all.push(Curtain {
                        halves,
                        posts: ends,
                        nodes,
                        lines: Vec::new(),
                        pieces: Vec::new(),
                        prisms: Vec::new(),
                    });
                    all.len() - 1
                });
                all[curtain].prisms.push((index, [0, 0]));
                (curtain, forward)
            };
            let ring = |ring: &Vec<Half>| {
                let (firm, mut ring) = (|half: &Half| posts.is_firm(index, network.start(*half)), ring.clone());
                let first = ring.iter().position(firm).unwrap_or(0);
                ring.rotate_left(first);
                ring.chunk_by(|_, next| !firm(next)).map(&mut along).collect()
            };
            loops.push(prism.loops.iter().map(ring).collect());
        }
        use rayon::prelude::*;
        all.par_iter_mut().for_each(|curtain| curtain.hang(overhead, origins, prisms));
        Self { all, loops }
    }
}

impl Curtain {
    /// Its course on the base.
    pub(crate) fn trim(&self, overhead: &Overhead) -> Trim {
        let pieces: Vec<Trim> = self.halves.iter().map(|&half| overhead.network.trim(half)).collect();
        if let [only] = &pieces[..] {
            only.clone()
        } else {
            Trim::chain(pieces, overhead.survey.closeness.tolerance / 10.0)
        }
    }

    fn hang(&mut self, overhead: &Overhead, origins: &[Origin], prisms: &[Prism]) {
        let (survey, network, slack) = (overhead.survey, overhead.network, 2.5 * overhead.survey.closeness.tolerance);
        let longest = least(self.halves.iter().copied(), |&half| -network.length(half)).unwrap_or(self.halves[0]);
        let (middle, edges) = (network.arcs[longest / 2].path.trim().point(0.5), Over::all(overhead, origins, longest));
        let own_edge = |end: End| {
            edges
                .iter()
                .find(|over| matches!(end, End::Face(face) if survey.topology[over.coedge.edge].faces.contains(&face)))
        };
        let height = |end: End| match end {
            End::Level(height) => height,
            End::Face(face) => {
                own_edge(end).map_or_else(|| survey.landings[&face].over(&survey.flow, middle).1, |edge| edge.height)
            }
        };
        let spans: Vec<[f64; 2]> = self.prisms.iter().map(|prism| prisms[prism.0].ends.map(height)).collect();
        let covered =
            |height: f64, slack: f64| spans.iter().any(|span| span[0] - slack <= height && height <= span[1] + slack);
        let mut rails: Vec<(f64, Rail)> = self
            .prisms
            .iter()
            .zip(&spans)
            .flat_map(|(prism, span)| [0, 1].map(|k| (span[k], Rail::End(prisms[prism.0].ends[k]))))
            .collect();
        let wrapped = edges.iter().flat_map(|&Over { coedge, range, height, .. }| {
            [Some(height), survey.flow.period().map(|period| height + period)]
                .map(|height| Some((height?, Rail::Edge(coedge.edge, range))))
        });
        rails.extend(wrapped.flatten().filter(|rail| covered(rail.0, slack)));
        rails.sort_by(|a, b| a.0.total_cmp(&b.0));
        for group in rails.chunk_by(|a, b| b.0 - a.0 < slack) {
            // An edge is the surest guide, then a face.
            let rank = |rail: &&(f64, Rail)| match rail.1 {
                Rail::Edge(..) => 0.0,
                Rail::End(End::Face(_)) => 1.0,
                Rail::End(End::Level(_)) => 2.0,
            };
            let &(height, rail) = least(group, rank).unwrap_or(&group[0]);
            let marks = self.nodes.map(|node| overhead.mark(node, rail)).map(|mark| {
                let turns =
                    survey.flow.period().map_or(0.0, |period| ((height - mark.height) / period).round() * period);
                Mark { height: mark.height + turns, ..mark }
            });
            let followed = edges.iter().find(|edge| {
                rail == Rail::Edge(edge.coedge.edge, edge.range) && overhead.gap(edge.height, height) < slack
            });
            self.lines.push(Line { rail, height, marks, edge: followed.map(|edge| edge.coedge) });
        }
        for (prism, span) in self.prisms.iter_mut().zip(&spans) {
            prism.1 =
                span.map(|height| least(0..self.lines.len(), |&k| (self.lines[k].height - height).abs()).unwrap_or(0));
        }
        let strokes = network.arcs[longest / 2].strokes.iter();
        let profiles: Vec<FaceId> = strokes
            .filter_map(|used| if let Origin::Profile(wall) = origins[used.0] { Some(wall) } else { None })
            .collect();
        let piece = |pair: &[Line]| {
            let level = (pair[0].height + pair[1].height) / 2.0;
            covered(level, 0.0).then(|| wall_at(&edges, &profiles, level, survey.flow.period()))
        };
        self.pieces = self.lines.windows(2).map(piece).collect();
    }

    /// The first piece whose rails meet or cross.
    pub(crate) fn pinched(&self, tolerance: f64) -> Option<usize> {
        (0..self.pieces.len()).find(|&k| {
            let (below, above) = (&self.lines[k], &self.lines[k + 1]);
            let rises = [
                above.marks[0].height - below.marks[0].height,
                above.height - below.height,
                above.marks[1].height - below.marks[1].height,
            ];
            let [least, most] = super::keep_out::span(rises.into_iter(), None);
            self.pieces[k].is_some() && least < (MOST_TAPER * most).max(3.0 * tolerance)
        })
    }
}

/// An edge of the cell over the middle of an arc.
struct Over {
    /// In the curtain's direction.
    coedge: Coedge,
    range: [f64; 2],
    height: f64,
    /// The walls at it, each with whether it lies above.
    walls: Vec<(FaceId, bool)>,
}

impl Over {
    fn all(overhead: &Overhead, origins: &[Origin], half: Half) -> Vec<Self> {
        let (survey, arc) = (overhead.survey, &overhead.network.arcs[half / 2]);
        let over = |&(stroke, forward): &(usize, bool)| {
            let Origin::Edge(edge, range) = origins[stroke] else { return None };
            let (topology, at) = (survey.topology, survey.parameter_over(edge, range, arc.path.trim().point(0.5)));
            let (point, tangent) = topology[edge].path.trim().eval(at);
            let walls =
                topology.faces_at(edge, survey.cell).filter(|&face| survey.kind(face) == Kind::Wall).flat_map(|wall| {
                    let rises = topology.normal(wall, point).cross(&tangent).dot(&survey.flow.direction(point)) > 0.0;
                    topology[wall]
                        .coedges()
                        .filter(|coedge| coedge.edge == edge)
                        .map(move |coedge| (wall, rises == coedge.forward))
                });
            Some(Self {
                coedge: Coedge { edge, forward: forward == half.is_multiple_of(2) },
                range,
                height: survey.flow.height(point),
                walls: walls.collect(),
            })
        };
        arc.strokes.iter().filter_map(over).collect()
    }
}

/// The wall that holds a height: one whose nearest edge faces that way. A wall with no edge goes all the way round.
fn wall_at(edges: &[Over], profiles: &[FaceId], height: f64, period: Option<f64>) -> Option<FaceId> {
    let offset = |edge: &Over| {
        period.map_or(height - edge.height, |period| {
            (height - edge.height + period / 2.0).rem_euclid(period) - period / 2.0
        })
    };
    let holds = |wall: &FaceId| {
        let own = edges.iter().filter(|edge| edge.walls.iter().any(|own| own.0 == *wall));
        least(own, |edge| offset(edge).abs()).is_none_or(|edge| edge.walls.contains(&(*wall, offset(edge) > 0.0)))
    };
    edges.iter().flat_map(|edge| &edge.walls).map(|wall| wall.0).chain(profiles.iter().copied()).find(holds)
}
