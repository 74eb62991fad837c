//! Text to a lossless tree. Parsing never fails: it gives a tree that holds every byte, and a list of errors.

pub mod ast;
mod errors;
mod grammar;
mod kind;
mod lexer;
mod recovery;
mod reparse;
mod rule;
mod tree;

use chumsky::Parser;
use chumsky::extra::SimpleState;
pub use kind::SyntaxKind;
pub(crate) use kind::{ITEMS, STATEMENTS};
use rowan::GreenNode;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

/// How deeply brackets, prefix operators and `of` may nest.
pub const MAX_NESTING: usize = 32;
/// How deep the tree may be. Each operator in a chain adds a level.
pub const MAX_DEPTH: usize = 128;
/// A file with more syntax errors than this is something else than a `.sim` file, and the rest are not reported.
const MAX_ERRORS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sim {}

impl rowan::Language for Sim {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        SyntaxKind::ALL[usize::from(raw.0)]
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        rowan::SyntaxKind(kind as u16)
    }
}

pub type SyntaxNode = rowan::SyntaxNode<Sim>;
pub type SyntaxToken = rowan::SyntaxToken<Sim>;

/// A tree and its errors. It can be sent between threads, which a [`SyntaxNode`] cannot.
#[derive(Clone, Debug)]
pub struct Parse {
    green: GreenNode,
    errors: Vec<Diagnostic>,
}

impl Parse {
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    pub fn items(&self) -> impl Iterator<Item = ast::Item> + use<> {
        ast::children(&self.syntax())
    }

    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }
}

/// Parses a file of less than 4 GiB. `file` goes into the spans of the errors.
pub fn parse(file: FileId, text: &str) -> Parse {
    run(file, text, SyntaxKind::File)
}

/// Whether a text is one name, and no keyword.
pub fn is_name(text: &str) -> bool {
    matches!(lexer::lex(text)[..], [token] if token.kind == SyntaxKind::Ident)
}

/// Parses a lone expression.
pub(crate) fn parse_fragment(file: FileId, text: &str) -> Parse {
    run(file, text, SyntaxKind::Fragment)
}

fn run(file: FileId, text: &str, root: SyntaxKind) -> Parse {
    let all = lexer::lex(text);
    let tokens: Vec<_> = all.iter().copied().filter(|token| !token.kind.is_trivia()).collect();
    let mut state = SimpleState(recovery::State::new(&tokens));
    let rule = if root == SyntaxKind::File { grammar::file() } else { grammar::fragment() };
    let outcome = rule.parse_with_state(&tokens, &mut state);
    debug_assert!(!outcome.has_errors(), "the grammar recovers from everything");

    let (green, too_deep) = tree::build(root, text, &all, &state.nodes);
    let described = state.errors.iter().map(|&(at, expected)| errors::describe(file, text, &tokens, at, expected));
    let mut errors: Vec<_> = described.take(MAX_ERRORS).collect();
    // An expression that is too deep for the tree may also have been too deep for the parser.
    if errors.is_empty() {
        errors.extend(too_deep.map(|range| errors::too_deep(Span::new(file, range))));
    }
    Parse { green, errors }
}
