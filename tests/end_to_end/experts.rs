//! `init`, `test`, `doc` and `explain`

use std::fs;

use crate::support::Scratch;

#[test]
fn a_new_project_runs_at_once_and_is_not_made_twice() {
    let scratch = Scratch::with_part("cantilever");
    scratch.run(&["init", "2 New Parts"], 0);
    assert!(scratch.text("2 New Parts/simintent.toml").contains("\"project_2_new_parts\""));
    scratch.run(&["fmt", "--check"], 0);
    scratch.run(&["check", "--deny-warnings", "--locked"], 0);
    scratch.run(&["run", "2 New Parts/bracket.sim"], 0).says(&["holds       max_displacement"]);
    scratch.refuse(&["init", "2 New Parts"], 1, &["is there already"]);
}

#[test]
fn an_intent_fits_its_part() {
    for (part, recipe) in [("space_frame", "truss"), ("plate", "hex_dominant"), ("riveted_lap", "hex_dominant")] {
        let scratch = Scratch::with_part(part);
        fs::rename(scratch.path("part.step"), scratch.path("My Part.STP")).unwrap();
        scratch.run(&["init", "My Part.STP"], 0);
        let intent = scratch.text("my_part.sim");
        assert!(intent.contains(&format!("apply {recipe}(")) && intent.contains("hex_volume >= 9"), "{intent}");
        scratch.run(&["fmt", "--check"], 0);
        scratch.run(&["run", "my_part.sim"], 0).says(&["holds"]);
    }
    let scratch = Scratch::with_part("plate");
    scratch.write("part.step", "not a model");
    scratch.refuse(&["init", "part.step"], 1, &["cannot read `part.step`"]);
}

#[test]
fn a_new_package_passes_its_test_until_a_guarantee_breaks() {
    let scratch = Scratch::with_part("cantilever");
    scratch.run(&["init", "--package", "acme"], 0);
    scratch.run(&["fmt", "--check"], 0);
    scratch.run(&["test", "acme"], 0).says(&["tested 1 example: 2 of 2 expectations met"]);
    assert_eq!(scratch.list("acme/examples"), ["bracket.sim", "bracket.step"]);

    scratch.write("acme/recipes/bolted.sim", scratch.text("acme/recipes/bolted.sim").replace("> 0.1", "> 1"));
    scratch.run(&["test", "acme"], 1).says(&["1 of 2"]).complains(&["bracket.sim:7:3", "here, in the recipe"]);
    scratch.run(&["doc", "acme"], 1);
    assert!(!scratch.path("acme/out").exists());
    fs::remove_dir_all(scratch.path("acme/examples")).unwrap();
    scratch.refuse(&["test", "acme"], 1, &["nothing to test"]);
}

#[test]
fn a_manual_has_parameters_and_pictures_and_keeps_text_as_text() {
    let scratch = Scratch::with_part("cantilever");
    scratch.run(&["init", "--package", "--name", "acme"], 0);
    let doc = "/// <script>alert(1)</script>\n///\n/// [a](javascript:alert(1)) ![b](https://example.com/b.png) *c*";
    scratch.write(
        "recipes/old.sim",
        format!("use bolted.bolted\n{doc}\npub recipe old() {{\n  deprecated for bolted\n}}\n"),
    );
    scratch.run(&["doc"], 0);

    let page = scratch.text("out/doc/recipe.bolted.html");
    for words in ["from 0.1 mm to 100 mm", "The bores of the bolts.", "count(bodies) == 1", "min_jacobian &gt; 0.1"] {
        assert!(page.split("<h2>Examples").next().unwrap().contains(words), "{words}");
    }
    assert!(
        page.contains("src=\"pictures/1-1.png\"") && scratch.read("out/doc/pictures/1-1.png").starts_with(b"\x89PNG")
    );
    let old = scratch.text("out/doc/recipe.old.html");
    assert!(
        old.contains("href=\"recipe.bolted.html\"") && old.contains("&lt;script&gt;") && old.contains("<em>c</em>")
    );
    let all = old + &scratch.text("out/doc/index.html").replace("<img src=\"pictures", "");
    assert!(!all.contains("<script") && !all.contains("\"javascript:") && !all.contains("<img"), "{all}");
}

#[test]
fn a_code_is_explained() {
    let scratch = Scratch::with_part("cantilever");
    scratch.run(&["explain", "e0202"], 0).says(&["E0202: Missing unit", "not even for zero", "Help: write a unit"]);
    scratch.refuse(&["explain", "E9999"], 1, &["E9999"]);
}
