//! `fmt`, `view`, `run --watch` and `inspect --format dot`.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{Scratch, finish, items, part_text, repository};

#[test]
fn fmt_rewrites_only_what_parses_and_keeps_line_ends() {
    let scratch = Scratch::with_part("plate");
    scratch.write("a.sim", "\u{FEFF}let  a=4mm // é\r\n");
    scratch.write("broken.sim", "let  = (\n");
    scratch.run(&["fmt", "--check", "a.sim"], 1).says(&["would change a.sim"]);
    scratch.run(&["fmt"], 1).says(&["formatted"]).complains(&["broken.sim:1", "E0001"]);
    assert_eq!(scratch.read("a.sim"), "\u{FEFF}let a = 4 mm // é\r\n".as_bytes());
    assert_eq!(scratch.read("broken.sim"), b"let  = (\n");
    scratch.run(&["fmt", "--check", "a.sim"], 0);

    scratch.write("in", "let a=1");
    let input = std::fs::File::open(scratch.path("in")).unwrap();
    assert_eq!(finish(scratch.command(&["fmt", "-"]).stdin(input), 0).stdout, "let a = 1\n");
    finish(scratch.command(&["fmt", "--check"]).args(["examples", "compiler/std"].map(repository)), 0);
}

#[test]
fn view_and_export_give_the_same_page() {
    let scratch = Scratch::with_analysis("plate", "prepare { sweep() }\nexpect hex_volume == 100 %\nexport \"a.html\"");
    scratch.run(&["run", "a.sim"], 0);
    let viewed = finish(scratch.command(&["view", "a.sim", "--no-open"]).env("SIMINTENT_CACHE", "cache"), 0);
    let page = scratch.read(viewed.stdout.rsplit("wrote ").next().unwrap().trim());
    assert!(page == scratch.read("out/a.html") && String::from_utf8(page).unwrap().contains("hex_volume is 100 %"));
    scratch.refuse(&["view", "a.sim", "--size", "4 mm"], 2, &["--size is for STEP files"]);
}

#[test]
fn watch_runs_again_after_an_error_a_new_intent_and_a_new_model() {
    let scratch = Scratch::with_analysis("plate", "mesh cells as auto(size: 40)");
    let mut child =
        scratch.command(&["run", "a.sim", "--watch"]).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut round = || lines.by_ref().take_while(|it| !it.starts_with("watching 2 files")).collect::<String>();
    let faces = || items(&scratch.inspect(&["out/part.cds"])["faces"]).len();

    assert!(round().contains("E0202"));
    scratch.write("a.sim", "model part = \"part.step\"\nanalysis a of part {\nprepare { sweep() }\n}\n");
    assert_eq!((round().as_str(), faces()), ("changed: a.sim", 8));
    scratch.write("part.step", part_text("cantilever"));
    assert_eq!((round().as_str(), faces()), ("changed: part.step", 6));
    child.kill().and_then(|()| child.wait()).unwrap();
}

/// The labels of the nodes and the number of edges, as Graphviz reads them.
fn graph(scratch: &Scratch, arguments: &[&str]) -> (Vec<String>, usize) {
    scratch.write("graph.dot", scratch.run(&[&["inspect", "--format", "dot"], arguments].concat(), 0).stdout);
    let read = finish(Command::new("dot").arg("-Tdot_json").arg(scratch.path("graph.dot")), 0);
    let read: Value = serde_json::from_str(&read.stdout).unwrap();
    let labels = items(&read["objects"])[1..].iter().map(|it| it["label"].as_str().unwrap().to_owned());
    (labels.collect(), read["edges"].as_array().map_or(0, Vec::len))
}

#[test]
fn graphviz_reads_the_graphs_of_a_box_that_is_cut_in_two() {
    let scratch = Scratch::with_analysis("cantilever", "prepare { split((50 mm, 0 mm, 0 mm), normal: x) }");
    let (labels, edges) = graph(&scratch, &["part.step"]);
    assert_eq!((labels.len(), edges), (1 + 6 + 12 + 8, 6 + 6 * 4 + 12 * 2));

    scratch.run(&["run", "a.sim"], 0);
    let (labels, edges) = graph(&scratch, &["out/part.cds"]);
    assert_eq!((labels.len(), edges), (2 + 11 + 20 + 12, 2 * 6 + 11 * 4 + 20 * 2));
    let (labels, edges) = graph(&scratch, &["out/part.cds", "--graph", "cells"]);
    assert_eq!((labels.len(), edges), (2, 1));
    let (labels, _) = graph(&scratch, &["out/part.cds", "--graph", "history"]);
    let count = |start: &str| labels.iter().filter(|it| it.starts_with(start)).count();
    assert_eq!((count("split: split"), count("cell")), (4 + 4 + 1, 3));
}
