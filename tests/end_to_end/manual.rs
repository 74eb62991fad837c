//! The `.sim` blocks of the README and the docs, against real parts. The compiler's own tests take those of the
//! language reference, which are fragments.

use std::fs;

use crate::support::{Scratch, repository};

/// A block that starts with a comment that is a path is written there; a `.toml` block with none is left out.
#[test]
fn every_block_compiles() {
    let (pages, mut count) = (repository("docs").read_dir().unwrap().map(|it| it.unwrap().path()), 0);
    for page in pages.chain([repository("README.md")]).filter(|it| it.is_file() && !it.ends_with("language.md")) {
        let (text, scratch) = (fs::read_to_string(&page).unwrap().replace("\r\n", "\n"), Scratch::with_part("plate"));
        scratch.write("parts/angle_bracket.step", fs::read(repository("examples/parts/angle_bracket.step")).unwrap());
        for block in text.split("```").skip(1).step_by(2) {
            let (language, block) = block.split_once('\n').unwrap();
            let named = block.lines().next().and_then(|it| it.strip_prefix("// ").or(it.strip_prefix("# ")));
            let named = named.filter(|it| it.ends_with(&format!(".{language}")));
            if language == "sim" {
                let name = named.unwrap_or("block.sim");
                scratch.write(name, block);
                scratch.run(&["check", name, "--deny-warnings"], 0);
                count += 1;
            } else if let Some(name) = named {
                scratch.write(name, block);
            }
        }
    }
    assert!(count >= 7, "{count}");
}
