//! The pages under docs/ are current, and their examples compile.

#![allow(clippy::disallowed_methods, reason = "these tests read and refresh the repository's pages")]

mod support;

use std::path::Path;

use simintent_compiler::reference;
use support::{Mock, intent, rendered};

#[test]
fn generated_pages_are_current() {
    for (name, text) in [("diagnostics.md", reference::diagnostics()), ("reasoners.md", reference::vocabulary())] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(name);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        let page = std::fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
        assert!(page == text, "docs/{name} is stale: run UPDATE_DOCS=1 cargo test -p simintent-compiler --test docs");
    }
}

/// A block is a file if it declares a model or a recipe, and else the body of an analysis. One that starts with a
/// comment such as `// methods.sim` can be imported by the later ones.
#[test]
fn examples_compile() {
    let page = include_str!("../../docs/language.md").replace("\r\n", "\n");
    let blocks: Vec<_> = page.split("```sim\n").skip(1).map(|it| it.split_once("```").unwrap().0).collect();
    assert!(blocks.len() > 5);
    let mut host = Mock::default();
    for block in blocks {
        let is_file = block.lines().any(|line| line.starts_with("model ") || line.starts_with("pub recipe "));
        host = host.with("main.sim", if is_file { block.to_owned() } else { intent(block) });
        assert_eq!(rendered(&host.compile()), "", "{block}");
        if let Some(name) = block.lines().next().and_then(|it| it.strip_prefix("// ")).filter(|it| it.ends_with(".sim"))
        {
            host = host.with(name, block);
        }
    }
}
