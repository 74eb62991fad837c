//! Tied joins, solved by CalculiX.

use std::collections::BTreeSet;

use crate::calculix::{expands_evenly, nodes, solve, tip_deflection};
use crate::support::{Scratch, assert_near, true_volume};

const ALL_TIED: &str = "join hex with hex as tied\njoin hex with tet as tied\njoin tet with tet as tied";

/// The beam in two halves with their own schemes, as `part.inp`. Gives the summary too.
fn halves(root: &str, tip: &str, joins: &str) -> (Scratch, String) {
    let statements = format!(
        "prepare {{\nsplit(through: (100 mm, 0 mm, 0 mm), normal: x)\nsweep()\n}}
        mesh cells as {root}\nmesh cells where min.x == 100 mm as {tip}\n{joins}
        expect count(interfaces) == 1 and area(interfaces) == 80 mm^2\nexport \"part.inp\""
    );
    let scratch = Scratch::with_analysis("cantilever", &statements);
    let summary = scratch.run(&["run", "a.sim", "--out-dir", "."], 0).stdout;
    (scratch, summary)
}

fn deck(scratch: &Scratch) -> String {
    String::from_utf8(scratch.read("part.inp")).unwrap()
}

/// How far the beam stretches under 100 MPa, by the mean over its tip. Its root can contract.
fn stretch(scratch: &Scratch) -> f64 {
    let nodes = nodes(scratch);
    let on = |axis: usize, at: f64| nodes.iter().filter(move |it| (it.1[axis] - at).abs() < 1e-6);
    let held: String = (on(0, 0.0).flat_map(|it| (0..3).map(move |axis| (it, axis))))
        .filter(|((_, place), axis)| place[*axis].abs() < 1e-6)
        .map(|((node, _), axis)| format!("{node}, {0}, {0}\n", axis + 1))
        .collect();
    let count = on(0, 200.0).count() as f64;
    let pulled: String = on(0, 200.0).map(|(node, _)| format!("{node}, 1, {:.9}\n", 8000.0 / count)).collect();
    let rows = solve(scratch, &format!("*BOUNDARY\n{held}*CLOAD\n{pulled}*NODE PRINT, NSET=NALL\nU\n"));
    on(0, 200.0).map(|(node, _)| rows[node - 1][1]).sum::<f64>() / count
}

#[test]
fn tied_bricks_keep_their_own_sizes_and_bend_as_one_beam() {
    let [conformal, tied] =
        ["", "join hex with hex as tied"].map(|it| halves("hex(size: 2 mm)", "hex(size: 4 mm)", it));
    assert!(!conformal.1.contains("tied") && !deck(&conformal.0).contains("*TIE"));
    assert!(tied.1.contains("tied        1 interface\n"), "{}", tied.1);
    assert_eq!(nodes(&tied.0).len(), 51 * 11 * 3 + 26 * 6 * 2);

    let theory = 100.0 * 200f64.powi(3) / (3.0 * 210_000.0 * (20.0 * 4f64.powi(3) / 12.0));
    let deflection = tip_deflection(&tied.0);
    assert_near(deflection, theory, 0.03);
    assert_near(deflection, tip_deflection(&conformal.0), 0.02);
}

#[test]
fn the_finer_side_is_the_slave() {
    for (root, tip) in [("hex(size: 2 mm)", "hex(size: 4 mm)"), ("hex(size: 4 mm)", "hex(size: 2 mm)")] {
        let deck = deck(&halves(root, tip, ALL_TIED).0);
        let facets = |name: &str| {
            let surface = deck.split_once(&format!("NAME={name}, TYPE=ELEMENT\n")).unwrap().1;
            surface.lines().take_while(|it| !it.starts_with('*')).count()
        };
        assert_eq!(deck.lines().last().unwrap().split(", ").map(facets).collect::<Vec<_>>(), [10 * 2, 5]);
    }
}

#[test]
fn tied_tetrahedra_need_no_pyramids_and_carry_tension() {
    let theory = 100.0 * 200.0 / 210_000.0;
    for (root, join) in
        [("hex(size: 4 mm)", "join tet with hex as tied"), ("tet(size: 5 mm)", "join tet with tet as tied")]
    {
        let [conformal, tied] = ["", join].map(|it| halves(root, "tet(size: 2.5 mm)", it));
        assert_eq!(conformal.1.contains("pyramids"), root.starts_with("hex"));
        assert!(tied.1.contains("1 interface") && !tied.1.contains("pyramids"), "{}", tied.1);
        let tied = stretch(&tied.0);
        assert_near(tied, theory, 0.02);
        assert_near(tied, stretch(&conformal.0), 0.02);
    }
}

#[test]
fn only_the_last_join_of_the_pair_that_meets_counts() {
    let joins = "join hex with hex as tied\njoin hex with tet as tied\njoin hex with hex as conformal";
    assert!(!deck(&halves("hex(size: 4 mm)", "hex(size: 4 mm)", joins).0).contains("*TIE"));
}

/// CalculiX warns of a node that is a slave twice or finds no master, and `solve` takes no warning.
#[test]
fn ties_hold_where_they_meet_each_other_curved_faces_and_untied_cells() {
    let mixed =
        "prepare {\nthin_sheet()\nsweep()\n}\nmesh cells as tet(size: 4 mm)\nmesh thin_sheets as hex(size: 7 mm)";
    let swept = "prepare { decompose() }\nmesh cells as auto(size: 5 mm)";
    for (part, rules, joins) in [
        ("cross_drilled", swept, ALL_TIED),
        ("angle_bracket", swept, ALL_TIED),
        ("rod_bracket", mixed, ALL_TIED),
        ("rod_bracket", mixed, "join hex with tet as tied"),
        ("rod_bracket", mixed, "join tet with tet as tied"),
    ] {
        let scratch = Scratch::with_analysis(part, &format!("{rules}\n{joins}\nexport \"part.inp\""));
        scratch.run(&["run", "a.sim", "--out-dir", "."], 0).says(&[" interfaces\n"]);
        expands_evenly(&scratch, true_volume(part), &slaves(&scratch));
    }
}

/// The nodes that may be slaves, and so take no support: those of any element on a tied face or of a nodal surface.
fn slaves(scratch: &Scratch) -> BTreeSet<usize> {
    let deck = deck(scratch);
    let rows = |keyword: &'static str| {
        let cards = deck.split('*').filter(move |card| card.lines().next().is_some_and(|it| it.contains(keyword)));
        let lines = cards.flat_map(|card| card.lines().skip(1));
        lines.map(|line| line.split(',').filter_map(|it| it.trim().parse().ok()).collect::<Vec<usize>>())
    };
    let tied: BTreeSet<usize> = rows("TYPE=ELEMENT").map(|row| row[0]).collect();
    let elements = rows("ELEMENT, TYPE").filter(|row| tied.contains(&row[0]));
    elements.flat_map(|row| row[1..].to_vec()).chain(rows("TYPE=NODE").flatten()).collect()
}
