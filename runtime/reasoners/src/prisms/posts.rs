//! Posts: the fibres over nodes, where the walls of prisms meet and where they part into faces.

use rustc_hash::FxHashMap;
use simintent_cds::{CutPoint, EdgeId, VertexId};
use simintent_geometry::{Bounds, BoxTree, Groups, Vec3, angle};

use super::stack::{End, Prism};
use super::survey::{Fibre, Origin, Survey, extreme};
use crate::network::{Half, Network};

/// A wall that bends less than this at a node goes on.
const SMOOTH: f64 = 0.03;

/// A line along a wall, across the fibres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rail {
    End(End),
    /// An edge between two parameters: one that doubles back passes a node twice.
    Edge(EdgeId, [f64; 2]),
}

/// A point of a post.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub(crate) height: f64,
    pub(crate) at: CutPoint,
    pub(crate) point: Vec3,
}

/// What the cell has over each node.
pub(crate) struct Overhead<'a> {
    pub(crate) survey: &'a Survey<'a>,
    pub(crate) network: &'a Network,
    fibres: Vec<Vec<&'a Fibre>>,
    /// Edges that pass over the node, with the range to look in.
    passing: Vec<Vec<(EdgeId, [f64; 2])>>,
}

impl<'a> Overhead<'a> {
    pub(crate) fn new(survey: &'a Survey<'a>, origins: &[Origin], network: &'a Network) -> Self {
        let (mut fibres, mut passing) = (vec![Vec::new(); network.nodes.len()], vec![Vec::new(); network.nodes.len()]);
        let tree = BoxTree::new(network.nodes.iter().map(|&node| Bounds::of([node])));
        for fibre in &survey.fibres {
            let by_end = fibre.end.map(|end| network.ends[end / 2][end % 2]);
            let nearest = || {
                tree.nearest(fibre.foot, 3.0 * survey.closeness.tolerance, |k| {
                    Some(((network.nodes[k] - fibre.foot).norm(), ()))
                })
            };
            by_end.or_else(|| Some(nearest()?.0)).into_iter().for_each(|node| fibres[node].push(fibre));
        }
        for (node, stroke) in simintent_cds::sorted(
            network.arcs.iter().flat_map(|arc| arc.strokes.iter().flat_map(|used| arc.ends.map(|node| (node, used.0)))),
        ) {
            if let Origin::Edge(edge, range) = origins[stroke] {
                let has = |end: usize| {
                    fibres[node]
                        .iter()
                        .any(|fibre: &&Fibre| fibre.vertices.contains(&survey.topology[edge].vertices[end]))
                };
                let at_vertex =
                    (0..2).any(|end| network.ends[stroke][end] == node && range[end] == end as f64 && has(end));
                passing[node].extend((!at_vertex).then_some((edge, range)));
            }
        }
        Self { survey, network, fibres, passing }
    }

    fn vertex_mark(&self, vertex: VertexId) -> Mark {
        let point = self.survey.topology[vertex].point;
        Mark { height: self.survey.flow.height(point), at: CutPoint::Vertex(vertex), point }
    }

    /// A point of an edge; its vertex, if that is as good.
    fn edge_mark(&self, edge: EdgeId, at: f64) -> Mark {
        let (topology, at) = (self.survey.topology, if self.survey.is_closed(edge) { at.rem_euclid(1.0) } else { at });
        let point = topology[edge].path.trim().point(at);
        match topology[edge]
            .vertices
            .into_iter()
            .find(|&vertex| (topology[vertex].point - point).norm() < self.survey.closeness.tolerance)
        {
            Some(vertex) => self.vertex_mark(vertex),
            None => Mark { height: self.survey.flow.height(point), at: CutPoint::OnEdge(edge, at), point },
        }
    }

    pub(crate) fn vertices(&self, node: usize) -> impl Iterator<Item = Mark> + '_ {
        self.fibres[node].iter().flat_map(|fibre| &fibre.vertices).map(|&vertex| self.vertex_mark(vertex))
    }

    /// The edge along the fibre of a node that has this height within it, and its parameter there.
    pub(crate) fn fibre_edge(&self, node: usize, height: f64) -> Option<(EdgeId, f64)> {
        let flow = &self.survey.flow;
        self.fibres[node].iter().flat_map(|fibre| &fibre.edges).find_map(|&edge| {
            let path = &self.survey.topology[edge].path;
            let at = match flow.period() {
                Some(_) => path.closest(flow.rise(self.network.nodes[node], height).0).0,
                None if matches!(path.trim().curve(), simintent_geometry::Curve::Line { .. }) => {
                    let [from, to] = [0.0, 1.0].map(|at| flow.height(path.trim().point(at)));
                    ((height - from) / (to - from)).clamp(0.0, 1.0)
                }
                None => extreme(|at| -(flow.height(path.trim().point(at)) - height).abs(), [0.0, 1.0]),
            };
            (self.gap(flow.height(path.trim().point(at)), height) < self.survey.closeness.tolerance)
                .then_some((edge, at))
        })
    }

    pub(crate) fn gap(&self, a: f64, b: f64) -> f64 {
        self.survey.flow.period().map_or((a - b).abs(), |period| ((a - b) - ((a - b) / period).round() * period).abs())
    }

    /// Where a rail meets the fibre of a node.
    pub(crate) fn mark(&self, node: usize, rail: Rail) -> Mark {
        let (survey, foot) = (self.survey, self.network.nodes[node]);
        let bears = |edge: EdgeId| match rail {
            Rail::Edge(own, _) => own == edge,
            Rail::End(End::Face(face)) => survey.topology[edge].faces.contains(&face),
            Rail::End(End::Level(_)) => false,
        };
        let passing =
            |&(edge, range): &(EdgeId, [f64; 2])| self.edge_mark(edge, survey.parameter_over(edge, range, foot));
        let is_own = |mark: &Mark| match (mark.at, rail) {
            (CutPoint::Vertex(vertex), Rail::Edge(edge, range)) => {
                (0..2).any(|end| survey.topology[edge].vertices[end] == vertex && range[end] == end as f64)
            }
            (CutPoint::Vertex(vertex), _) => survey.topology[vertex].edges.iter().any(|&edge| bears(edge)),
            _ => false,
        };
        let is_rail =
            |&&(edge, range): &&(EdgeId, [f64; 2])| bears(edge) && !matches!(rail, Rail::Edge(_, own) if own != range);
        // A curtain may run from one piece of an edge's image on to the next.
        let passes = || {
            self.passing[node]
                .iter()
                .find(is_rail)
                .or_else(|| self.passing[node].iter().find(|passing| bears(passing.0)))
        };
        if let Some(mark) = self.vertices(node).find(is_own).or_else(|| passes().map(passing)) {
            return mark;
        }
        let (point, height) = match rail {
            Rail::End(End::Face(face)) => survey.landings[&face].over(&survey.flow, foot),
            Rail::End(End::Level(height)) => (survey.flow.rise(foot, height).0, height),
            Rail::Edge(edge, _) => return passing(&(edge, [0.0, 1.0])),
        };
        let level = |mark: &Mark| self.gap(mark.height, height) < 2.5 * survey.closeness.tolerance;
        let known = (self.vertices(node).find(level).or_else(|| self.passing[node].iter().map(passing).find(level)))
            .or_else(|| self.fibre_edge(node, height).map(|(edge, at)| self.edge_mark(edge, at)));
        Mark { height, ..known.unwrap_or(Mark { height, at: CutPoint::Free(point), point }) }
    }

    pub(crate) fn height(&self, node: usize, end: End) -> f64 {
        match end {
            End::Level(height) => height,
            End::Face(face) => self.survey.landings[&face].over(&self.survey.flow, self.network.nodes[node]).1,
        }
    }

    /// Whether the cell has a vertex or an edge on a node's fibre between two heights.
    fn has_own(&self, node: usize, [low, high]: [f64; 2]) -> bool {
        let slack = self.survey.closeness.snap;
        let reach = |fibre: &&Fibre| {
            let heights = fibre.vertices.iter().map(|&vertex| self.vertex_mark(vertex).height);
            let [from, to] = super::keep_out::span(heights, None);
            self.survey.flow.period().is_some() || (from < high + slack && to > low - slack)
        };
        self.fibres[node].iter().any(reach)
    }
}

/// For each prism at each of its nodes, the post that it shares with the prisms that touch it there.
pub(crate) struct Posts {
    of: FxHashMap<(usize, usize), usize>,
    /// For each post, whether walls part there.
    firm: Vec<bool>,
    /// For each prism at each of its nodes.
    pub(crate) heights: FxHashMap<(usize, usize), [f64; 2]>,
}

impl Posts {
    pub(crate) fn new(overhead: &Overhead, prisms: &[Prism]) -> Self {
        let (network, survey) = (overhead.network, overhead.survey);
        let mut visits: Vec<(usize, usize, [Half; 2])> = Vec::new();
        for (index, ring) in
            prisms.iter().enumerate().flat_map(|(index, prism)| prism.loops.iter().map(move |ring| (index, ring)))
        {
            visits.extend(
                (0..ring.len())
                    .map(|k| (network.start(ring[k]), index, [ring[(k + ring.len() - 1) % ring.len()] ^ 1, ring[k]])),
            );
        }
        visits.sort_unstable();
        let mut posts = Self { of: FxHashMap::default(), firm: Vec::new(), heights: FxHashMap::default() };
        for here in visits.chunk_by(|a, b| a.0 == b.0) {
            let (node, mut groups) = (here[0].0, Groups::new(here.len()));
            let heights: Vec<[f64; 2]> =
                here.iter().map(|visit| prisms[visit.1].ends.map(|end| overhead.height(node, end))).collect();
            for (a, b) in (0..here.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let gap = heights[a][0].max(heights[b][0]) - heights[a][1].min(heights[b][1]);
                if survey.flow.period().is_some() || gap < 3.0 * survey.closeness.tolerance || here[a].1 == here[b].1 {
                    groups.join(a, b);
                }
            }
            for set in groups.sets() {
                let spokes = simintent_cds::sorted(set.iter().flat_map(|&k| here[k].2));
                let bends = || angle(network.heading(spokes[0]), -network.heading(spokes[1])) > SMOOTH;
                let reach = super::keep_out::span(set.iter().flat_map(|&k| heights[k]), None);
                for &k in &set {
                    posts.of.insert((here[k].1, node), posts.firm.len());
                    posts.heights.insert((here[k].1, node), heights[k]);
                }
                posts.firm.push(spokes.len() != 2 || bends() || overhead.has_own(node, reach));
            }
        }
        for (index, ring) in
            prisms.iter().enumerate().flat_map(|(index, prism)| prism.loops.iter().map(move |ring| (index, ring)))
        {
            posts.part_ring(network, index, ring);
        }
        posts
    }

    /// A smooth loop needs two posts too; those furthest apart will do.
    fn part_ring(&mut self, network: &Network, prism: usize, ring: &[Half]) {
        let nodes = || ring.iter().map(|&half| network.start(half));
        while nodes().filter(|&node| self.is_firm(prism, node)).count() < 2 {
            let from = nodes().find(|&node| self.is_firm(prism, node)).map(|node| network.nodes[node]);
            let spare = nodes().filter(|&node| !self.is_firm(prism, node));
            let Some(node) = simintent_geometry::least(spare, |&node| {
                from.map_or(node as f64, |from| -(network.nodes[node] - from).norm())
            }) else {
                return;
            };
            let post = self.post(prism, node);
            self.firm[post] = true;
        }
    }

    pub(crate) fn post(&self, prism: usize, node: usize) -> usize {
        self.of[&(prism, node)]
    }

    pub(crate) fn is_firm(&self, prism: usize, node: usize) -> bool {
        self.firm[self.post(prism, node)]
    }

    pub(crate) fn count(&self) -> usize {
        self.firm.len()
    }
}
