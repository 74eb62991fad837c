//! Where files and text go, and what happens if they cannot.

use std::process::Stdio;

use crate::support::{Scratch, finish};

const TWO_EXPORTS: &str = "mesh cells as tet(size: 10 mm)\nexport \"a.vtu\"\nexport \"decks/a.inp\"";

#[test]
fn if_one_file_cannot_be_written_none_is() {
    let scratch = Scratch::with_analysis("cantilever", TWO_EXPORTS);
    scratch.write("out/a.vtu", "from an earlier run");
    scratch.write("out/part.cds/in the way", "");
    scratch.refuse(&["run", "a.sim"], 3, &["cannot write", "part.cds", "is a folder"]);
    assert_eq!(scratch.list("out"), ["a.vtu", "part.cds"]);
    assert_eq!(scratch.read("out/a.vtu"), b"from an earlier run");
    scratch.refuse(&["mesh", "part.step", "--output", "a.sim/a.vtu"], 3, &["`a.sim` is not a folder"]);
}

#[cfg(unix)]
#[test]
fn links_in_the_output_folder_lead_no_write_out_of_it() {
    use std::os::unix::fs::symlink;

    let scratch = Scratch::with_analysis("cantilever", TWO_EXPORTS);
    scratch.write("elsewhere/precious", "untouched");
    scratch.write("out/inner/keep", "");
    symlink("../elsewhere/precious", scratch.path("out/a.vtu")).unwrap();
    symlink("../elsewhere", scratch.path("out/decks")).unwrap();
    scratch.refuse(&["run", "a.sim"], 3, &["decks` is a link that leads out"]);

    std::fs::remove_file(scratch.path("out/decks")).unwrap();
    symlink("inner", scratch.path("out/decks")).unwrap();
    scratch.run(&["run", "a.sim"], 0);
    assert_eq!(scratch.list("out/inner"), ["a.inp", "keep"]);
    assert_eq!(scratch.list("elsewhere"), ["precious"]);
    assert_eq!(scratch.read("elsewhere/precious"), b"untouched");
}

#[test]
fn closed_pipes_are_no_failure() {
    let scratch = Scratch::with_part("riveted_lap");
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    for arguments in [&["inspect", "part.step"][..], &["mesh", "part.step", "--size", "9 mm"]] {
        finish(scratch.command(arguments).env("SIMINTENT_LOG", "info").stdout(closed()).stderr(closed()), 0);
    }
    assert!(scratch.path("part.vtu").exists());
}

#[test]
fn standard_error_is_silent_unless_a_log_is_asked_for() {
    let scratch = Scratch::with_part("cantilever");
    let quiet = scratch.run(&["mesh", "part.step"], 0);
    assert_eq!(quiet.stderr, "");
    let logged = finish(scratch.command(&["mesh", "part.step"]).env("SIMINTENT_LOG", "info"), 0);
    assert_eq!(logged.complains(&["INFO", "reasoner"]).stdout, quiet.stdout);
    assert!(!scratch.run(&["mesh", "absent.step"], 1).stderr.contains('\x1b'));
}
