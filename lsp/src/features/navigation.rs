//! Definitions, references and renaming.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use simintent_compiler::SourceFile;
use simintent_compiler::ide::{Snapshot, Target};
use simintent_engine::{Output, cache_folder, package_cache};
use tower_lsp_server::ls_types::*;

use super::View;
use super::workspace::snapshots;
use crate::lines::Lines;

impl View {
    pub(crate) fn definition(&self, position: Position) -> Option<GotoDefinitionResponse> {
        let places = self.places();
        let span = self.snapshot.definition(places.lines.offset(position))?;
        let standard = || {
            let uri = Uri::from_file_path(copy_of(self.snapshot.sources().file(span.file))?)?;
            Some(Location::new(uri, places.foreign_range(span)))
        };
        places.location(span).or_else(standard).map(Into::into)
    }

    fn target(&self, position: Position) -> Option<(Range, Target)> {
        let lines = self.places().lines;
        self.snapshot.target(lines.offset(position)).map(|(span, target)| (lines.range(span), target))
    }

    /// The files that may name a target.
    fn scope_of(&self, target: &Target) -> Vec<(Uri, Arc<Snapshot>)> {
        if !target.is_shared {
            return vec![(self.uri.clone(), Arc::clone(&self.snapshot))];
        }
        // Its importers may be outside the folders that the editor has open.
        let home = target.path.parent().filter(|_| !target.is_standard).map(Path::to_owned);
        let folders: Vec<PathBuf> = self.settings.folders.iter().cloned().chain(home).collect();
        snapshots(&self.overlay, &folders, |text| text.contains(&target.name))
            .map(|(uri, it)| (uri, Arc::new(it)))
            .collect()
    }

    fn ranges(&self, snapshot: &Snapshot, target: &Target, with_declaration: bool) -> Vec<Range> {
        let lines = Lines::new(snapshot.text(), self.settings.encoding);
        snapshot
            .references(target)
            .into_iter()
            .filter(|it| with_declaration || !it.1)
            .map(|it| lines.range(it.0))
            .collect()
    }

    pub(crate) fn references(&self, position: Position, with_declaration: bool) -> Option<Vec<Location>> {
        let (_, target) = self.target(position)?;
        let in_file = |(uri, snapshot): (Uri, Arc<Snapshot>)| {
            self.ranges(&snapshot, &target, with_declaration)
                .into_iter()
                .map(move |range| Location::new(uri.clone(), range))
        };
        Some(self.scope_of(&target).into_iter().flat_map(in_file).collect())
    }

    pub(crate) fn highlights(&self, position: Position) -> Option<Vec<DocumentHighlight>> {
        let ranges = self.ranges(&self.snapshot, &self.target(position)?.1, true);
        Some(ranges.into_iter().map(|range| DocumentHighlight { range, kind: None }).collect())
    }

    fn renamable(&self, position: Position) -> Result<(Range, Target), String> {
        let (range, target) = self.target(position).ok_or("only a name that a file declares can be renamed")?;
        match target.path.starts_with(package_cache()) {
            true => Err(format!("`{}` belongs to a package that comes from git", target.name)),
            false => Ok((range, target)),
        }
    }

    pub(crate) fn prepare_rename(&self, position: Position) -> Result<PrepareRenameResponse, String> {
        let (range, target) = self.renamable(position)?;
        self.snapshot.objection(&target, &target.name).map_or(Ok(PrepareRenameResponse::Range(range)), Err)
    }

    pub(crate) fn rename(&self, position: Position, name: &str) -> Result<WorkspaceEdit, String> {
        let (_, target) = self.renamable(position)?;
        let mut changes = HashMap::new();
        for (uri, snapshot) in self.scope_of(&target) {
            snapshot.objection(&target, name).map_or(Ok(()), Err)?;
            let edits: Vec<_> =
                self.ranges(&snapshot, &target, true).into_iter().map(|it| TextEdit::new(it, name.into())).collect();
            changes.extend((!edits.is_empty()).then_some((uri, edits)));
        }
        Ok(WorkspaceEdit::new(changes))
    }
}

/// A file that holds a standard recipe, since only some editors can show a text that is in none.
fn copy_of(recipe: &SourceFile) -> Option<PathBuf> {
    let folder = cache_folder().join(concat!("std-", env!("CARGO_PKG_VERSION")));
    let name = PathBuf::from(format!("{}.sim", recipe.name().trim_matches(['<', '>']).trim_start_matches("std.")));
    let path = folder.join(&name);
    if std::fs::read(&path).ok().as_deref() != Some(recipe.text().as_bytes()) {
        let mut output = Output::new(&folder);
        output.stage(&name, |out| out.write_all(recipe.text().as_bytes())).and_then(|()| output.commit()).ok()?;
        let mut permissions = path.metadata().ok()?.permissions();
        permissions.set_readonly(true);
        _ = std::fs::set_permissions(&path, permissions);
    }
    Some(path)
}
