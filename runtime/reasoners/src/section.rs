//! Where a surface cuts faces: marching from one crossing of a face's boundary to the next.

use rustc_hash::FxHashMap;
use simintent_cds::{Coedge, CutPoint, EdgeId, FaceId, Topology};
use simintent_geometry::{Surface, Trim, Vec2, Vec3, angle_about, least, segment_distance, unit};

use crate::prisms::extreme;

/// Steps along one curve, after which it is taken to be lost.
const MOST_STEPS: usize = 2000;

/// A curve across a face.
pub(crate) struct Trace {
    pub(crate) trim: Trim,
    /// None for a loop that meets no edge.
    pub(crate) ends: Option<[CutPoint; 2]>,
}

pub(crate) struct Section<'a> {
    topology: &'a Topology,
    cutter: &'a Surface,
    tolerance: f64,
    /// For each edge so far, its parameters on the cutter; none if it lies in it.
    roots: FxHashMap<EdgeId, Option<Vec<f64>>>,
}

impl<'a> Section<'a> {
    pub(crate) fn new(topology: &'a Topology, cutter: &'a Surface, tolerance: f64) -> Self {
        Self { topology, cutter, tolerance, roots: FxHashMap::default() }
    }

    /// The signed distance from the cutter, and its gradient.
    fn side(&self, p: Vec3) -> (f64, Vec3) {
        let uv = self.cutter.project(p, None);
        let normal = self.cutter.normal(uv);
        ((p - self.cutter.point(uv)).dot(&normal), normal)
    }

    /// A length over which the cutter hardly bends.
    fn stride(&self) -> f64 {
        0.25 / self.cutter.curvature(Vec2::zeros())
    }

    /// Whether an edge of a face already traced lies in the cutter.
    pub(crate) fn holds(&self, edge: EdgeId) -> bool {
        matches!(self.roots.get(&edge), Some(None))
    }

    fn find_roots(&self, edge: EdgeId) -> Option<Vec<f64>> {
        let path = &self.topology[edge].path;
        let stations = path.samples().windows(2).flat_map(|pair| {
            let count = ((pair[1].distance - pair[0].distance) / self.stride()).clamp(2.0, 500.0) as u32;
            (0..count).map(move |k| pair[0].at + (pair[1].at - pair[0].at) * f64::from(k) / f64::from(count))
        });
        let value = |at: f64| self.side(path.trim().point(at)).0;
        let off: Vec<(f64, f64)> = stations
            .chain([1.0])
            .map(|at| (at, value(at)))
            .filter(|station| station.1.abs() > self.tolerance)
            .collect();
        let root = |pair: &[(f64, f64)]| {
            let halve = |[a, b]: [f64; 2], _| {
                if (value((a + b) / 2.0) < 0.0) == (pair[0].1 < 0.0) { [(a + b) / 2.0, b] } else { [a, (a + b) / 2.0] }
            };
            (0..48).fold([pair[0].0, pair[1].0], halve)[0]
        };
        (!off.is_empty()).then(|| off.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0).map(root).collect())
    }

    /// Whether an edge touches the cutter within its length without crossing it, where a cut would leave no thickness.
    pub(crate) fn grazes(&self, edge: EdgeId) -> bool {
        let (path, [start, end]) = (&self.topology[edge].path, self.topology[edge].vertices);
        let (count, value) = (path.samples().len().max(24) as u32, |at: f64| self.side(path.trim().point(at)).0);
        let touches = |k: u32| {
            let [from, to] = [f64::from(k) - 1.0, f64::from(k) + 1.0].map(|k| k / f64::from(count));
            let clear = value(from) * value(to) > 0.0 && value(from).abs().min(value(to).abs()) > self.tolerance;
            clear
                && value(from).abs() < path.length() / 4.0
                && value(extreme(|at| -value(at).abs(), [from, to])).abs() <= self.tolerance
                && value((from + to) / 2.0) * value(from).signum() > -self.tolerance
        };
        (u32::from(start != end)..count).any(touches)
    }

    /// The curves across one face; none if one of them could not be followed.
    pub(crate) fn trace(&mut self, face: FaceId) -> Option<Vec<Trace>> {
        let (topology, bounds) = (self.topology, self.topology.facets(face).bounds());
        if self.side(bounds.center()).0.abs() > 0.6 * bounds.diagonal() {
            return Some(Vec::new());
        }
        for coedge in topology[face].coedges() {
            if !self.roots.contains_key(&coedge.edge) {
                self.roots.insert(coedge.edge, self.find_roots(coedge.edge));
            }
        }
        let nodes = topology.facets(face).patch().nodes();
        if nodes
            .iter()
            .map(|node| node.point)
            .chain([topology.facets(face).inner_point().point])
            .all(|point| self.side(point).0.abs() <= self.tolerance)
        {
            return Some(Vec::new());
        }
        let gates = self.gates(face);
        let mut traces = Vec::new();
        for gate in gates.iter().filter(|gate| gate.opens) {
            let (points, end) = self.march(face, gate.point, &gates)?;
            traces.push(Trace { trim: self.fit(face, &points), ends: Some([gate.at, gates[end?].at]) });
        }
        let mut polylines: Vec<Vec<Vec3>> = Vec::new();
        for seed in self.seeds(face) {
            let polyline = |trace: &Trace| (0..=200).map(|k| trace.trim.point(f64::from(k) / 200.0)).collect();
            polylines.extend(traces[polylines.len()..].iter().map(polyline));
            let is_near = |ends: &[Vec3]| segment_distance(seed, ends[0], ends[1]) < 0.01 * bounds.diagonal();
            if !polylines.iter().any(|it| it.windows(2).any(is_near))
                && let Some((points, None)) = self.march(face, seed, &gates)
            {
                traces.push(Trace { trim: self.fit(face, &points), ends: None });
            }
        }
        Some(traces)
    }

    /// The way that the section runs at a point of a face, and the face's normal.
    fn heading(&self, face: FaceId, p: Vec3) -> (Vec3, Vec3) {
        let normal = self.topology.normal(face, p);
        (normal.cross(&self.side(p).1), normal)
    }

    fn gates(&self, face: FaceId) -> Vec<Gate> {
        let (topology, mut gates) = (self.topology, Vec::new());
        for ring in &topology[face].loops {
            for (k, &coedge) in ring.iter().enumerate() {
                let (vertex, before): (_, Coedge) = (topology.ends(coedge)[0], ring[(k + ring.len() - 1) % ring.len()]);
                let point = topology[vertex].point;
                if self.side(point).0.abs() <= self.tolerance {
                    let (heading, normal) = self.heading(face, point);
                    let turn = angle_about(topology.tangent(coedge, 0.0), heading, normal);
                    let opens = heading.norm() > 1e-3
                        && turn > 0.01
                        && turn < topology.corner_angle(face, before, coedge) - 0.01;
                    gates.push(Gate { at: CutPoint::Vertex(vertex), point, opens });
                }
                for &at in self.roots[&coedge.edge].iter().flatten() {
                    let (point, tangent) = topology[coedge.edge].path.trim().eval(at);
                    let (heading, normal) = self.heading(face, point);
                    gates.push(Gate {
                        at: CutPoint::OnEdge(coedge.edge, at),
                        point,
                        opens: (normal.cross(&tangent).dot(&heading) > 0.0) == coedge.forward,
                    });
                }
            }
        }
        gates
    }

    /// The point of the section near `p`.
    fn settle(&self, face: FaceId, mut p: Vec3, hint: &mut Option<Vec2>) -> Vec3 {
        let surface = &self.topology[face].surface;
        for _ in 0..8 {
            let uv = *hint.insert(surface.project(p, *hint));
            let (normal, (distance, gradient)) = (surface.normal(uv), self.side(surface.point(uv)));
            let slope = gradient - normal * normal.dot(&gradient);
            p = surface.point(uv) - slope * (distance / slope.norm_squared().max(1e-6));
            if distance.abs() < 1e-5 * self.tolerance {
                break;
            }
        }
        p
    }

    /// Follows the section to a gate, or back to its start.
    fn march(&self, face: FaceId, start: Vec3, gates: &[Gate]) -> Option<(Vec<Vec3>, Option<usize>)> {
        let (surface, size) = (&self.topology[face].surface, self.topology.facets(face).bounds().diagonal());
        let (mut points, mut hint) = (vec![start], Some(surface.project(start, None)));
        for step in 0..MOST_STEPS {
            let (here, uv) = (points[step], hint?);
            let heading = surface.normal(uv).cross(&self.side(here).1);
            let stride = (size / 6.0).min(heading.norm().max(0.1) * self.stride().min(0.25 / surface.curvature(uv)));
            let ahead = |point: Vec3| {
                (point - here).norm() < 1.3 * stride
                    && (point - here).dot(&unit(heading)) > 0.85 * (point - here).norm() + self.tolerance / 10.0
            };
            let gate = least((0..gates.len()).filter(|&k| ahead(gates[k].point)), |&k| (gates[k].point - here).norm());
            if gate.is_some() || (step > 2 && ahead(start)) {
                points.push(gate.map_or(start, |gate| gates[gate].point));
                return Some((points, gate));
            }
            points.push(self.settle(face, here + unit(heading) * stride, &mut hint));
            if self.topology.facets(face).bounds().distance(points[step + 1]) > 0.2 * size {
                break;
            }
        }
        None
    }

    /// Points of the section inside the face, for loops that meet no edge.
    fn seeds(&self, face: FaceId) -> Vec<Vec3> {
        let (facets, mut seeds) = (self.topology.facets(face), Vec::new());
        if self.topology[face].surface.is_plane() && self.cutter.is_plane() {
            return seeds;
        }
        let mut pending: Vec<[Vec3; 3]> = facets.triangles().collect();
        while let Some(corners) = pending.pop() {
            let (values, longest) = (
                corners.map(|corner| self.side(corner).0),
                least(0..3, |&k| -(corners[k] - corners[(k + 1) % 3]).norm()).unwrap_or(0),
            );
            let [a, b, c] = [0, 1, 2].map(|k| corners[(longest + k) % 3]);
            if (a - b).norm() > 2.0 * self.stride() && values[0].abs() < (a - b).norm() {
                pending.extend([[a, (a + b) / 2.0, c], [(a + b) / 2.0, b, c]]);
            } else if values.iter().any(|&value| value > self.tolerance)
                && values.iter().any(|&value| value < -self.tolerance)
            {
                let seed = self.settle(face, (a + b + c) / 3.0, &mut None);
                let on_face = facets.closest(seed, (a - b).norm()).is_some_and(|hit| hit.distance < self.tolerance);
                seeds.extend((on_face && self.side(seed).0.abs() < self.tolerance).then_some(seed));
            }
        }
        seeds
    }

    fn fit(&self, face: FaceId, points: &[Vec3]) -> Trim {
        let mut distances = vec![0.0];
        points.windows(2).for_each(|pair| distances.push(distances[distances.len() - 1] + (pair[1] - pair[0]).norm()));
        let point = |s: f64| {
            let distance = s * distances[points.len() - 1];
            let k = distances.partition_point(|&other| other < distance).clamp(1, points.len() - 1);
            self.settle(
                face,
                points[k - 1].lerp(&points[k], (distance - distances[k - 1]) / (distances[k] - distances[k - 1])),
                &mut None,
            )
        };
        Trim::fit(point, self.tolerance / 20.0).pinned([points[0], points[points.len() - 1]])
    }
}

/// Where a face's boundary meets the cutter, and whether the section enters the face there.
struct Gate {
    at: CutPoint,
    point: Vec3,
    opens: bool,
}
