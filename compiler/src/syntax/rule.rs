//! The combinators that the grammar is written in. Rules return nothing: they record nodes in the parser's state.

use std::ops::Range;

use chumsky::extra::{Full, SimpleState};
use chumsky::prelude::*;

use super::SyntaxKind;
use super::lexer::Token;
use super::recovery::State;

pub(super) type Extra<'t> = Full<EmptyErr, SimpleState<State<'t>>, ()>;
pub(super) type Rule<'t> = Boxed<'t, 't, &'t [Token], (), Extra<'t>>;

/// A finished node, over a range of the tokens that are not trivia. Children are recorded before their parent.
pub(super) struct Node {
    pub(super) kind: SyntaxKind,
    pub(super) tokens: Range<usize>,
}

/// One rule after another.
macro_rules! seq {
    ($($rule:expr),+ $(,)?) => { chumsky::primitive::group(($($rule,)+)).ignored().boxed() };
}
pub(super) use seq;

pub(super) fn token<'t>(kind: SyntaxKind) -> Rule<'t> {
    any().filter(move |token: &Token| token.kind == kind).ignored().boxed()
}

pub(super) fn one_of<'t>(kinds: &'static [SyntaxKind]) -> Rule<'t> {
    any().filter(move |token: &Token| kinds.contains(&token.kind)).ignored().boxed()
}

/// Begins a statement, which may have an error of its own, if `kind` is next. Takes no token.
pub(super) fn begin<'t>(kind: SyntaxKind) -> Rule<'t> {
    let begin = token(kind).validate(|(), extra, _| {
        let start = extra.span().start;
        extra.state().begin_statement(start);
    });
    begin.rewind().boxed()
}

// chumsky skips `map_with` when a rule's output is ignored, but always runs `validate` and all that is inside it.
pub(super) fn node(kind: SyntaxKind, rule: Rule<'_>) -> Rule<'_> {
    rule.validate(move |(), extra, _| {
        let tokens = extra.span().into_range();
        extra.state().nodes.push(Node { kind, tokens });
    })
    .boxed()
}

/// `first tail tail …`, with a node round each longer prefix: operators that associate to the left.
pub(super) fn chain<'t>(kind: SyntaxKind, first: Rule<'t>, tail: Rule<'t>) -> Rule<'t> {
    first
        .foldl_with(tail.repeated(), move |(), (), extra| {
            let tokens = extra.span().into_range();
            extra.state().nodes.push(Node { kind, tokens });
        })
        .validate(|(), _, _| ())
        .boxed()
}
