//! The room that cuts leave around what cannot be swept: a rectangle in some chart of the base, between two heights.

use std::f64::consts::TAU;

use simintent_cds::FaceId;
use simintent_geometry::{Bounds, Frame, Shape, Surface, Trim, Vec2, Vec3, least, unit};

use super::survey::Survey;
use crate::flow::Flow;
use crate::network::Stroke;

/// Coordinates on the base.
#[derive(Clone, Debug)]
enum Chart {
    Flat(Frame),
    /// The angle and the radius.
    Polar(Frame),
    Parametric(Surface),
}

impl Chart {
    fn coordinates(&self, p: Vec3) -> Vec2 {
        match self {
            Self::Flat(frame) => frame.local(p).xy(),
            Self::Polar(frame) => Vec2::new(frame.local(p).y.atan2(frame.local(p).x), frame.local(p).xy().norm()),
            Self::Parametric(surface) => surface.project(p, None),
        }
    }

    fn point(&self, at: Vec2) -> Vec3 {
        match self {
            Self::Flat(frame) => frame.point(at.push(0.0)),
            Self::Polar(frame) => frame.origin + frame.polar(at.x).0 * at.y,
            Self::Parametric(surface) => surface.point(at),
        }
    }

    fn period(&self, axis: usize) -> Option<f64> {
        match self {
            Self::Flat(_) => None,
            Self::Polar(_) => (axis == 0).then_some(TAU),
            Self::Parametric(surface) => surface.period(axis),
        }
    }

    /// The length of a unit of each coordinate.
    fn speeds(&self, at: Vec2) -> Vec2 {
        match self {
            Self::Flat(_) => Vec2::repeat(1.0),
            Self::Polar(_) => Vec2::new(at.y, 1.0),
            Self::Parametric(surface) => Vec2::from_fn(|axis, _| surface.eval(at)[axis + 1].norm()),
        }
    }

    /// The least ranges of coordinates that hold some points.
    fn ranges(&self, points: &[Vec3]) -> [[f64; 2]; 2] {
        let all: Vec<Vec2> = points.iter().map(|&point| self.coordinates(point)).collect();
        [0, 1].map(|axis| span(all.iter().map(|at| at[axis]), self.period(axis)))
    }
}

/// The least range that holds some values; on a circle, all but the widest gap between them.
pub(crate) fn span(values: impl Iterator<Item = f64>, period: Option<f64>) -> [f64; 2] {
    let Some(period) = period else {
        return values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
    };
    let mut values: Vec<f64> = values.map(|value| value.rem_euclid(period)).collect();
    values.sort_by(f64::total_cmp);
    let around =
        |k: usize| if k == 0 { [values[0], values[values.len() - 1]] } else { [values[k], values[k - 1] + period] };
    let range = least((0..values.len()).map(around), |range| range[1] - range[0]).unwrap_or_default();
    if range[1] - range[0] > 0.9 * period { [0.0, period] } else { range }
}

#[derive(Clone, Debug)]
pub(crate) struct KeepOut {
    chart: Chart,
    ranges: [[f64; 2]; 2],
    pub(crate) heights: [f64; 2],
}

/// Moves an end of a range onto the nearest of some values, so that no thin strip is left beside it.
fn snapped(end: f64, outward: f64, values: impl Iterator<Item = f64>) -> f64 {
    least(values.filter(|value| (-0.45..=1.1).contains(&((value - end) / outward))), |value| (value - end).abs())
        .unwrap_or(end)
}

impl KeepOut {
    /// Around some feet, in the chart that wastes least, of those that the `hints` suggest. Its sides move onto
    /// `strokes` that run close beside them.
    pub(crate) fn around(
        survey: &Survey,
        feet: &[Vec3],
        heights: [f64; 2],
        hints: &Hints,
        margin: f64,
        strokes: &[Stroke],
    ) -> Self {
        let base = survey.flow.base();
        let charts: Vec<Chart> = match *base.shape() {
            Shape::Plane(plane) => {
                let up = base.normal(Vec2::zeros());
                let flat = hints.directions.iter().chain([&plane.x]).filter(|way| way.cross(&up).norm() > 0.3);
                let polar = hints.center.map(|center| Chart::Polar(Frame::new(survey.flow.foot(center), up, plane.x)));
                flat.map(|&way| Chart::Flat(Frame::new(plane.origin, up, way))).chain(polar).collect()
            }
            _ => vec![Chart::Parametric(base)],
        };
        let fitted = charts.into_iter().map(|chart| {
            let ranges = chart.ranges(feet);
            let speeds = chart.speeds(Vec2::new(ranges[0][0] + ranges[0][1], ranges[1][0] + ranges[1][1]) / 2.0);
            (chart, ranges, speeds)
        });
        let area = |(_, ranges, speeds): &(Chart, [[f64; 2]; 2], Vec2)| {
            (0..2).map(|k| ((ranges[k][1] - ranges[k][0]) * speeds[k] / margin + 2.0).ln()).sum::<f64>()
        };
        let (chart, mut ranges, speeds) =
            least(fitted, |fit| (20.0 * area(fit)).round()).expect("there is always a chart");
        let reach = Bounds::of(feet.iter().copied()).grown(3.0 * margin);
        let near = strokes.iter().filter(|stroke| stroke.path.bounds().meets(&reach));
        let near: Vec<[Vec2; 3]> =
            near.map(|stroke| [0.0, 0.4, 1.0].map(|at| chart.coordinates(stroke.path.trim().point(at)))).collect();
        for axis in 0..2 {
            let (step, period) = (margin / speeds[axis].max(1e-300), chart.period(axis));
            let straight = near.iter().filter(|at| {
                at.iter().all(|other| (other[axis] - at[0][axis]).abs() * speeds[axis] < survey.closeness.tolerance)
            });
            for (end, outward) in ranges[axis].iter_mut().zip([-step, step]) {
                let beside =
                    |value: f64| period.map_or(value, |period| value + ((*end - value) / period).round() * period);
                *end = snapped(*end + outward, outward, straight.clone().map(|at| beside(at[0][axis])));
            }
            if let Some(period) = period.filter(|period| ranges[axis][1] - ranges[axis][0] > period - 2.0 * step) {
                ranges[axis] = [0.0, period];
            }
        }
        match &chart {
            Chart::Polar(_) if ranges[1][0] < margin => ranges = [[0.0, TAU], [0.0, ranges[1][1]]],
            Chart::Parametric(surface) => {
                for axis in (0..2).filter(|&axis| surface.period(axis).is_none()) {
                    ranges[axis] = ranges[axis].map(|end| end.clamp(surface.range(axis)[0], surface.range(axis)[1]));
                }
            }
            _ => {}
        }
        Self { chart, ranges, heights }
    }

    /// Grows the heights by a margin, onto those of `levels` that are near.
    pub(crate) fn with_room(mut self, margin: f64, levels: &[f64]) -> Self {
        for (end, outward) in self.heights.iter_mut().zip([-margin, margin]) {
            *end = snapped(*end + outward, outward, levels.iter().copied());
        }
        self
    }

    fn wraps(&self, axis: usize) -> bool {
        self.chart.period(axis).is_some_and(|period| self.ranges[axis] == [0.0, period])
    }

    pub(crate) fn contains(&self, foot: Vec3) -> bool {
        let at = self.chart.coordinates(foot);
        let past = |axis: usize| {
            self.chart
                .period(axis)
                .map_or(at[axis] - self.ranges[axis][0], |period| (at[axis] - self.ranges[axis][0]).rem_euclid(period))
        };
        (0..2).all(|axis| (0.0..=self.ranges[axis][1] - self.ranges[axis][0]).contains(&past(axis)))
    }

    pub(crate) fn outline(&self, tolerance: f64) -> Vec<Trim> {
        let mut sides = Vec::new();
        for (along, value) in (0..2)
            .filter(|&along| !self.wraps(1 - along))
            .flat_map(|along| self.ranges[1 - along].map(|value| (along, value)))
        {
            let ([low, high], pieces) = (self.ranges[along], 1 + u32::from(self.wraps(along)));
            for piece in 0..pieces {
                let point = |s: f64| {
                    let mut at = Vec2::repeat(value);
                    at[along] = low + (high - low) * (f64::from(piece) + s) / f64::from(pieces);
                    self.chart.point(at)
                };
                sides
                    .extend(((point(0.5) - point(0.0)).norm() > tolerance).then(|| Trim::fit(point, tolerance / 20.0)));
            }
        }
        sides
    }
}

/// Which way a keep-out might lie.
#[derive(Default)]
pub(crate) struct Hints {
    pub(crate) directions: Vec<Vec3>,
    pub(crate) center: Option<Vec3>,
}

impl Hints {
    pub(crate) fn of_face(survey: &Survey, face: FaceId) -> Self {
        let (topology, flow) = (survey.topology, &survey.flow);
        let mut edges: Vec<_> = topology[face].coedges().map(|coedge| coedge.edge).collect();
        edges.sort_by(|&a, &b| topology.length(b).total_cmp(&topology.length(a)));
        let chord = |edge: &simintent_cds::EdgeId| {
            let [a, b] = topology[*edge].vertices.map(|vertex| flow.foot(topology[vertex].point));
            unit(b - a)
        };
        let (axis, Flow::Straight(frame)) = (topology[face].surface.shape().axis(), flow) else {
            return Self::default();
        };
        let circles =
            edges.iter().filter_map(|&edge| topology[edge].path.trim().curve().as_circle()).map(|circle| circle.0);
        let center = axis
            .copied()
            .into_iter()
            .chain(circles)
            .find(|axis| axis.z.cross(&frame.z).norm() < 1e-4)
            .map(|axis| axis.origin);
        Self {
            directions: [frame.x]
                .into_iter()
                .chain(axis.map(|axis| axis.z))
                .chain(edges.iter().take(3).map(chord))
                .collect(),
            center,
        }
    }
}
