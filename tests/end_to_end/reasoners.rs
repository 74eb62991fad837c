//! Reasoners, their sets and their warnings, against the dimensions of the parts.

use std::f64::consts::PI;

use crate::support::{Scratch, assert_near, items, numbers, repository, true_volume};

/// The volume of the elements whose `array` has this value.
fn volume_where(mesh: &serde_json::Value, array: &str, value: f64) -> f64 {
    let elements = numbers(&mesh["arrays"][array]).into_iter().zip(numbers(&mesh["volumes"]));
    elements.filter(|it| it.0 == value).map(|it| it.1).sum()
}

/// Runs statements that must give no warning, and gives the volumes of the cells in ascending order.
#[track_caller]
fn cell_volumes(part: &str, statements: &str) -> Vec<f64> {
    let scratch = Scratch::with_analysis(part, statements);
    assert_eq!(scratch.run(&["run", "a.sim"], 0).stderr, "");
    let listing = scratch.inspect(&["out/part.cds"]);
    let cells = items(&listing["analyses"][0]["cells"]);
    let mut volumes: Vec<f64> = cells.iter().map(|it| it["volume"].as_f64().unwrap()).collect();
    volumes.sort_by(f64::total_cmp);
    volumes
}

#[test]
fn the_spelled_out_sequence_makes_each_class_and_says_who_made_it() {
    let scratch = Scratch::with_part("wing_rib");
    scratch.run(&["run", repository("examples/rib.sim").to_str().unwrap(), "--out-dir", "."], 0);
    let (mesh, listing) = (scratch.read_vtu("rib.vtu"), scratch.inspect(&["rib.cds"]));
    assert_near(numbers(&mesh["volumes"]).iter().sum(), true_volume("wing_rib"), 0.005);
    assert_eq!(mesh["counts"]["hexahedron"], items(&mesh["volumes"]).len());

    for (code, class) in (1..).zip(["thin_sheet", "long_slender", "sweep"]) {
        let cells: Vec<_> = items(&listing["analyses"][0]["cells"]).iter().filter(|it| it["class"] == class).collect();
        assert!(!cells.is_empty() && cells.iter().all(|it| it["made_by"] == class), "{class}");
        let listed = cells.iter().map(|it| it["volume"].as_f64().unwrap()).sum();
        assert_near(volume_where(&mesh, "cell_class", code.into()), listed, 0.03);
    }
}

#[test]
fn a_truss_is_its_twelve_bars_and_eight_corners() {
    let scratch = Scratch::with_part("space_frame");
    let analysis = "apply truss(size: 100 mm, aspect: 2)\nexport \"a.vtu\"";
    scratch.write("a.sim", format!("use std.truss\nmodel m = \"part.step\"\nanalysis a of m {{\n{analysis}\n}}"));
    scratch.run(&["run", "a.sim"], 0).says(&[" in 20 cells", "100.0 %"]);
    let mesh = scratch.read_vtu("out/a.vtu");
    let volumes = numbers(&mesh["volumes"]);
    assert_near(volumes.iter().sum(), true_volume("space_frame"), 1e-6);
    assert_near(volume_where(&mesh, "cell_class", 2.0), true_volume("space_frame") - 8.0 * 14f64.powi(3), 1e-6);
    // A bar is 14 mm square, so `aspect` holds its elements to 28 mm, give or take the rounding of their number.
    assert_near(volumes.into_iter().fold(0.0, f64::max), 14.0 * 14.0 * 28.0, 0.1);
}

#[test]
fn aspect_and_layers_size_the_elements_of_a_sheet() {
    let statements = "prepare { thin_sheet(min_aspect: 4) }\n\
        mesh thin_sheets as hex(size: 50 mm, layers: 2, aspect: 2.5)\nexpect elements == 40 * 4 * 2";
    assert_eq!(cell_volumes("cantilever", statements).len(), 1);
}

#[test]
fn a_plane_parts_a_beam_at_an_interface() {
    let statements = "prepare { split(through: (50 mm, 0 mm, 0 mm), normal: x) }
        expect count(interfaces) == 1 and area(interfaces) == 80 mm^2
        expect count(interfaces where center == (50 mm, 10 mm, 2 mm) and min.y == 0 mm and max.z == 4 mm) == 1
        expect count(cells of interfaces) == 2 and count(interfaces of (cells where max.x == 50 mm)) == 1
        expect count(interfaces of (cells where max.x == 70 mm)) == 0";
    let volumes = cell_volumes("cantilever", statements);
    assert_eq!(volumes.len(), 2);
    assert_near(volumes[0], 50.0 * 80.0, 1e-6);
}

#[test]
fn a_slanted_plane_parts_a_beam() {
    let volumes = cell_volumes("cantilever", "prepare { split(through: (93 mm, 10 mm, 2 mm), normal: (1, 0.3, 0)) }");
    assert_near(volumes[0], 93.0 * 80.0, 1e-6);
}

#[test]
fn two_planes_quarter_a_beam() {
    let cut = |normal: &str| format!("split(through: (93 mm, 7 mm, 1 mm), normal: {normal})");
    let volumes = cell_volumes("cantilever", &format!("prepare {{\n{}\n{}\n}}", cut("x"), cut("y")));
    assert_eq!(volumes.len(), 4);
    assert_near(volumes[0], 93.0 * 7.0 * 4.0, 1e-6);
}

#[test]
fn a_cylinder_cuts_a_ring_around_a_hole() {
    let volumes = cell_volumes("plate", "prepare { split(through: (60 mm, 60 mm, 0 mm), axis: z, radius: 33 mm) }");
    assert_eq!(volumes.len(), 2);
    assert_near(volumes[0], PI * (33.0 * 33.0 - 20.0 * 20.0) * 4.0, 1e-4);
}

#[test]
fn a_reasoner_that_finds_nothing_is_a_warning_on_its_line() {
    let reasoners = "prepare {\nsplit(through: (300 mm, 0 mm, 0 mm), normal: x)\nthin_sheet(min_aspect: 100)\n\
        long_slender(min_aspect: 50)\nsweep()\ndecompose()\n}";
    let ran = Scratch::with_analysis("cantilever", reasoners).run(&["run", "a.sim"], 0);
    ran.complains(&["a.sim:4:", "`split` passes through no", "a.sim:5:", "at least 100 times", "a.sim:6:", "no bar"]);
    ran.complains(&["a.sim:8:", "no residual cell is left"]);
    assert_eq!(ran.stderr.matches("W0406").count(), 4);

    // The beam is one bar, which leaves nothing for the recipe's `sweep`.
    let scratch = Scratch::with_part("cantilever");
    scratch.write("a.sim", "use std.truss\nmodel m = \"part.step\"\nanalysis a of m { apply truss() }");
    assert_eq!(scratch.run(&["run", "a.sim"], 0).stderr, "");
}

#[test]
fn a_split_that_cannot_be_made_is_an_error_on_its_line() {
    // The cylinder is far thinner than the tolerance of the model.
    let cut = "prepare {\nsplit(through: (100 mm, 10 mm, 0 mm), axis: z, radius: 1e-9 mm)\n}";
    Scratch::with_analysis("cantilever", cut).refuse(&["run", "a.sim"], 1, &["E0404", "a.sim:4:"]);
    let neither = Scratch::with_analysis("cantilever", &cut.replace("axis", "normal"));
    neither.refuse(&["check"], 1, &["a.sim:4:", "either `normal` for a plane, or `axis` and `radius`"]);
}

#[test]
fn layers_that_cannot_be_kept_name_both_rules() {
    // The halves of the thin step are swept side by side, so they have one number of layers.
    let statements = "prepare {\nsplit(through: (45 mm, 0 mm, 0 mm), normal: x)\nthin_sheet()\n}\n\
        mesh cells where max.x == 45 mm as hex(size: 9 mm, layers: 3)\n\
        mesh cells where min.x == 45 mm as hex(size: 9 mm, layers: 2)\nexport \"a.vtu\"";
    let scratch = Scratch::with_analysis("staircase", statements);
    let ran = scratch.run(&["run", "a.sim"], 0);
    ran.complains(&["W0405", "has 3 instead of 2", "a.sim:8:", "layers: 3)", "in conflict with this rule"]);
    let mesh = scratch.read_vtu("out/a.vtu");
    let at_seam = |it: &Vec<f64>| (it[0] - 45.0).abs() + it[1].abs() < 1e-6;
    assert_eq!(items(&mesh["points"]).iter().map(numbers).filter(at_seam).count(), 3 + 1);
}

#[test]
fn a_mixed_mesh_has_pyramids_and_each_residual_its_reason() {
    let statements = "prepare { thin_sheet() }\nmesh cells as auto(size: 6 mm)\nexport \"a.vtu\"\nexport \"a.png\"";
    let scratch = Scratch::with_analysis("rod_bracket", statements);
    scratch.run(&["run", "a.sim"], 0);
    let mesh = scratch.read_vtu("out/a.vtu");
    assert!(["hexahedron", "pyramid", "tetra"].iter().all(|kind| mesh["counts"][kind] != 0), "{}", mesh["counts"]);
    assert!(numbers(&mesh["volumes"]).iter().all(|&it| it > 0.0));
    assert_near(numbers(&mesh["volumes"]).iter().sum(), true_volume("rod_bracket"), 0.01);
    scratch.run(&["inspect", "out/part.cds"], 0).says(&["not hex because", "it is not thin enough for a sheet"]);

    let halved = Scratch::with_analysis("cantilever", "prepare { split(through: (50 mm, 0 mm, 0 mm), normal: x) }");
    halved.run(&["run", "a.sim"], 0);
    halved.run(&["inspect", "out/part.cds"], 0).says(&["`split` left it, and no `sweep` follows"]);
}
