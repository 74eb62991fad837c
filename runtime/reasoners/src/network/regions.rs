//! The regions that arcs bound, read off a triangulation.

use simintent_geometry::triangle::{blend, normal};
use simintent_geometry::{Patch, Rim, Surface, Untrimmable, Vec3};

use super::{Half, Network};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Region {
    /// Well inside it.
    pub(crate) sample: Vec3,
    pub(crate) centroid: Vec3,
    /// How far the sample is from the region's border, at least.
    clearance: f64,
    pub(crate) area: f64,
}

pub(crate) struct Regions {
    pub(crate) all: Vec<Region>,
    /// For each half that bounds one, the region on its left and the half that follows it.
    pub(crate) links: Vec<Option<(usize, Half)>>,
}

impl Network {
    /// Fails with a place at fault.
    pub(super) fn regions(
        &self,
        base: &Surface,
        wanted: impl Fn(&Self, Half) -> bool,
    ) -> Result<Regions, Option<Vec3>> {
        let (mut rim, mut owners) = (Rim::default(), Vec::new());
        for half in (0..2 * self.arcs.len()).filter(|&half| wanted(self, half)) {
            let (arc, last) = (&self.arcs[half / 2], self.arcs[half / 2].corners.len() + 1);
            let point = |k: usize| match k {
                _ if k == 0 || k == last => (arc.ends[k / last] as u64, self.nodes[arc.ends[k / last]]),
                _ => ((half as u64 / 2 + 1) << 32 | k as u64, arc.corners[k - 1]),
            };
            rim.add((0..=last).map(|k| point(if half.is_multiple_of(2) { k } else { last - k })));
            owners.resize(rim.segments.len(), half);
        }
        match Patch::new(base, &rim) {
            Ok(patch) => read(&patch, &rim, &owners, 2 * self.arcs.len()).ok_or(None),
            Err(Untrimmable::Crossing(segments)) => {
                Err(segments.first().map(|&segment| rim.points[rim.segments[segment][0] as usize]))
            }
            Err(Untrimmable::Open) => Err(None),
        }
    }
}

fn read(patch: &Patch, rim: &Rim, owners: &[Half], halves: usize) -> Option<Regions> {
    let (firsts, mut numbers, mut all) = (patch.regions(), vec![0; patch.triangle_count()], Vec::new());
    for (t, &first) in firsts.iter().enumerate() {
        let corners = patch.triangle(t).map(|node| patch.nodes()[node as usize].point);
        if first == t {
            numbers[t] = all.len();
            all.push(Region { sample: corners[0], centroid: corners[0], clearance: -1.0, area: 0.0 });
        }
        let (region, area) = (&mut all[numbers[first]], normal(corners).norm() / 2.0);
        let sides = [0, 1, 2].map(|k| (corners[(k + 1) % 3] - corners[(k + 2) % 3]).norm());
        let perimeter: f64 = sides.iter().sum();
        region.area += area;
        region.centroid = region.centroid.lerp(&blend(corners, [1.0 / 3.0; 3]), area / region.area.max(1e-300));
        if 2.0 * area / perimeter > region.clearance {
            region.clearance = 2.0 * area / perimeter;
            region.sample = patch.surface().point(blend(patch.uvs(3 * t), sides.map(|side| side / perimeter)));
        }
    }
    let mut links = vec![None; halves];
    for (segment, (triangle, next)) in patch.follow_rim(rim)?.into_iter().enumerate() {
        if owners.get(segment + 1).is_none_or(|after| *after != owners[segment]) {
            links[owners[segment]] = Some((numbers[firsts[triangle]], owners[next]));
        }
    }
    Some(Regions { all, links })
}

impl Regions {
    pub(crate) fn left_of(&self, half: Half) -> Option<usize> {
        self.links[half].map(|link| link.0)
    }

    /// The loops around a union of regions, given the halves of its border.
    pub(crate) fn loops(&self, border: &[Half]) -> Vec<Vec<Half>> {
        let mut left: std::collections::BTreeSet<Half> = border.iter().copied().collect();
        let is_border = left.clone();
        let next = |half: Half| {
            let onward = std::iter::successors(self.links[half].map(|link| link.1), |&inner| {
                self.links[inner ^ 1].map(|link| link.1)
            });
            onward.take(self.links.len()).find(|half| is_border.contains(half))
        };
        let mut loops = Vec::new();
        while let Some(start) = left.pop_first() {
            loops.push(
                std::iter::successors(Some(start), |&half| next(half).filter(|half| left.remove(half))).collect(),
            );
        }
        loops
    }
}
