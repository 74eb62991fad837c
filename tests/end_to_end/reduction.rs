//! Shells and beams, against closed forms and against solids.

use std::f64::consts::PI;

use rusqlite::Connection;

use crate::solving::{DEFLECTION, DENSITY, HALVES, MODULUS, ROOT, TIP, figure, holds, near, of_steel};
use crate::support::{Scratch, assert_near, true_volume};

const SHELLS: &str = "prepare { thin_sheet(min_aspect: 4) }\nmesh thin_sheets as shell(size: 5 mm)";
const BEAMS: &str = "prepare { long_slender() }\nmesh long_slenders as beam(size: 20 mm)";

#[test]
fn a_strip_rings_at_its_first_frequency_as_shells_and_as_beams() {
    for (mesh, order) in [(SHELLS, 1), (SHELLS, 2), (BEAMS, 2)] {
        let rest = format!("order {order}\nfix {ROOT}\nsolve modal(modes: 2)");
        let mass = near("mass", true_volume("cantilever") * DENSITY * 1e3, "kg", 1e-6);
        let scratch = of_steel("cantilever", &[mesh, &rest, &mass, &near("frequency(1)", 83.6, "Hz", 0.02)]);
        holds(&scratch);
        let cds = Connection::open(scratch.path("part.cds")).unwrap();
        assert!(cds.prepare("SELECT * FROM reduction, equivalence").unwrap().exists([]).unwrap());
    }
}

#[test]
fn shells_and_beams_carry_bending_into_solids() {
    for (reasoner, scheme) in [("thin_sheet", "shell"), ("long_slender", "beam")] {
        for order in [1, 2] {
            let statements = format!(
                "prepare {{\n{HALVES}\n{reasoner}(min_aspect: 3)\n}}\nmesh cells as auto(size: 5 mm)
                mesh cells where min.x == 100 mm as {scheme}()\norder {order}
                fix {ROOT}\nload {TIP} with force(z: 100 N)\nsolve static"
            );
            let scratch = of_steel("cantilever", &[&statements, &near("max_displacement", DEFLECTION, "mm", 0.025)]);
            holds(&scratch).says(&["hexahedra"]);
        }
    }
}

/// A figure of a part as solids, and then with the rule that reduces it.
fn both_ways(part: &str, statements: &str, rule: &str, name: &str) -> [f64; 2] {
    ["", rule].map(|rule| {
        let ran = holds(&of_steel(part, &[statements, rule]));
        assert_eq!(ran.stdout.contains("hexahedra"), rule.is_empty(), "{}", ran.stdout);
        figure(&ran, name)
    })
}

#[test]
fn sheets_stay_joined_at_their_junctions() {
    let statements = "prepare {\nthin_sheet(min_aspect: 3)\nsweep()\n}\nmesh cells as auto(size: 20 mm)
        fix lowest(faces, by: max.x)\nload bodies with gravity(z: -9.81 m/s^2)\nsolve static
        expect max_displacement > 0 mm";
    for part in ["stringer_panel", "orthogrid"] {
        let [solids, shells] = both_ways(part, statements, "mesh thin_sheets as shell()", "max_displacement");
        assert_near(shells, solids, 0.05);
    }
}

#[test]
fn shells_end_at_a_junction_that_stays_solid() {
    let statements = "prepare { thin_sheet(min_aspect: 3) }\nmesh cells as auto(size: 25 mm)
        fix lowest(faces, by: max.x)\nload bodies with gravity(z: -9.81 m/s^2)\nsolve static
        expect mass > 0 kg and max_displacement > 0 mm";
    let [solids, mixed] =
        ["", "mesh thin_sheets as shell()"].map(|rule| holds(&of_steel("rod_bracket", &[statements, rule])));
    mixed.says(&["shells", "tetrahedra"]);
    assert_near(figure(&mixed, "mass"), figure(&solids, "mass"), 0.005);
    assert_near(figure(&mixed, "max_displacement"), figure(&solids, "max_displacement"), 0.05);
}

#[test]
fn bars_stay_joined_in_a_frame() {
    let statements = "prepare {\nlong_slender()\nsweep()\n}\nmesh cells as auto(size: 14 mm)
        solve modal(modes: 7)\nexpect frequency(7) > 0 Hz";
    let figures = ["", "mesh long_slenders as beam()"]
        .map(|rule| figure(&holds(&of_steel("space_frame", &[statements, rule])), "frequency(7)"));
    assert_near(figures[1], figures[0], 0.05);
}

/// A rod, a pipe, a box and an I-section, each as its area, its two moments of area and its torsion constant.
fn sections() -> [[f64; 4]; 4] {
    let round = |outer: f64, inner: f64| {
        let moment = PI * (outer.powi(4) - inner.powi(4)) / 4.0;
        [PI * (outer * outer - inner * inner), moment, moment, 2.0 * moment]
    };
    let moment = |width: f64, depth: f64| width * depth.powi(3) / 12.0;
    // Both torsion constants are those of thin walls.
    let bredt = 4.0 * (18.0 * 28f64).powi(2) * 2.0 / 92.0;
    [
        round(10.0, 0.0),
        round(12.0, 9.0),
        [184.0, moment(30.0, 20.0) - moment(26.0, 16.0), moment(20.0, 30.0) - moment(16.0, 26.0), bredt],
        [192.0, moment(6.0, 20.0) + moment(24.0, 3.0), moment(20.0, 30.0) - moment(17.0, 24.0), 67.0 * 9.0],
    ]
}

#[test]
fn sections_have_their_constants_in_a_deck() {
    let scratch = of_steel("bars", &[BEAMS, "solve modal\nexport \"part.bdf\""]);
    holds(&scratch);
    let mut found = scratch.read_deck("part.bdf")["beams"].as_array().unwrap().clone();
    assert_eq!(found.len(), 4);
    found.sort_by_key(|it| it[0].as_f64().unwrap() as i64);
    for (found, exact) in found.iter().zip(sections()) {
        let found = crate::support::numbers(found);
        (0..3).for_each(|k| assert_near(found[k + 1], exact[k], 0.002));
        assert_near(found[4], exact[3], if exact[1] == exact[2] { 0.005 } else { 0.06 });
    }
}

#[test]
fn round_and_hollow_beams_bend_as_theory_says() {
    let mut statements = vec![format!(
        "{BEAMS}\nmesh cells where center.y > 250 mm as hex(size: 30 mm)\nfix {ROOT}\nsolve static
        load {TIP} with pressure(-1 MPa)\nload bodies with gravity(z: 9.81 m/s^2)"
    )];
    for (place, [area, _, moment, _]) in (0..).zip(sections()) {
        let probe = |axis| format!("displacement(at: (600 mm, {} mm, 0 mm), along: {axis})", 100 * place);
        let sag = DENSITY * 9810.0 * area * 600f64.powi(4) / (8.0 * MODULUS * moment);
        statements.extend([near(&probe('z'), sag, "mm", 0.03), near(&probe('x'), 600.0 / MODULUS, "mm", 0.03)]);
    }
    holds(&of_steel("bars", &[&statements.join("\n")]));
}

#[test]
fn without_calculix_shells_are_exported_but_not_solved() {
    let run = |last: &str, status: i32| {
        let scratch: Scratch = of_steel("cantilever", &[SHELLS, "solve modal", last]);
        crate::support::finish(scratch.command(&["run", "a.sim"]).env("SIMINTENT_CCX", "absent"), status)
    };
    run("export \"part.inp\"", 0).says(&["part.inp"]);
    run("expect frequency(7) > 0 Hz", 3).complains(&["a.sim:", "CalculiX", "SIMINTENT_CCX"]);
}
