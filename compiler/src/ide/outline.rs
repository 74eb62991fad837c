//! The structure of a file: its symbols, and what can be folded.

use super::declarations::{Declaration, Role};
use super::{Snapshot, span_of};
use crate::check::one_line;
use crate::source::{FileId, Span};
use crate::syntax::ast::{self, AstNode};
use crate::syntax::{SyntaxKind, SyntaxNode};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Symbol {
    pub name: String,
    pub role: Role,
    /// Its type, model, file or value.
    pub detail: Option<String>,
    pub span: Span,
    pub name_span: Span,
    pub children: Vec<Symbol>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    /// From an opening bracket to the closing one.
    Brackets,
    Comments,
    Imports,
}

impl Snapshot {
    pub fn symbols(&self) -> Vec<Symbol> {
        symbols_in(&self.root())
    }

    /// What spans several lines and can be folded, in order.
    pub fn folds(&self) -> Vec<(Span, Fold)> {
        let (text, mut folds) = (self.text(), Vec::<(Span, Fold)>::new());
        for element in self.root().descendants_with_tokens() {
            let span = Span::new(FileId::ROOT, element.text_range());
            let starts_line =
                || text[..span.start as usize].trim_end_matches([' ', '\t']).chars().last().is_none_or(|c| c == '\n');
            let fold = match element.kind() {
                SyntaxKind::Block | SyntaxKind::ArgList | SyntaxKind::ParamList => Fold::Brackets,
                SyntaxKind::Comment | SyntaxKind::DocComment if starts_line() => Fold::Comments,
                SyntaxKind::Use => Fold::Imports,
                _ => continue,
            };
            let is_next_line = |last: Span| {
                text.get(last.end as usize..span.start as usize)
                    .is_some_and(|gap| gap.trim_matches([' ', '\t']) == "\n")
            };
            match folds.last_mut() {
                Some((last, sort)) if *sort == fold && fold != Fold::Brackets && is_next_line(*last) => {
                    last.end = span.end
                }
                _ => folds.push((span, fold)),
            }
        }
        folds.retain(|(span, _)| text[span.range()].contains('\n'));
        folds
    }
}

fn symbols_in(node: &SyntaxNode) -> Vec<Symbol> {
    let of_child = |child: SyntaxNode| match symbol(&child) {
        Some(symbol) => vec![symbol],
        None if ast::Expr::cast(child.clone()).is_some() => Vec::new(),
        None => symbols_in(&child),
    };
    node.children().flat_map(of_child).collect()
}

fn symbol(node: &SyntaxNode) -> Option<Symbol> {
    let name = ast::children::<ast::Name>(node).next()?;
    let ty = ast::children::<ast::TypeRef>(node).next().map(|it| one_line(&it));
    Some(Symbol {
        name: name.text(),
        role: Declaration::of(&name)?.role,
        detail: ty.or_else(|| ast::children::<ast::Expr>(node).next().map(|it| one_line(&it))),
        span: span_of(node),
        name_span: span_of(name.syntax()),
        children: symbols_in(node),
    })
}
