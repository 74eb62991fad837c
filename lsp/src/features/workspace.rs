//! Searching all files, open or not.

use std::collections::BTreeSet;
use std::path::PathBuf;

use simintent_compiler::ide::{Snapshot, Symbol};
use simintent_compiler::{Host, decode};
use simintent_engine::sim_files;
use tower_lsp_server::ls_types::{Location, SymbolInformation, Uri};

use super::Overlay;
use crate::convert::symbol_kind;
use crate::lines::Lines;
use crate::state::Settings;

const MOST_SYMBOLS: usize = 1000;

/// Each file whose text passes a test, checked without its models.
pub(super) fn snapshots(
    overlay: &Overlay,
    folders: &[PathBuf],
    is_of_interest: impl Fn(&str) -> bool,
) -> impl Iterator<Item = (Uri, Snapshot)> {
    let paths: BTreeSet<PathBuf> =
        folders.iter().flat_map(|it| sim_files(it).0).chain(overlay.open_paths().cloned()).collect();
    let paths =
        paths.into_iter().filter(move |path| overlay.source(path).is_ok_and(|bytes| is_of_interest(&decode(&bytes))));
    paths.filter_map(|path| Some((overlay.uri(&path)?, Snapshot::new(overlay, &path))))
}

/// Those whose names have the letters of the query, in order.
#[expect(deprecated, reason = "the struct cannot be built without its deprecated field")]
pub(crate) fn workspace_symbols(overlay: &Overlay, settings: &Settings, query: &str) -> Vec<SymbolInformation> {
    let is_match = |symbol: &Symbol| {
        let mut letters = symbol.name.chars().flat_map(char::to_lowercase);
        query.chars().flat_map(char::to_lowercase).all(|wanted| letters.any(|it| it == wanted))
    };
    let in_file = |(uri, snapshot): (Uri, Snapshot)| {
        let lines = Lines::new(snapshot.text(), settings.encoding);
        let information = |symbol: Symbol| SymbolInformation {
            name: symbol.name,
            kind: symbol_kind(symbol.role),
            tags: None,
            deprecated: None,
            location: Location::new(uri.clone(), lines.range(symbol.name_span)),
            container_name: None,
        };
        snapshot.symbols().into_iter().filter(is_match).map(information).collect::<Vec<_>>()
    };
    snapshots(overlay, &settings.folders, |_| true).flat_map(in_file).take(MOST_SYMBOLS).collect()
}
