//! Gathers the ends of strokes into nodes, and finds the nodes that each stroke passes.

use simintent_geometry::{Bounds, Groups, Vec3};

use super::crossings::Crossing;
use super::{Arc, Closeness, Stroke, tree_of};

/// The cosine of the angle within which two strokes run side by side.
const PARALLEL: f64 = 0.97;

/// A stroke's parameter at a node, and the node.
type Stop = (f64, usize);

pub(super) struct Nodes {
    pub(super) points: Vec<Vec3>,
    /// For each node, the ends of strokes at it.
    ends: Vec<Vec<usize>>,
    of_end: Vec<usize>,
}

/// Whether a stroke, from one end, keeps close beside another.
fn runs_beside(strokes: &[Stroke], end: usize, other: &Stroke, closeness: &Closeness) -> bool {
    let stroke = &strokes[end / 2];
    let near = |distance: f64| {
        let at =
            stroke.path.at_distance(if end.is_multiple_of(2) { distance } else { stroke.path.length() - distance });
        let (point, (other_at, foot)) =
            (stroke.path.trim().point(at), other.path.closest(stroke.path.trim().point(at)));
        let along = stroke.path.trim().tangent(at).dot(&other.path.trim().tangent(other_at)).abs() > PARALLEL;
        along
            && other_at > 0.0
            && other_at < 1.0
            && closeness.merges((foot - point).norm(), [stroke.height(at), other.height(other_at)])
    };
    let reach = stroke.path.length().min(other.path.length());
    near(0.3 * reach.min(8.0 * closeness.snap)) && near(0.6 * reach.min(8.0 * closeness.snap))
}

impl Nodes {
    pub(super) fn new(strokes: &[Stroke], ties: &[[usize; 2]], closeness: &Closeness) -> Self {
        let points: Vec<Vec3> = (0..2 * strokes.len()).map(|end| strokes[end / 2].end(end % 2)).collect();
        let (tree, mut groups) = (tree_of(&points), Groups::new(points.len()));
        let height = |end: usize| strokes[end / 2].height((end % 2) as f64);
        let mut near = Vec::new();
        for (a, &point) in points.iter().enumerate() {
            for b in tree.meeting(&Bounds::of([point]).grown(closeness.snap)).filter(|&b| b > a) {
                let gap = (points[b] - point).norm();
                if gap <= closeness.tolerance {
                    groups.join(a, b);
                } else if closeness.merges(gap, [height(a), height(b)]) {
                    near.push((gap, a, b));
                }
            }
        }
        ties.iter().for_each(|&[a, b]| _ = groups.join(a, b));
        // The nearest first, and never so that two ends at one height become one.
        near.sort_by(|x, y| x.partial_cmp(y).unwrap_or(std::cmp::Ordering::Equal));
        let mut members = vec![Vec::new(); points.len()];
        (0..points.len()).for_each(|end| members[groups.find(end)].push(end));
        for (_, a, b) in near {
            let (first, second) = (groups.find(a), groups.find(b));
            let apart = |&x: &usize| {
                members[second]
                    .iter()
                    .all(|&y| closeness.merges((points[x] - points[y]).norm(), [height(x), height(y)]))
            };
            if first != second
                && members[first].iter().all(apart)
                && runs_beside(strokes, a, &strokes[b / 2], closeness)
            {
                groups.join(a, b);
                let moved = std::mem::take(&mut members[first.max(second)]);
                members[first.min(second)].extend(moved);
            }
        }
        let (ends, mut of_end) = (groups.sets(), vec![0; points.len()]);
        ends.iter().enumerate().for_each(|(node, ends)| ends.iter().for_each(|&end| of_end[end] = node));
        Self { points: ends.iter().map(|ends| points[ends[0]]).collect(), ends, of_end }
    }

    /// For each stroke, its stops in order.
    pub(super) fn along(&mut self, strokes: &[Stroke], closeness: &Closeness) -> Vec<Vec<Stop>> {
        let tree = tree_of(&self.points);
        let mut all = Vec::new();
        for (index, stroke) in strokes.iter().enumerate() {
            let own = [self.of_end[2 * index], self.of_end[2 * index + 1]];
            let mut stops = vec![(0.0, own[0]), (1.0, own[1])];
            let reach = closeness.snap + 2.0 * closeness.fidelity.sag;
            let boxes =
                stroke.path.samples().windows(2).map(|pair| Bounds::of([pair[0].point, pair[1].point]).grown(reach));
            for node in simintent_cds::sorted(boxes.flat_map(|region| tree.meeting(&region)))
                .into_iter()
                .filter(|node| !own.contains(node))
            {
                let (at, foot) = stroke.path.closest(self.points[node]);
                let (gap, height) = ((foot - self.points[node]).norm(), stroke.height(at));
                let place = |end: usize| strokes[end / 2].end(end % 2);
                let merges = |&end: &usize| {
                    closeness.merges((place(end) - foot).norm(), [strokes[end / 2].height((end % 2) as f64), height])
                };
                let beside = |&end: &usize| runs_beside(strokes, end, stroke, closeness);
                let on_it = |&end: &usize| {
                    place(end) != self.points[node]
                        && (stroke.path.closest(place(end)).1 - place(end)).norm() <= closeness.tolerance
                };
                let ends = &self.ends[node];
                if at > 0.0
                    && at < 1.0
                    && (gap <= closeness.tolerance
                        || ends.iter().any(on_it)
                        || (ends.iter().all(merges) && ends.iter().any(beside)))
                {
                    stops.push((at, node));
                    if ends[0] > 2 * index {
                        self.points[node] = foot;
                    }
                }
            }
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            all.push(stops);
        }
        all
    }

    /// Makes a node of each crossing, on every stroke of both arcs.
    pub(super) fn add_crossings(
        &mut self,
        crossings: &[Crossing],
        arcs: &[Arc],
        strokes: &[Stroke],
        stops: &mut [Vec<Stop>],
        closeness: &Closeness,
    ) {
        let points: Vec<Vec3> = crossings.iter().map(|crossing| crossing.point).collect();
        let (tree, mut groups) = (tree_of(&points), Groups::new(points.len()));
        for (k, &point) in points.iter().enumerate() {
            tree.meeting(&Bounds::of([point]).grown(2.0 * closeness.tolerance))
                .for_each(|other| _ = groups.join(k, other));
        }
        for set in groups.sets() {
            let ends = set.iter().flat_map(|&k| crossings[k].arcs).flat_map(|arc| arcs[arc].ends);
            let distance = |node: &usize| (self.points[*node] - points[set[0]]).norm();
            let known =
                simintent_geometry::least(ends, distance).filter(|node| distance(node) < 3.0 * closeness.tolerance);
            let met = simintent_cds::sorted(
                set.iter().flat_map(|&k| crossings[k].arcs).flat_map(|arc| &arcs[arc].strokes).map(|used| used.0),
            );
            let lacks = |node: usize| met.iter().any(|&stroke| stops[stroke].iter().all(|stop| stop.1 != node));
            let node = known.filter(|&node| lacks(node)).unwrap_or_else(|| {
                self.points.push(points[set[0]]);
                self.points.len() - 1
            });
            let point = self.points[node];
            for stroke in met {
                if stops[stroke].iter().any(|stop| stop.1 == node) {
                    continue;
                }
                let at = strokes[stroke].path.closest(point).0;
                let place = stops[stroke].partition_point(|stop| stop.0 < at).clamp(1, stops[stroke].len() - 1);
                stops[stroke].insert(place, (at, node));
            }
        }
    }
}
