//! Packages, in git repositories and in folders that the tests make.

use std::fs;
use std::process::Command;

use serde_json::json;

use crate::client::{Client, uri};
use crate::support::{Scratch, finish, items, repository};

const INTENT: &str = "use acme.casing\nmodel part = \"../part.step\"\nanalysis a of part {\n  apply casing()\n}\n";

fn manifest(name: &str, dependencies: &str) -> String {
    format!("[package]\nname = \"{name}\"\n[dependencies]\n{dependencies}\n")
}

/// It gives the cantilever 40 bricks at 10 mm, and 160 at 5 mm.
fn recipe(size: u32) -> String {
    format!("pub recipe casing() {{\n  prepare {{ sweep() }}\n  mesh cells as hex(size: {size} mm, layers: 1)\n}}\n")
}

fn git(scratch: &Scratch, arguments: &[&str]) -> String {
    let mut command = Command::new("git");
    command.args(["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]);
    finish(command.args(arguments).current_dir(scratch.path("acme")), 0).stdout.trim().to_owned()
}

/// Commits all of `acme`, and moves the tag `v1` there. Gives the commit.
fn publish(scratch: &Scratch) -> String {
    for arguments in [&["init", "-q"][..], &["add", "-A"], &["commit", "-qm", "Publish"], &["tag", "-fam", "One", "v1"]]
    {
        git(scratch, arguments);
    }
    git(scratch, &["rev-parse", "HEAD"])
}

/// A package in `acme`, and a project in `work` that has it as this dependency.
fn depending(dependency: &str) -> Scratch {
    let scratch = Scratch::with_part("cantilever");
    scratch.write("acme/simintent.toml", manifest("acme", ""));
    scratch.write("acme/recipes/turbines.sim", recipe(10));
    scratch.write("work/simintent.toml", manifest("work", &format!("acme = {{ {dependency} }}")));
    scratch.write("work/a.sim", INTENT);
    scratch
}

const TAGGED: &str = "git = \"../acme\", tag = \"v1\"";
const LOCKED: [&str; 3] = ["run", "work/a.sim", "--locked"];

#[test]
fn a_locked_build_outlasts_a_moved_tag_and_the_repository() {
    let scratch = depending(TAGGED);
    let first = publish(&scratch);
    scratch.run(&LOCKED, 1).complains(&["E0109", "--locked"]);
    scratch.run(&["run", "work/a.sim"], 0).says(&["40 hexahedra"]);
    let (lock, build) = (scratch.text("work/simintent.lock"), ["build", "work/a.sim", "--locked", "-o", "-"]);
    let plan = scratch.run(&build, 0).stdout;
    assert!(lock.contains(&first) && plan.contains("acme/turbines.sim"), "{lock}{plan}");

    scratch.write("acme/recipes/turbines.sim", recipe(5));
    let second = publish(&scratch);
    fs::remove_dir_all(scratch.path(".cache")).unwrap();
    assert_eq!(scratch.run(&build, 0).stdout, plan);
    scratch.run(&["check", "work"], 0);
    assert_eq!(scratch.text("work/simintent.lock"), lock);

    fs::rename(scratch.path("acme"), scratch.path("gone")).unwrap();
    scratch.run(&LOCKED, 0).says(&["40 hexahedra"]);
    scratch.run(&["update", "work"], 1).complains(&["simintent.toml:4:1", "fetching `v1`"]);
    assert_eq!(scratch.text("work/simintent.lock"), lock);

    fs::rename(scratch.path("gone"), scratch.path("acme")).unwrap();
    scratch.run(&["update", "work"], 0).says(&[&second]);
    scratch.run(&LOCKED, 0).says(&["160 hexahedra"]);

    scratch.write(
        "work/simintent.toml",
        manifest("work", &format!("acme = {{ git = '../acme', commit = '{}' }}", &first[..8])),
    );
    scratch.run(&LOCKED, 1).complains(&["--locked"]);
    scratch.run(&["run", "work/a.sim"], 0).says(&["40 hexahedra"]);
}

#[test]
fn a_changed_cache_is_mended_and_a_changed_lock_is_refused() {
    let scratch = depending(TAGGED);
    publish(&scratch);
    scratch.run(&["check", "work"], 0);
    let [digest] = &scratch.list(".cache/packages")[..] else { panic!() };
    scratch.write(&format!(".cache/packages/{digest}/recipes/turbines.sim"), recipe(5));
    scratch.run(&LOCKED, 0).says(&["40 hexahedra"]);

    let lock = scratch.text("work/simintent.lock");
    for (from, to, words) in [
        (&**digest, &*"0".repeat(64), "does not have the `sha256`"),
        (digest, "../../acme", "lacks a whole"),
        ("version = 1", "version = 2", "format version 2"),
        ("version = 1", "<<<<<<< HEAD", "simintent.lock:2:"),
    ] {
        scratch.write("work/simintent.lock", lock.replace(from, to));
        scratch.run(&["check", "work"], 1).complains(&[words]);
    }
}

#[test]
fn a_lock_file_of_version_1_still_pins_a_folder_whatever_its_line_ends() {
    let scratch = Scratch::with_part("cantilever");
    scratch.write("simintent.toml", format!("\u{FEFF}{}", manifest("work", "acme = { path = \"acme\" }")));
    scratch.write("simintent.lock", fs::read(repository("tests/data/simintent.v1.lock")).unwrap());
    scratch.write("acme/simintent.toml", "[package]\r\nname = \"acme\"\r\n");
    scratch.write("acme/recipes/a.sim", "pub recipe casing() {}\r\n");
    scratch.write("a.sim", INTENT.replace("../", ""));
    scratch.run(&["check", "--locked"], 0);
    scratch.write("acme/recipes/a.sim", recipe(10));
    scratch.run(&["check", "--locked"], 1).complains(&["does not pin `acme`"]);
}

#[test]
fn a_wrong_manifest_is_told_with_its_line() {
    for (dependency, words) in [
        ("git = \"--upload-pack=touch hit\", tag = \"v1\"", "start with a dash"),
        ("git = \"ssh://-oProxyCommand=touch hit/a\", tag = \"v1\"", "start with a dash"),
        ("git = \"ext::touch hit\", tag = \"v1\"", "https, http, ssh"),
        ("git = \"../acme\", tag = \"--force\"", "starts with no dash"),
        ("git = \"../acme\", commit = \"HEAD~1234\"", "hexadecimal"),
        ("git = \"../acme\"", "one of `tag` and `commit`"),
        ("git = \"../acme\", branch = \"main\"", "unknown field `branch`"),
        ("path = \"../absent\"", "cannot read"),
        ("path = ", ""),
    ] {
        let scratch = depending(dependency);
        scratch.run(&["check", "work"], 1).complains(&["E0109", "simintent.toml:4:", words]);
        assert_eq!(scratch.list("work"), ["a.sim", "simintent.toml"]);
    }
}

#[test]
fn a_package_reaches_nothing_outside_itself() {
    let scratch = depending("path = \"../acme\"");
    scratch.write("other/simintent.toml", manifest("other", ""));
    for path in ["../other".to_owned(), scratch.path("other").display().to_string()] {
        scratch.write("acme/simintent.toml", manifest("acme", &format!("other = {{ path = '{path}' }}")));
        scratch.run(&["check", "work"], 1).complains(&["is outside the package"]);
    }
    scratch
        .write("work/simintent.toml", manifest("work", "acme = { path = '../acme' }\nother = { path = '../other' }"));
    scratch.run(&["check", "work"], 0);
    for path in ["../up.vtu", "/up.vtu"] {
        scratch.write("acme/recipes/turbines.sim", format!("pub recipe casing() {{\n export \"{path}\"\n}}"));
        scratch.run(&["run", "work/a.sim"], 1).complains(&["E0304", "a.sim:4:3"]);
    }
    scratch.write("acme/simintent.toml", manifest("acme", ""));
    scratch.write("acme/recipes/turbines.sim", recipe(10));
    scratch.write("acme/examples/a.sim", INTENT.replace("../", "../../"));
    scratch.run(&["test", "acme"], 1).complains(&["part.step", "outside the package"]);
}

#[cfg(unix)]
#[test]
fn a_link_leads_nowhere_from_a_folder_or_from_git() {
    for (dependency, words) in [("path = \"../acme\"", "leads outside its package"), (TAGGED, "is a symbolic link")] {
        let scratch = depending(dependency);
        scratch.write("secret.sim", "swordfish");
        std::os::unix::fs::symlink("../../secret.sim", scratch.path("acme/recipes/link.sim")).unwrap();
        publish(&scratch);
        assert!(!scratch.run(&["check", "work"], 1).complains(&[words]).stderr.contains("swordfish"));
    }
}

#[test]
fn packages_nest_and_a_failure_is_traced_from_the_apply() {
    let scratch = depending(TAGGED);
    scratch.write("acme/simintent.toml", manifest("acme", "base = { path = \"base\" }"));
    scratch.write("acme/base/simintent.toml", manifest("base", ""));
    scratch.write("acme/recipes/turbines.sim", "use base.inner\npub recipe casing() {\n  apply inner()\n}\n");
    for (statement, code) in [("expect nodes < 1", "E0401"), ("require count(bodies) > 1", "E0309")] {
        scratch.write("acme/base/recipes/base.sim", format!("pub recipe inner() {{\n  {statement}\n}}\n"));
        publish(&scratch);
        scratch.run(&["update", "work"], 0).says(&["pinned acme.base"]);
        let found = scratch.run(&["run", "work/a.sim", "--format", "json"], 1).json()["diagnostics"][0].clone();
        let places = [&found].into_iter().chain(items(&found["labels"])).map(|it| &it["location"]);
        let trace = places
            .map(|it| format!("{}:{}", it["file"].as_str().unwrap().rsplit('/').next().unwrap(), it["start"]["line"]));
        assert_eq!(
            (&found["code"], trace.collect::<Vec<_>>().join(" ")),
            (&json!(code), "a.sim:4 base.sim:2 turbines.sim:3".into())
        );
    }
    // What a dependency depends on is not the project's to import.
    scratch.write("work/a.sim", "use base.inner");
    scratch.run(&["check", "work"], 1).complains(&["E0104"]);
    scratch.write("acme/base/simintent.toml", manifest("base", "acme = { path = \"..\" }"));
    scratch.run(&["update", "acme"], 1).complains(&["cycle: acme -> base -> acme"]);
}

#[test]
fn the_editor_completes_and_jumps_into_a_package_and_writes_nothing() {
    let scratch = depending("path = \"../acme\"");
    let (mut client, file) = (Client::start(&scratch.path("work"), "utf-16"), uri(&scratch.path("work/a.sim")));
    client.open(&file, INTENT);
    let mut ask = |method: &str, line: u32, character: u32| {
        let at = json!({ "textDocument": { "uri": file }, "position": { "line": line, "character": character } });
        client.request(&format!("textDocument/{method}"), at)
    };
    assert!(ask("completion", 0, 5).to_string().contains("\"label\":\"acme\""));
    assert!(ask("completion", 0, 9).to_string().contains("\"label\":\"casing\""));
    assert_eq!(ask("definition", 3, 10)["uri"], uri(&scratch.path("acme/recipes/turbines.sim")));
    assert_eq!(scratch.list("work"), ["a.sim", "simintent.toml"]);
}
