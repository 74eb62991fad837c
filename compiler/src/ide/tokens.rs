//! The role of each token, for colouring.

use super::Snapshot;
use super::declarations::Role;
use crate::source::{FileId, Span};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxToken;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Highlight {
    /// Within one line.
    pub span: Span,
    pub role: Role,
    pub is_declaration: bool,
}

impl Snapshot {
    /// In order. Brackets, and names that refer to nothing, are left out.
    pub fn highlights(&self) -> Vec<Highlight> {
        let root = self.root();
        let Some(names) = self.names(&root) else { return Vec::new() };
        let highlight = |token: SyntaxToken| {
            let parent = token.parent()?;
            let role = match token.kind() {
                Comment | DocComment => Role::Comment,
                Number => Role::Number,
                Unit => Role::Unit,
                Text => Role::Text,
                Ident => names.definition(&parent)?.role(),
                kind if kind.is_keyword() => Role::Keyword,
                kind if !kind.is_trivia() && matches!(parent.kind(), Binary | Prefix) => Role::Operator,
                _ => return None,
            };
            Some(Highlight {
                span: Span::new(FileId::ROOT, token.text_range()),
                role,
                is_declaration: parent.kind() == Name,
            })
        };
        root.descendants_with_tokens().filter_map(|it| highlight(it.into_token()?)).collect()
    }
}
