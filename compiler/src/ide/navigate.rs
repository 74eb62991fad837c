//! Definitions, references and renaming.

use std::ops::Range;
use std::path::PathBuf;

use super::declarations::{Namespace, Role};
use super::resolve::{Definition, Word};
use super::{Snapshot, span_of, token_at};
use crate::source::Span;
use crate::syntax::ast;
use crate::syntax::{self, SyntaxKind, SyntaxNode};

/// A declaration, in terms that hold across the snapshots of different files.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    pub name: String,
    /// Whether other files can name it.
    pub is_shared: bool,
    /// It is in a standard recipe, which cannot be changed.
    pub is_standard: bool,
    pub path: PathBuf,
    range: Range<usize>,
}

impl Snapshot {
    /// Where the name at an offset is declared.
    pub fn definition(&self, offset: u32) -> Option<Span> {
        let root = self.root();
        match self.names(&root)?.definition(&token_at(&root, offset)?.parent()?)? {
            Definition::Declared { module, declaration } => {
                Some(Span::new(self.notes.modules[module].file, declaration.name))
            }
            Definition::Module(module) => Some(Span { file: self.notes.modules[module].file, start: 0, end: 0 }),
            _ => None,
        }
    }

    /// The name at an offset, and what it refers to, if that is declared in a file.
    pub fn target(&self, offset: u32) -> Option<(Span, Target)> {
        let root = self.root();
        let node = token_at(&root, offset)?.parent()?;
        Some((span_of(&node), self.target_of(&root, &node)?))
    }

    fn target_of(&self, root: &SyntaxNode, node: &SyntaxNode) -> Option<Target> {
        let names = self.names(root)?;
        let Definition::Declared { module, declaration } = names.definition(node)? else { return None };
        let declared = declaration.node(&names.tree(module))?;
        let recipe = super::enclosing::<ast::Recipe>(&declared).filter(|_| declaration.role != Role::Value);
        Some(Target {
            name: node.to_string(),
            is_shared: recipe.is_some_and(|it| it.is_public()),
            is_standard: self.notes.modules[module].is_standard,
            path: self.notes.modules[module].path.clone(),
            range: declaration.name.into(),
        })
    }

    /// Each name in this file that refers to a target, and whether it is the declaration.
    pub fn references(&self, target: &Target) -> Vec<(Span, bool)> {
        let root = self.root();
        let names = root.descendants().filter(|it| matches!(it.kind(), SyntaxKind::Name | SyntaxKind::NameRef));
        let same =
            names.filter(|it| it.text() == target.name.as_str() && self.target_of(&root, it).as_ref() == Some(target));
        same.map(|it| (span_of(&it), it.kind() == SyntaxKind::Name)).collect()
    }

    /// Why a target cannot be given a name, as far as this file goes.
    pub fn objection(&self, target: &Target, name: &str) -> Option<String> {
        if target.is_standard {
            return Some(format!("`{}` belongs to a standard recipe", target.name));
        }
        if !syntax::is_name(name) {
            return Some(format!("`{name}` cannot be a name"));
        }
        let root = self.root();
        let (names, (first, _)) =
            (self.names(&root)?, *self.references(target).first().filter(|_| name != target.name)?);
        let Definition::Declared { module, declaration } =
            names.definition(&token_at(&root, first.start)?.parent()?)?
        else {
            return None;
        };
        let is_taken = match declaration.namespace() {
            Namespace::Values if Word::values().any(|it| it.name == name) => {
                return Some(format!("`{name}` is a built-in name"));
            }
            Namespace::Of(Role::Recipe) => self.notes.modules[0].recipes.contains_key(name),
            _ => module == 0 && names.declarations.clash(name, &declaration),
        };
        is_taken.then(|| format!("`{name}` is already declared in `{}`", self.notes.modules[0].path.display()))
    }
}
