//! Completing what stands in quotes: paths, and the names and colours of a model.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Completion, Context};
use crate::ide::declarations::Role;
use crate::ide::{analysis_around, enclosing};
use crate::query::Datum;
use crate::syntax::SyntaxKind;
use crate::syntax::ast::{self, AstNode, Expr};
use crate::vocabulary::{COLORS, ExportFormat, Property};

impl Context<'_> {
    /// How many bytes of what is `typed` stay, and what can follow them.
    pub(super) fn in_text(&self, typed: &str) -> Option<(usize, Vec<Completion>)> {
        let (literal, folder) = (self.node(), typed.rfind(['/', '\\']).map_or(0, |at| at + 1));
        let parent = literal.parent()?;
        match parent.kind() {
            SyntaxKind::Model => Some((folder, self.step_files(&typed[..folder]))),
            SyntaxKind::Export => {
                let stem = typed[folder..].split('.').next().filter(|it| !it.is_empty()).map(str::to_owned);
                let stem = stem.or_else(|| Some(analysis_around(&literal)?.text())).unwrap_or("mesh".to_owned());
                let file = |extension: &str| {
                    let name = format!("{stem}.{extension}");
                    Some(Completion {
                        doc: ExportFormat::from_path(Path::new(&name))?.doc(),
                        ..Completion::new(name, Role::File)
                    })
                };
                Some((folder, ExportFormat::extensions().filter_map(file).collect()))
            }
            _ => {
                let comparison = ast::Binary::cast(parent)?;
                let property = [comparison.left(), comparison.right()].into_iter().find_map(|side| match side? {
                    Expr::NameRef(name) => Property::from_name(&name.text()),
                    _ => None,
                });
                Some((0, self.texts_of(property?)?))
            }
        }
    }

    fn step_files(&self, folder: &str) -> Vec<Completion> {
        let names = self.files.list(&self.path().parent().unwrap_or(Path::new("")).join(folder.replace('\\', "/")));
        let entry = |name: String| match name.to_lowercase() {
            hidden if hidden.starts_with('.') => None,
            folder if folder.ends_with('/') => Some(Completion::new(name, Role::Folder)),
            file => [".step", ".stp"].iter().any(|it| file.ends_with(it)).then(|| Completion::new(name, Role::File)),
        };
        names.into_iter().filter_map(entry).collect()
    }

    /// The values that a property has in the analysis's model or, outside an analysis, in any.
    fn texts_of(&self, property: Property) -> Option<Vec<Completion>> {
        let (snapshot, kind) = (self.names.snapshot, self.names.subject(&self.node())?);
        let own = enclosing::<ast::Analysis>(&self.node()).and_then(|it| Some(it.model()?.text()));
        let models = snapshot.models().filter(|it| own.as_ref().is_none_or(|own| *own == it.name));
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        for entity in models.filter_map(|it| snapshot.catalog(&it.name)).flat_map(|it| it.entities(kind)) {
            if let Some(Datum::Text(text)) =
                (property.info().read)(entity).filter(|_| property.info().kinds.contains(&kind))
            {
                *counts.entry(text).or_default() += 1;
            }
        }
        counts.retain(|text, _| !text.contains(|c: char| c == '"' || c.is_control()));
        let found =
            counts.into_iter().map(|(text, count)| Completion::new(text, Role::Text).detailed(kind.count(count)));
        let basic = COLORS.iter().filter(|_| property == Property::Color).map(|it| Completion::new(it.0, Role::Text));
        Some(found.chain(basic).collect())
    }
}
