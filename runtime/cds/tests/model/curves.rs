//! Every kind of curve, as the side of a prism whose section has a known area.

use std::f64::consts::PI;

use crate::writer::{Step, assert_volume};

const HEIGHT: f64 = 3.0;

/// A prism between a curve, which runs counter-clockwise from one end to the other, and its chord.
fn check(ends: [[f64; 2]; 2], area: f64, curve: impl Fn(&mut Step, f64) -> String) {
    let mut step = Step::default();
    let at = |end: usize, z: f64| [ends[end][0], ends[end][1], z];
    let vertices = [0.0, HEIGHT].map(|z| [0, 1].map(|end| step.vertex(at(end, z))));
    let curves = [0.0, HEIGHT].map(|z| curve(&mut step, z));
    let arcs = [0, 1].map(|k| step.edge(&vertices[k][0], &vertices[k][1], &curves[k]));
    let lines = [0.0, HEIGHT].map(|z| step.line(at(1, z), at(0, z)));
    let chords = [0, 1].map(|k| step.edge(&vertices[k][1], &vertices[k][0], &lines[k]));
    let posts = [0, 1].map(|end| {
        let line = step.line(at(end, 0.0), at(end, HEIGHT));
        step.edge(&vertices[0][end], &vertices[1][end], &line)
    });
    let up = step.direction([0.0, 0.0, 1.0]);
    let up = step.add(format!("VECTOR('',{up},1.)"));
    let mut faces = Vec::new();
    for (k, z) in [0.0, HEIGHT].into_iter().enumerate() {
        let (plane, ring) = (step.plane(z), step.edge_loop(&[(&arcs[k], k == 1), (&chords[k], k == 1)]));
        faces.push(step.face(&plane, k == 1, &[ring]));
    }
    for (profile, edges, first) in [(&curves[0], &arcs, 0), (&lines[0], &chords, 1)] {
        let surface = step.add(format!("SURFACE_OF_LINEAR_EXTRUSION('',{profile},{up})"));
        let ring =
            step.edge_loop(&[(&edges[0], true), (&posts[1 - first], true), (&edges[1], false), (&posts[first], false)]);
        faces.push(step.face(&surface, true, &[ring]));
    }
    let solid = step.solid(&faces);
    assert_volume(&step.design_of(&solid), area * HEIGHT);
}

fn conic(kind: &'static str, sizes: &'static str) -> impl Fn(&mut Step, f64) -> String {
    move |step, z| {
        let frame = step.level(z);
        step.add(format!("{kind}('',{frame},{sizes})"))
    }
}

const DIAMETER: [[f64; 2]; 2] = [[2.0, 0.0], [-2.0, 0.0]];

#[test]
fn conics() {
    check(DIAMETER, 2.0 * PI, conic("CIRCLE", "2."));
    check(DIAMETER, PI, conic("ELLIPSE", "2.,1."));
    // These two open towards +x, so upside down they run counter-clockwise.
    let flipped = |kind: &'static str, sizes: &'static str| {
        move |step: &mut Step, z: f64| {
            let frame = step.frame([0.0, 0.0, z], [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]);
            step.add(format!("{kind}('',{frame},{sizes})"))
        }
    };
    check([[1.0, 2.0], [1.0, -2.0]], 8.0 / 3.0, flipped("PARABOLA", "1."));
    let (cosh, sinh) = (1f64.cosh(), 1f64.sinh());
    check([[2.0 * cosh, sinh], [2.0 * cosh, -sinh]], 2.0 * (cosh * sinh - 1.0), flipped("HYPERBOLA", "2.,1."));
}

#[test]
fn splines() {
    let arch = [[2.0, 0.0], [0.0, 3.0], [-2.0, 0.0]];
    for kind in ["BEZIER_CURVE", "QUASI_UNIFORM_CURVE"] {
        check(DIAMETER, 4.0, |step, z| {
            let points = step.points(&arch, z);
            step.add(format!("{kind}('',2,({points}),.UNSPECIFIED.,.F.,.F.)"))
        });
    }
    check(DIAMETER, 4.0, |step, z| {
        let points = step.points(&[[4.0, -3.0], [0.0, 3.0], [-4.0, -3.0]], z);
        step.add(format!("UNIFORM_CURVE('',2,({points}),.UNSPECIFIED.,.F.,.F.)"))
    });
    check([[2.0, 0.0], [0.0, 2.0]], PI - 2.0, |step, z| {
        let (points, weight) = (step.points(&[[2.0, 0.0], [2.0, 2.0], [0.0, 2.0]], z), 0.5f64.sqrt());
        step.add(format!(
            "(BOUNDED_CURVE()B_SPLINE_CURVE(2,({points}),.UNSPECIFIED.,.F.,.F.)B_SPLINE_CURVE_WITH_KNOTS((3,3),(0.,1.),.UNSPECIFIED.)\
             CURVE()RATIONAL_B_SPLINE_CURVE((1.,{weight},1.))REPRESENTATION_ITEM(''))"
        ))
    });
    check(DIAMETER, 6.0, |step, z| {
        let points = step.points(&arch, z);
        step.add(format!("POLYLINE('',({points}))"))
    });
}

#[test]
fn curves_made_of_curves() {
    let quarter = |step: &mut Step, z: f64, from: f64| {
        let (circle, to) = (conic("CIRCLE", "2.")(step, z), from + PI / 2.0);
        step.add(format!(
            "TRIMMED_CURVE('',{circle},(PARAMETER_VALUE({from:E})),(PARAMETER_VALUE({to:E})),.T.,.PARAMETER.)"
        ))
    };
    check([[2.0, 0.0], [0.0, 2.0]], PI - 2.0, |step, z| quarter(step, z, 0.0));
    check(DIAMETER, 2.0 * PI, |step, z| {
        let segments = [0.0, PI / 2.0].map(|from| {
            let arc = quarter(step, z, from);
            step.add(format!("COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,{arc})"))
        });
        step.add(format!("COMPOSITE_CURVE('',({}),.F.)", segments.join(",")))
    });
    check(DIAMETER, 2.0 * PI, |step, z| {
        let (circle, up) = (conic("CIRCLE", "3.")(step, z), step.direction([0.0, 0.0, 1.0]));
        step.add(format!("OFFSET_CURVE_3D('',{circle},1.,.F.,{up})"))
    });
    check(DIAMETER, PI, |step, z| {
        let (plane, origin) = (step.plane(z), step.add("CARTESIAN_POINT('',(0.,0.))"));
        let frame = step.add(format!("AXIS2_PLACEMENT_2D('',{origin},$)"));
        let ellipse = step.add(format!("ELLIPSE('',{frame},2.,1.)"));
        let definition = step.add(format!("DEFINITIONAL_REPRESENTATION('',({ellipse}),$)"));
        step.add(format!("PCURVE('',{plane},{definition})"))
    });
}
