//! `simintent lsp`

use std::process::Command;

use simintent_lsp::Ending;

use crate::{Status, console};

pub(crate) fn lsp() -> Status {
    let served = std::env::current_exe().and_then(|program| {
        simintent_lsp::serve(move || {
            let mut worker = Command::new(&program);
            worker.args(["lsp-worker", "--"]);
            worker
        })
    });
    match served {
        Ok(Ending::Orderly) => Status::Done,
        Ok(Ending::Abrupt) => Status::Rejected,
        Err(error) => {
            console::error(format_args!("cannot start the language server: {error}"));
            Status::Unfinished
        }
    }
}
