//! The properties that `inspect` lists, against the dimensions of the parts.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Scratch, assert_near, items, numbers, part_text, true_volume};

#[track_caller]
fn assert_at(found: &Value, expected: [f64; 3]) {
    assert!(numbers(found).iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{found} is not {expected:?}");
}

#[test]
fn volumes_are_those_of_the_closed_forms() {
    for part in ["cantilever", "plate", "angle_bracket", "cross_drilled", "riveted_lap"] {
        let listing = Scratch::with_part(part).inspect(&["part.step"]);
        let volume = items(&listing["bodies"]).iter().map(|it| it["volume"].as_f64().unwrap()).sum();
        assert_near(volume, true_volume(part), 1e-4);
    }
}

#[test]
fn a_hole_its_rim_and_the_face_around_it() {
    let listing = Scratch::with_part("plate").inspect(&["part.step"]);
    let find = |list: &str, key: &str, value: f64| {
        let is_it = |it: &&Value| it[key].as_f64().is_some_and(|it| (it - value).abs() < 1e-5 * value);
        items(&listing[list]).iter().find(is_it).unwrap_or_else(|| panic!("no {key} of {value} in {list}"))
    };
    let hole = find("faces", "radius", 20.0);
    assert_eq!(hole["shape"], "cylindrical");
    assert_near(hole["area"].as_f64().unwrap(), 2.0 * PI * 20.0 * 4.0, 1e-4);
    assert_at(&hole["axis"], [0.0, 0.0, 1.0]);
    assert_at(&hole["min"], [40.0, 40.0, 0.0]);
    assert_at(&hole["max"], [80.0, 80.0, 4.0]);
    assert_eq!(find("edges", "length", 20.0 * PI)["shape"], "circular");

    let side = find("faces", "thickness", 4.0);
    assert_eq!(side["shape"], "planar");
    assert_at(&side["normal"], [0.0, 0.0, numbers(&side["center"])[2] / 2.0 - 1.0]);
}

#[test]
fn a_flat_spline_is_planar_and_a_straight_one_straight() {
    let plane = "#70 = PLANE('',#71);";
    let surface = "#70 = B_SPLINE_SURFACE_WITH_KNOTS('',1,1,((#901,#902),(#903,#904)),.UNSPECIFIED.,.F.,.F.,.F.,
        (2,2),(2,2),(0.,1.),(0.,1.),.UNSPECIFIED.);
        #901 = CARTESIAN_POINT('',(0.,-1.,-1.)); #902 = CARTESIAN_POINT('',(0.,-1.,5.));
        #903 = CARTESIAN_POINT('',(0.,21.,-1.)); #904 = CARTESIAN_POINT('',(0.,21.,5.));";
    let line = "#44 = LINE('',#45,#46);";
    let curve =
        "#44 = B_SPLINE_CURVE_WITH_KNOTS('',2,(#41,#905,#43),.UNSPECIFIED.,.F.,.F.,(3,3),(0.,1.),.UNSPECIFIED.);
        #905 = CARTESIAN_POINT('',(0.,0.,1.));";
    let text = part_text("cantilever");
    assert!(text.contains(plane) && text.contains(line));
    let scratch = Scratch::with_part("cantilever");
    scratch.write("part.step", text.replace(plane, surface).replace(line, curve));

    let listing = scratch.inspect(&["part.step"]);
    assert!(items(&listing["faces"]).iter().all(|it| it["shape"] == "planar"));
    assert!(items(&listing["edges"]).iter().all(|it| it["shape"] == "straight"));
    assert_at(&items(&listing["faces"]).iter().find(|it| it["step_id"] == 35).unwrap()["normal"], [-1.0, 0.0, 0.0]);
}

#[test]
fn the_table_names_bodies_and_shows_cells_on_request() {
    let scratch = Scratch::with_part("riveted_lap");
    let plain = scratch.run(&["inspect", "part.step"], 0);
    plain.says(&["bodies 5, faces 39", "\"rivet_3\"", "cylindrical", "thickness"]);
    assert!(!plain.stdout.contains("class"));
    scratch.run(&["inspect", "part.step", "--cells"], 0).says(&[&plain.stdout, "std.hex_dominant", "made by"]);

    let listing = scratch.inspect(&["part.step", "--cells"]);
    for cell in items(&listing["analyses"][0]["cells"]) {
        assert!(cell[if cell["class"] == "residual" { "obstacle" } else { "made_by" }].is_string(), "{cell}");
    }
    assert_eq!(items(&listing["vertices"]).last().unwrap()["body"], 4);
}
