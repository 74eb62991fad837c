//! `simintent check`

use crate::support::{Scratch, repository};

#[test]
fn the_examples_are_clean() {
    let examples = repository("examples");
    let scratch = Scratch::with_part("cantilever");
    scratch.run(&["check", "--deny-warnings", examples.to_str().unwrap()], 0).says(&["0 errors, 0 warnings"]);
}

#[test]
fn a_folder_is_searched_and_warnings_count_only_on_request() {
    let scratch = Scratch::with_analysis("cantilever", "export \"a.vtu\"");
    scratch.write("deep/er/b.sim", "let idle = 1 mm");
    scratch.write(".hidden/c.sim", "not a program");
    scratch.run(&["check"], 0).says(&["checked 2 files: 0 errors, 1 warning"]).complains(&["b.sim:1:5", "W0101"]);
    scratch.run(&["check", "--deny-warnings"], 1);
    scratch.run(&["check", "--deny-warnings", "a.sim"], 0);
    assert!(!scratch.path("out").exists());

    scratch.write("bare/readme.txt", "");
    scratch.refuse(&["check", "bare"], 1, &["no .sim file in `bare`"]);
}

#[test]
fn selections_are_put_to_the_real_geometry() {
    let refine = |selection: &str| Scratch::with_analysis("plate", &format!("refine {selection} to 2 mm"));
    for selection in ["faces where max.x == 80 mm", "edges where min.y == 25 mm", "faces where thickness == 4 mm"] {
        refine(selection).run(&["check", "--deny-warnings"], 0);
    }
    refine("faces where radius < 9 mm").refuse(&["check"], 1, &["E0302", "a.sim:3:", "10 mm"]);
    refine("faces where thickness < 3 mm").refuse(&["check"], 1, &["E0302", "4 mm"]);
}
