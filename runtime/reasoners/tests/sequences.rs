//! Reasoners on the example parts, in any order and any pose, against the volumes of the parts' features.

use std::f64::consts::PI;
use std::sync::Arc;

use simintent_cds::{Class, Design, Model};
use simintent_geometry::{Frame, Vec3, read_step, scatter};
use simintent_reasoners::{Cutter, SheetCriteria, SplitError, decompose, long_slender, split, sweep, thin_sheet};

const SHEETS: SheetCriteria = SheetCriteria { min_aspect: 5.0, max_angle: 0.09 };

fn pose(seed: u64) -> Frame {
    let random = |salt: u64| Vec3::from_fn(|k, _| scatter(9 * seed + 3 * salt + k as u64) - 0.5);
    if seed == 0 { Frame::WORLD } else { Frame::new(random(0) * 1000.0, random(1), random(2)) }
}

/// A part with every point and direction of its file moved into a pose.
fn part(name: &str, pose: &Frame) -> Model {
    let text =
        std::fs::read_to_string(format!("{}/../../examples/parts/{name}.step", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let moved = |statement: &str| {
        let is_point = statement.contains("CARTESIAN_POINT(");
        if !is_point && !statement.contains("DIRECTION(") {
            return statement.to_owned();
        }
        let (head, numbers) = statement.rsplit_once('(').unwrap();
        let local = Vec3::from_iterator(
            numbers.split(',').map(|number| number.trim_matches([')', ' ', '\n', '\r']).parse::<f64>().unwrap()),
        );
        let posed = if is_point { pose.point(local) } else { pose.direction(local) };
        format!("{head}({:E},{:E},{:E}))", posed.x, posed.y, posed.z)
    };
    let text = text.split(';').map(moved).collect::<Vec<_>>().join(";");
    Model::new(Arc::new(Design::new(&read_step(text.as_bytes()).unwrap()).unwrap()))
}

fn volumes(model: &Model, class: Class) -> Vec<f64> {
    let topology = model.analysis();
    let mut volumes: Vec<f64> = topology
        .cells()
        .filter(|&cell| topology[cell].strategy.class == class)
        .map(|cell| topology.volume(cell))
        .collect();
    volumes.sort_by(f64::total_cmp);
    volumes
}

#[track_caller]
fn assert_near(found: &[f64], exact: &[f64]) {
    assert!(
        found.len() == exact.len() && found.iter().zip(exact).all(|(a, b)| (a / b - 1.0).abs() < 1e-3),
        "{found:?} is not {exact:?}"
    );
}

#[track_caller]
fn assert_sound(model: &Model) {
    let (topology, design) = (model.analysis(), model.design().topology());
    assert!(topology.cells().all(|cell| topology.is_closed(cell)));
    assert_near(
        &[topology.cells().map(|cell| topology.volume(cell)).sum()],
        &[design.cells().map(|body| design.volume(body)).sum()],
    );
}

#[test]
fn machined_parts_are_swept_whole_in_any_pose() {
    for (name, seed) in
        ["angle_bracket", "cross_drilled", "wing_rib"].into_iter().flat_map(|name| (0..3).map(move |seed| (name, seed)))
    {
        let mut model = part(name, &pose(seed));
        decompose(&mut model);
        assert_sound(&model);
        assert_eq!(volumes(&model, Class::Residual), [], "{name} in pose {seed}");
    }
}

#[test]
fn reasoners_run_in_any_order() {
    let steps: [&dyn Fn(&mut Model); 3] =
        [&|model| thin_sheet(model, SHEETS), &|model| long_slender(model, 3.0), &sweep];
    for (seed, order) in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]].into_iter().enumerate() {
        let mut model = part("angle_bracket", &pose(seed as u64));
        for step in order {
            steps[step](&mut model);
            assert_sound(&model);
        }
        assert_eq!(volumes(&model, Class::Residual), [], "{order:?}");
    }
}

#[test]
fn a_bracket_is_two_sheets_and_the_bar_between_them() {
    let mut model = part("angle_bracket", &pose(1));
    thin_sheet(&mut model, SHEETS);
    long_slender(&mut model, 3.0);
    let holes = PI * (81.0 + 2.0 * 2.25) * 5.0;
    assert_near(&volumes(&model, Class::ThinSheet), &[71.0 * 300.0, 91.0 * 300.0 - holes]);
    assert_near(&volumes(&model, Class::LongSlender), &[60.0 * (81.0 - 4.0 * PI)]);
}

#[test]
fn thresholds_are_kept() {
    // The strip is 200 by 20 by 4.
    for (min_aspect, count) in [(4.9, 1), (5.2, 0)] {
        let mut model = part("cantilever", &pose(2));
        thin_sheet(&mut model, SheetCriteria { min_aspect, ..SHEETS });
        assert_eq!(volumes(&model, Class::ThinSheet).len(), count);
        let mut model = part("cantilever", &pose(2));
        long_slender(&mut model, 2.0 * min_aspect);
        assert_eq!(volumes(&model, Class::LongSlender).len(), count);
    }
}

#[test]
fn manual_cuts_part_what_they_should_and_refuse_to_graze() {
    let pose = pose(3);
    let mut model = part("plate", &pose);
    let plane = |x: f64| Cutter::Plane { through: pose.point(Vec3::x() * x), normal: pose.x };
    assert!(matches!(split(&mut model, plane(80.0)), Err(SplitError::Failed(_))));
    assert_eq!(split(&mut model, plane(300.0)), Err(SplitError::Misses));
    split(&mut model, Cutter::Cylinder { through: pose.point(Vec3::new(60.0, 60.0, 0.0)), axis: pose.z, radius: 30.0 })
        .unwrap();
    split(&mut model, plane(60.0)).unwrap();
    assert_near(
        &volumes(&model, Class::Residual),
        &[1000.0 * PI, 1000.0 * PI, 28800.0 - 1800.0 * PI, 67200.0 - 2200.0 * PI],
    );
}
