//! Parses again only the recipe or the analysis that an edit is in.

use rowan::{GreenNodeData, Language};

use super::SyntaxKind::{self, *};
use super::{MAX_ERRORS, Parse, Sim, ast, lexer, parse};
use crate::source::FileId;

impl Parse {
    /// What [`parse`] gives for `text`, given that this is the tree of `old`.
    #[must_use]
    pub fn edited(&self, file: FileId, old: &str, text: &str) -> Self {
        self.patched(file, old, text).unwrap_or_else(|| parse(file, text))
    }

    /// Recovery from errors looks at the whole file, so this takes only a closed item on lines of its own, in a file
    /// that has no error elsewhere.
    fn patched(&self, file: FileId, old: &str, text: &str) -> Option<Self> {
        let same = old.bytes().zip(text.bytes()).take_while(|(a, b)| a == b).count();
        let root = self.syntax();
        let item = root.children().find(|it| usize::from(it.text_range().end()) > same)?;
        let range = std::ops::Range::<usize>::from(item.text_range());
        let (before, after) = (&old[..range.start], &old[range.end..]);
        let new = text.strip_prefix(before)?.strip_suffix(after)?;
        let is_alone = (before.is_empty() || before.ends_with('\n')) && (after.is_empty() || after.starts_with('\n'));
        let mut others =
            self.green.children().enumerate().filter(|it| it.0 != item.index()).filter_map(|it| it.1.into_node());
        if !is_alone || !is_closed(&item.green(), &old[range.clone()]) || others.any(ast::has_errors) {
            return None;
        }

        let Self { green, mut errors } = parse(file, new);
        let only = green.children().next().filter(|_| green.children().len() == 1)?.into_node()?;
        if !is_closed(only, new) || errors.len() == MAX_ERRORS {
            return None;
        }
        for error in &mut errors {
            let spans =
                error.labels.iter_mut().map(|it| &mut it.span).chain(error.fix.iter_mut().map(|it| &mut it.span));
            for span in spans.chain([&mut error.span]) {
                (span.start, span.end) = (span.start + range.start as u32, span.end + range.start as u32);
            }
        }
        Some(Self { green: self.green.replace_child(item.index(), only.to_owned().into()), errors })
    }
}

/// Whether it is a recipe or an analysis whose braces match, and that ends with the last of them.
fn is_closed(item: &GreenNodeData, text: &str) -> bool {
    let is = |raw, kinds: &[SyntaxKind]| kinds.contains(&Sim::kind_from_raw(raw));
    let block = item.children().next_back().and_then(|it| it.into_node()).filter(|it| is(it.kind(), &[Block]));
    let tokens = lexer::lex(text);
    let count = |kind| tokens.iter().filter(|it| it.kind == kind).count();
    is(item.kind(), &[Recipe, Analysis])
        && block.and_then(|it| it.children().next_back()).is_some_and(|it| is(it.kind(), &[RBrace]))
        && count(LBrace) == count(RBrace)
}
