//! The names that a file declares, and where each can be seen.

use std::collections::BTreeMap;

use rowan::{TextRange, TextSize};

use crate::syntax::ast::{self, AstNode};
use crate::syntax::{SyntaxKind, SyntaxNode};

/// What a word is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Declared by `let`.
    Value,
    /// A `param`, or a parameter of a recipe or a built-in.
    Parameter,
    Recipe,
    Model,
    Material,
    Analysis,
    /// What a `use` imports from.
    Module,
    /// A reasoner, a scheme or another built-in that takes arguments.
    Function,
    /// A property or a shape.
    Property,
    /// A set, a metric or another built-in value.
    Constant,
    Type,
    Unit,
    Keyword,
    Number,
    Text,
    File,
    Folder,
    Comment,
    Operator,
}

/// The names that can hide each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Namespace {
    Values,
    Of(Role),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Declaration {
    pub(super) role: Role,
    pub(super) name: TextRange,
    /// From its end to the end of its block, recipe or file.
    visible: TextRange,
    pub(super) is_item: bool,
}

#[derive(Default)]
pub(super) struct Declarations(BTreeMap<String, Vec<Declaration>>);

impl Declaration {
    pub(super) fn of(name: &ast::Name) -> Option<Self> {
        let node = name.syntax().parent()?;
        let role = match node.kind() {
            SyntaxKind::Let => Role::Value,
            SyntaxKind::Param | SyntaxKind::RecipeParam => Role::Parameter,
            SyntaxKind::Recipe => Role::Recipe,
            SyntaxKind::Model => Role::Model,
            SyntaxKind::Material => Role::Material,
            SyntaxKind::Analysis => Role::Analysis,
            _ => return None,
        };
        let holder = node.ancestors().skip(1).find(|it| it.kind() != SyntaxKind::ParamList)?;
        // A block with no `}` ends at its last statement, and the cursor may be after that.
        let is_open = holder.last_token().is_none_or(|it| it.kind() != SyntaxKind::RBrace);
        let next = holder.ancestors().find_map(|it| it.next_sibling()).map(|it| it.text_range().start());
        let is_item = holder.kind() == SyntaxKind::File;
        let end = if is_open || is_item { next.unwrap_or(u32::MAX.into()) } else { holder.text_range().end() };
        let visible = TextRange::new(node.text_range().end(), end);
        Some(Self { role, name: name.syntax().text_range(), visible, is_item })
    }

    pub(super) fn namespace(&self) -> Namespace {
        if matches!(self.role, Role::Value | Role::Parameter | Role::Material) {
            Namespace::Values
        } else {
            Namespace::Of(self.role)
        }
    }

    /// The item, statement or parameter that it is, in the tree that it was found in.
    pub(super) fn node(&self, root: &SyntaxNode) -> Option<SyntaxNode> {
        root.covering_element(self.name).ancestors().find(|it| it.kind() == SyntaxKind::Name)?.parent()
    }

    fn is_seen_from(&self, offset: TextSize, is_in_body: bool) -> bool {
        self.visible.contains_inclusive(offset) || self.is_item && (is_in_body || self.namespace() != Namespace::Values)
    }
}

impl Declarations {
    pub(super) fn new(root: &SyntaxNode) -> Self {
        let mut all = Self::default();
        for name in root.descendants().filter_map(ast::Name::cast) {
            all.0.entry(name.text()).or_default().extend(Declaration::of(&name));
        }
        all
    }

    /// The innermost declaration of a name that `at` can see.
    pub(super) fn find(&self, name: &str, namespace: Namespace, at: &SyntaxNode) -> Option<&Declaration> {
        let is_in_body = at.ancestors().any(|it| matches!(it.kind(), SyntaxKind::Recipe | SyntaxKind::Analysis));
        let offset = at.text_range().start();
        let seen =
            self.0.get(name)?.iter().filter(|it| it.namespace() == namespace && it.is_seen_from(offset, is_in_body));
        seen.max_by_key(|it| (!it.is_item, it.name.start()))
    }

    pub(super) fn visible<'a>(
        &'a self,
        namespace: Namespace,
        at: &'a SyntaxNode,
    ) -> impl Iterator<Item = (&'a str, &'a Declaration)> {
        self.0.keys().filter_map(move |name| Some((name.as_str(), self.find(name, namespace, at)?)))
    }

    /// Whether a name is declared where it would hide `declaration`, be hidden by it, or collide with it.
    pub(super) fn clash(&self, name: &str, declaration: &Declaration) -> bool {
        let overlaps = |it: &Declaration| {
            it.is_item
                || declaration.is_item
                || it.visible.intersect(declaration.visible).is_some_and(|it| !it.is_empty())
        };
        self.0.get(name).into_iter().flatten().any(|it| it.namespace() == declaration.namespace() && overlaps(it))
    }
}
