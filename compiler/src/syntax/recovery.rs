//! What the parser does when the text is wrong. The aim is one error for one mistake.

use std::cmp::Ordering;

use chumsky::input::InputRef;
use chumsky::prelude::*;

use super::MAX_NESTING;
use super::SyntaxKind::{self, *};
use super::lexer::Token;
use super::rule::{Extra, Node, Rule, seq, token};

type Input<'t, 'parse> = InputRef<'t, 'parse, &'t [Token], Extra<'t>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Level {
    File,
    /// In a recipe or an analysis.
    Body,
    Prepare,
}

/// What should have come at some token.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Expected {
    Token(SyntaxKind),
    Phrase(&'static str),
    /// Whatever a line can start with at this level.
    Entry(Level),
    LessNesting,
}

pub(super) struct State<'t> {
    tokens: &'t [Token],
    pub(super) nodes: Vec<Node>,
    /// Each with the index of the token that stands in its way.
    pub(super) errors: Vec<(usize, Expected)>,
    /// This statement has had its error.
    quiet: bool,
    depth: usize,
    /// The file's `{` against its `}`. It tells a forgotten brace from a misplaced statement.
    braces: Ordering,
}

impl<'t> State<'t> {
    pub(super) fn new(tokens: &'t [Token]) -> Self {
        let count = |kind| tokens.iter().filter(|token| token.kind == kind).count();
        let braces = count(LBrace).cmp(&count(RBrace));
        Self { tokens, nodes: Vec::new(), errors: Vec::new(), quiet: false, depth: 0, braces }
    }

    pub(super) fn begin_statement(&mut self, at: usize) {
        self.quiet &= !self.tokens[at].starts_line;
    }
}

/// Reports an error at the next token, and wraps in an error node the tokens that `skips` takes.
fn recover(input: &mut Input<'_, '_>, expected: Expected, mut skips: impl FnMut(Token) -> bool) {
    let start = input.cursor();
    while input.peek().is_some_and(&mut skips) {
        input.skip();
    }
    let tokens = input.span_since(&start).into_range();
    let state = input.state();
    if !std::mem::replace(&mut state.quiet, true) {
        state.errors.push((tokens.start, expected));
    }
    state.nodes.push(Node { kind: Error, tokens });
}

/// Tracks how deep inside one kind of bracket a skip is.
struct Depth(usize, [SyntaxKind; 2]);

impl Depth {
    /// Steps over a token, and says whether it stood outside all brackets.
    fn is_outside(&mut self, token: Token) -> bool {
        let Self(depth, [open, close]) = self;
        let outside = *depth == 0;
        *depth = (*depth + usize::from(token.kind == *open)).saturating_sub(usize::from(token.kind == *close));
        outside
    }
}

/// No block ever holds these, so they end every skip.
fn starts_definition(token: Token) -> bool {
    token.starts_line && matches!(token.kind, PubKw | RecipeKw | AnalysisKw)
}

/// Takes tokens up to the next statement or the end of the block, over any whole blocks on the way.
fn to_next_statement() -> impl FnMut(Token) -> bool {
    let mut depth = Depth(0, [LBrace, RBrace]);
    move |token| {
        let ends = token.kind == RBrace || token.starts_statement;
        !(depth.is_outside(token) && ends || starts_definition(token))
    }
}

/// Takes tokens up to one of `ends` outside brackets, but never beyond the statement.
fn within_list(ends: &'static [SyntaxKind]) -> impl FnMut(Token) -> bool {
    let mut depth = Depth(0, [LParen, RParen]);
    move |token| {
        let leaves = matches!(token.kind, LBrace | RBrace) || token.starts_statement;
        !(depth.is_outside(token) && ends.contains(&token.kind) || leaves)
    }
}

pub(super) fn missing<'t>(expected: Expected) -> Rule<'t> {
    custom(move |input| {
        recover(input, expected, |_| false);
        Ok(())
    })
    .boxed()
}

/// Skips whatever stands in a list before the next of `ends`.
pub(super) fn skip_to<'t>(ends: &'static [SyntaxKind]) -> Rule<'t> {
    custom(move |input: &mut Input<'t, '_>| {
        if input.peek().is_some_and(within_list(ends)) {
            recover(input, Expected::Phrase("`,` or `)`"), within_list(ends));
        }
        Ok(())
    })
    .boxed()
}

/// Skips what is left of a statement, if anything.
pub(super) fn rest_of_line<'t>() -> Rule<'t> {
    custom(|input: &mut Input<'t, '_>| {
        let quiet = input.state().quiet;
        let is_left = |next: Token| !next.starts_line && next.kind != RBrace && (quiet || !next.kind.is_leader());
        if input.peek().is_some_and(is_left) {
            recover(input, Expected::Phrase("the end of the line"), to_next_statement());
        }
        Ok(())
    })
    .boxed()
}

/// Skips what starts no entry at this level. Fails where the block ends.
pub(super) fn junk<'t>(level: Level) -> Rule<'t> {
    custom(move |input: &mut Input<'t, '_>| {
        let unclosed = input.state().braces == Ordering::Greater;
        let next = input.peek().ok_or(EmptyErr::default())?;
        let ends_block = next.kind == RBrace || starts_definition(next) || unclosed && next.kind.is_leader();
        if ends_block && level != Level::File {
            return Err(EmptyErr::default());
        }
        input.state().quiet &= !next.starts_statement;
        let (mut skips, mut is_first) = (to_next_statement(), true);
        recover(input, Expected::Entry(level), |token| skips(token) | std::mem::take(&mut is_first));
        Ok(())
    })
    .boxed()
}

/// `{ entries }`. Without its `{`, there is a block only if the file has a `}` to spare.
pub(super) fn braces<'t>(entries: Rule<'t>) -> Rule<'t> {
    let no_open = || missing(Expected::Token(LBrace));
    let close = token(RBrace).or(missing(Expected::Token(RBrace)));
    let stray = custom(|input: &mut Input<'t, '_>| {
        let before_brace = |token: Token| !token.starts_line && !matches!(token.kind, LBrace | RBrace);
        if input.peek().is_some_and(before_brace) {
            recover(input, Expected::Token(LBrace), before_brace);
        }
        Ok(())
    });
    let spare = custom(|input: &mut Input<'t, '_>| match input.state().braces {
        Ordering::Less => Ok(()),
        _ => Err(EmptyErr::default()),
    });
    let open = token(LBrace).or(seq![spare, no_open()]);
    seq![stray, seq![open, entries, close].or(no_open())]
}

/// Runs a rule that cannot fail one level deeper, or skips it if that is too deep for the stack.
pub(super) fn nested<'t>(rule: Rule<'t>) -> Rule<'t> {
    custom(move |input: &mut Input<'t, '_>| {
        if input.state().depth == MAX_NESTING {
            recover(input, Expected::LessNesting, within_list(&[RParen]));
            return Ok(());
        }
        input.state().depth += 1;
        let result = input.parse(&rule);
        input.state().depth -= 1;
        result
    })
    .boxed()
}
