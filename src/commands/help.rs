//! `simintent explain` and `simintent completions`

use clap::CommandFactory;
use simintent_compiler::Code;

use crate::cli::Cli;
use crate::{Status, console};

pub(crate) fn explain(code: &str) -> Status {
    match Code::from_name(&code.trim_matches(['[', ']']).to_uppercase()) {
        Some(code) => console::result(&format!("{}: {}\n\nHelp: {}\n", code.name(), code.doc(), code.info())),
        None => super::rejected(format_args!("no diagnostic has the code `{code}`; a code looks like E0302 or W0101")),
    }
}

pub(crate) fn completions(shell: clap_complete::Shell) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "simintent", &mut script);
    console::result(&String::from_utf8_lossy(&script))
}
