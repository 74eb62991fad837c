//! A family of fibres that fills space. Each point has a foot on the base surface and a height along its fibre.

use std::f64::consts::TAU;

use simintent_cds::{FaceId, Topology};
use simintent_geometry::{Frame, Shape, Surface, Vec3, least, unit};

#[derive(Clone, Debug)]
pub(crate) enum Flow {
    /// Lines along the frame's z axis.
    Straight(Frame),
    /// Circles about the frame's z axis, from its xz half-plane. Heights are angles times `radius`.
    Turned { frame: Frame, radius: f64 },
    /// The normals of a surface.
    Normal(Surface),
}

impl Flow {
    /// Its normal points up the fibres.
    pub(crate) fn base(&self) -> Surface {
        match self {
            Self::Normal(surface) => surface.clone(),
            _ => self.level(0.0),
        }
    }

    /// The surface at one height.
    pub(crate) fn level(&self, height: f64) -> Surface {
        Surface::new(match self {
            Self::Straight(frame) => Shape::Plane(Frame { origin: frame.origin + frame.z * height, ..*frame }),
            Self::Turned { frame, radius } => {
                Shape::Plane(Frame::new(frame.origin, frame.polar(height / radius).1, frame.z))
            }
            Self::Normal(surface) => Shape::Offset { basis: surface.clone(), distance: height },
        })
    }

    pub(crate) fn period(&self) -> Option<f64> {
        if let Self::Turned { radius, .. } = self { Some(TAU * radius) } else { None }
    }

    /// The foot and the height.
    pub(crate) fn split(&self, p: Vec3) -> (Vec3, f64) {
        match self {
            Self::Straight(frame) => {
                let height = (p - frame.origin).dot(&frame.z);
                (p - frame.z * height, height)
            }
            Self::Turned { frame, radius } => {
                let local = frame.local(p);
                // What lies on the first half-plane has height zero, not a whole turn.
                let angle = (local.y.atan2(local.x) + 1e-7).rem_euclid(TAU) - 1e-7;
                (frame.point(Vec3::new(local.xy().norm(), 0.0, local.z)), angle * radius)
            }
            Self::Normal(surface) => {
                let uv = surface.project(p, None);
                let foot = surface.point(uv);
                (foot, (p - foot).dot(&surface.normal(uv)))
            }
        }
    }

    pub(crate) fn foot(&self, p: Vec3) -> Vec3 {
        self.split(p).0
    }

    pub(crate) fn height(&self, p: Vec3) -> f64 {
        self.split(p).1
    }

    /// The point at a height over a foot, and its derivative by the height.
    pub(crate) fn rise(&self, foot: Vec3, height: f64) -> (Vec3, Vec3) {
        match self {
            Self::Straight(frame) => (foot + frame.z * height, frame.z),
            Self::Turned { frame, radius } => {
                let (local, (out, around)) = (frame.local(foot), frame.polar(height / radius));
                (frame.origin + out * local.x + frame.z * local.z, around * (local.x / radius))
            }
            Self::Normal(surface) => {
                let normal = surface.normal(surface.project(foot, None));
                (foot + normal * height, normal)
            }
        }
    }

    /// The unit direction of the fibre through a point.
    pub(crate) fn direction(&self, p: Vec3) -> Vec3 {
        match self {
            Self::Straight(frame) => frame.z,
            Self::Turned { frame, .. } => unit(frame.z.cross(&(p - frame.origin))),
            Self::Normal(surface) => surface.normal(surface.project(p, None)),
        }
    }
}

/// A face that fibres cross, ready to say where.
pub(crate) struct Landing {
    surface: Surface,
    /// The foot, height and surface parameters of some of its points.
    seeds: Vec<(Vec3, f64, simintent_geometry::Vec2)>,
}

impl Landing {
    pub(crate) fn new(topology: &Topology, face: FaceId, flow: &Flow) -> Self {
        let (surface, nodes) = (topology[face].surface.clone(), topology.facets(face).patch().nodes());
        let count = if surface.is_plane() && matches!(flow, Flow::Straight(_)) { 1 } else { 200 };
        let seed = |node: &simintent_geometry::Node| {
            let (foot, height) = flow.split(node.point);
            (foot, height, node.uv)
        };
        let regular: Vec<_> = nodes.iter().filter(|node| !node.is_pole()).collect();
        Self {
            seeds: regular.iter().copied().step_by(regular.len().div_ceil(count).max(1)).map(seed).collect(),
            surface,
        }
    }

    /// The point of the face's surface over a foot, and its height.
    pub(crate) fn over(&self, flow: &Flow, foot: Vec3) -> (Vec3, f64) {
        let Some(&(_, mut height, mut uv)) = least(&self.seeds, |seed| (seed.0 - foot).norm_squared()) else {
            return (foot, 0.0);
        };
        let mut landed = foot;
        for _ in 0..12 {
            let (point, velocity) = flow.rise(foot, height);
            uv = self.surface.project(point, Some(uv));
            landed = self.surface.point(uv);
            let normal = self.surface.normal(uv);
            let slope = velocity.dot(&normal);
            let step = (landed - point).dot(&normal) / slope.abs().max(0.2 * velocity.norm()).copysign(slope);
            if !step.is_finite() || step.abs() < 1e-11 * (1.0 + point.norm()) {
                break;
            }
            height += step;
        }
        (landed, height)
    }
}
