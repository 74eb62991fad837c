//! The language server. It is the only crate that knows the protocol.
//!
//! Three parts run side by side, so that none waits for another:
//!
//! - `server` takes messages, and answers each request from a snapshot of its file on a thread of its own.
//! - `state` owns the documents, and checks each one again when it or anything that it reads has changed.
//! - `geometry` reads and meshes each model in a process of its own, which may be killed or may die.

mod capabilities;
mod convert;
mod features;
mod geometry;
mod lines;
mod outbox;
mod server;
mod state;

use std::io;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use geometry::work;
use tower::ServiceExt;
use tower_lsp_server::jsonrpc::Request;
use tower_lsp_server::{LspService, Server};

use crate::server::Backend;

/// How the editor left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// By `shutdown` and `exit`, or by closing the pipe.
    Orderly,
    /// By `exit` alone, for which the protocol asks for status 1.
    Abrupt,
}

/// Serves on standard input and output. `worker` must give a command that calls [`work`] with one more argument.
pub fn serve(worker: impl Fn() -> Command + Send + 'static) -> io::Result<Ending> {
    let runtime = tokio::runtime::Builder::new_current_thread().thread_stack_size(state::STACK).build()?;
    let is_abrupt = Arc::new(AtomicBool::new(false));
    runtime.block_on(async {
        let (service, socket) = LspService::build(|client| Backend::new(client, Box::new(worker)))
            .custom_method("simintent/scene", Backend::scene)
            .custom_method("simintent/closeScene", Backend::close_scene)
            .custom_method("simintent/focus", Backend::focus)
            .custom_method("simintent/selection", Backend::selection)
            .finish();
        let (is_abrupt, mut is_shut_down) = (Arc::clone(&is_abrupt), false);
        let service = service.map_request(move |request: Request| {
            is_shut_down |= request.method() == "shutdown";
            is_abrupt.store(request.method() == "exit" && !is_shut_down, Ordering::Relaxed);
            request
        });
        // Few enough slots would let slow requests hold back the next keystroke.
        Server::new(tokio::io::stdin(), tokio::io::stdout(), socket).concurrency_level(64).serve(service).await;
    });
    // The thread that reads standard input never returns by itself.
    runtime.shutdown_background();
    Ok(if is_abrupt.load(Ordering::Relaxed) { Ending::Abrupt } else { Ending::Orderly })
}
