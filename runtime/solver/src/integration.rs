//! Which quadratic hexahedra take eight Gauss points, not 27. Those with 27 are too stiff on a curved wall.

use std::borrow::Cow;

use simintent_mesher::{Basis, Block, ElementKind, Mesh, Sample};

/// For each block. With eight points, a lone row of elements has a motion that takes no energy.
pub(crate) fn reducible(mesh: &Mesh) -> Vec<bool> {
    let is_candidate = |block: &Block| (block.kind, block.order) == (ElementKind::Hexahedron, 2);
    let mut uses = vec![0_u8; mesh.points.len()];
    for &node in mesh.blocks.iter().filter(|it| is_candidate(it)).flat_map(|it| &it.nodes) {
        uses[node as usize] = uses[node as usize].saturating_add(1);
    }
    let is_in_lone_row = |nodes: &[u32]| {
        let at_most = |limit: u8, corners: &[usize]| corners.iter().all(|&k| uses[nodes[k] as usize] <= limit);
        at_most(2, &[0, 1, 2, 3, 4, 5, 6, 7]) || ElementKind::Hexahedron.facets().iter().any(|it| at_most(1, it))
    };
    mesh.blocks.iter().map(|it| is_candidate(it) && !it.elements().any(is_in_lone_row)).collect()
}

/// The Gauss points for an element's stiffness.
pub(crate) fn points(basis: &'static Basis, is_reduced: bool) -> Cow<'static, [Sample]> {
    if !is_reduced {
        return Cow::from(&basis.quadrature);
    }
    let fewer = Basis::of(basis.kind, 1).quadrature.iter();
    fewer.map(|it| basis.gauss_point(it.at, it.weight)).collect()
}
