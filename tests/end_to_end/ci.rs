//! What a CI job reads, through a schema validator, a JUnit reader and Python's own SHA-256.

use serde_json::json;

use crate::support::{Scratch, assert_near, finish, items, python, repository};

fn flawed() -> Scratch {
    let scratch = Scratch::with_analysis("plate", "refine faces to 4\nlet unused = 1");
    scratch.write("b, 100%/é.sim", "let idle = 1\n");
    scratch.write("c.sim", "recipe r() {\n");
    scratch
}

fn in_python(scratch: &Scratch, program: &str) -> String {
    finish(python().args(["-c", program]).current_dir(scratch.path("")), 0).stdout.trim().to_owned()
}

#[test]
fn check_gives_each_finding_as_json_and_as_an_annotation() {
    let scratch = flawed();
    let found = scratch.run(&["check", "--format", "json"], 1).json();
    assert_eq!([&found["files"], &found["errors"], &found["warnings"]], [3, 2, 1]);
    let first = &found["diagnostics"][0];
    let place = json!({ "file": "a.sim", "start": { "line": 3, "column": 17 }, "end": { "line": 3, "column": 18 } });
    assert_eq!(
        [&first["code"], &first["location"], &first["fix"]["replacement"]],
        [&json!("E0202"), &place, &json!("4 mm")]
    );

    scratch.run(&["check", "--format", "github"], 1).says(&[
        "::error file=a.sim,line=3,endLine=3,col=17,endColumn=17,title=E0202 Missing unit::",
        "%0AHelp: write `4 mm`\n",
        "::warning file=b%2C 100%25/é.sim,line=1,",
    ]);
}

#[test]
fn sarif_is_valid_by_its_schema() {
    let scratch = flawed();
    let log = scratch.run(&["check", ".", "absent.sim", "--format", "sarif"], 1);
    let run = &log.json()["runs"][0];
    assert_eq!([&run["results"], &run["tool"]["driver"]["rules"]].map(|it| items(it).len()), [4, 4]);
    log.says(&["\"uri\": \"b%2C%20100%25/%C3%A9.sim\""]);
    for (text, status) in [(log.stdout.clone(), 0), (log.stdout.replace("\"warning\"", "\"bad\""), 1)] {
        scratch.write("a.sarif", text);
        let mut validator = python();
        validator.args(["-m", "check_jsonschema", "--regex-variant", "python", "--schemafile"]);
        finish(validator.arg(repository("target/sarif-2.1.0.json")).arg(scratch.path("a.sarif")), status);
    }
}

#[test]
fn the_workflow_to_copy_is_valid_by_its_schema() {
    let arguments = ["-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows"];
    finish(python().args(arguments).arg(repository("examples/github-workflow.yml")), 0);
}

#[test]
fn a_plan_and_a_deck_are_the_same_from_any_folder_and_hold_the_hashes_of_their_inputs() {
    let [one, other] = [(); 2].map(|()| {
        let scratch = Scratch::with_part("cantilever");
        scratch.write("shop.sim", "pub recipe fine() {\n  mesh cells as tet(size: 9 mm)\n}\n");
        let body = "apply fine()\nexport \"a.inp\"\nexport \"a.bdf\"\nexport \"a.k\"\nexport \"a.msh\"";
        scratch
            .write("a.sim", format!("use shop.fine\nmodel part = \"part.step\"\nanalysis a of part {{\n{body}\n}}\n"));
        scratch
    });
    for command in ["build", "run"] {
        one.run(&[command, "a.sim"], 0);
        one.run(&[command, other.path("a.sim").to_str().unwrap()], 0);
    }
    let program = "import hashlib\nfor it in 'a.sim', 'shop.sim', 'part.step': print(hashlib.sha256(open(it, 'rb').read()).hexdigest())";
    let hashes = in_python(&one, program);
    for name in ["out/a.plan.json", "out/a.inp", "out/a.bdf", "out/a.k", "out/a.msh"] {
        let text = one.text(name);
        assert!(text == other.text(name) && hashes.lines().all(|it| text.contains(it)), "{name}");
        assert!(text.contains(env!("CARGO_PKG_VERSION")), "{name}");
    }
}

#[test]
fn every_expectation_is_reported_with_its_value() {
    let statements =
        "prepare { sweep() }\nexpect volume(cells) < 1 mm^3\nexpect count(bodies where name == \"<&>\") == 0";
    let scratch = Scratch::with_analysis("cantilever", statements);
    let ran = scratch.run(&["run", "a.sim", "--format", "json", "--junit", "reports/j.xml"], 1).json();
    let (analysis, written) = (&ran["analyses"][0], json!(["out/part.cds", "reports/j.xml"]));
    assert_eq!(items(&analysis["expectations"]).iter().map(|it| &it["passed"]).collect::<Vec<_>>(), [false, true]);
    assert_near(analysis["expectations"][0]["measured"][0]["value"].as_f64().unwrap(), 16_000.0, 1e-9);
    assert_eq!([&analysis["metrics"]["hex_volume"], &ran["written"]], [&json!(1.0), &written]);

    let program = "from junitparser import JUnitXml\nfor suite in JUnitXml.fromfile('reports/j.xml'):\n \
                   for it in suite: print(*[type(it).__name__ for it in it.result], it.name, '|', it.system_out)";
    assert_eq!(
        in_python(&scratch, program).lines().collect::<Vec<_>>(),
        [
            "Failure volume(cells) < 1 mm^3 | volume(cells) is 16000 mm^3",
            "count(bodies where name == \"<&>\") == 0 | count(bodies where name == \"<&>\") is 0"
        ]
    );
    scratch.write("a.sim", "let \u{1}");
    scratch.run(&["run", "a.sim", "--junit", "reports/j.xml"], 1);
    assert!(in_python(&scratch, program).starts_with("Error E0001 at line 1"));
}

#[test]
fn bash_completes_a_command() {
    let scratch = Scratch::with_part("cantilever");
    scratch.write("simintent.bash", scratch.run(&["completions", "bash"], 0).stdout);
    let program = "source simintent.bash; COMP_WORDS=(simintent expl); COMP_CWORD=1; _simintent simintent expl simintent; echo $COMPREPLY";
    let mut bash = std::process::Command::new("bash");
    assert_eq!(finish(bash.args(["-c", program]).current_dir(scratch.path("")), 0).stdout, "explain\n");
}
