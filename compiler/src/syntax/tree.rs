//! Weaves the recorded nodes and the trivia into a rowan tree, without recursion.

use std::cmp::Reverse;

use rowan::{GreenNode, GreenNodeBuilder, Language, TextRange};

use super::lexer::Token;
use super::rule::Node;
use super::{MAX_DEPTH, Sim, SyntaxKind};

/// Also gives the first place where the tree was cut off at [`MAX_DEPTH`]. Trivia go to the outermost node possible.
pub(super) fn build(root: SyntaxKind, text: &str, tokens: &[Token], nodes: &[Node]) -> (GreenNode, Option<TextRange>) {
    // Of the nodes that start at one token, the last to finish is the outermost.
    let mut opening: Vec<_> = nodes.iter().enumerate().filter(|(_, node)| !node.tokens.is_empty()).collect();
    opening.sort_by_key(|&(order, node)| (node.tokens.start, Reverse(order)));
    let mut opening = opening.into_iter().map(|(_, node)| node).peekable();
    let mut closing = nodes.iter().peekable();

    let mut tree = Builder { green: GreenNodeBuilder::new(), depth: 0 };
    let mut too_deep = None;
    let mut close_at = |tree: &mut Builder, position| {
        while let Some(node) = closing.next_if(|node| node.tokens.end == position) {
            if node.tokens.is_empty() {
                tree.open(node.kind);
            }
            tree.close();
        }
    };
    tree.open(root);
    let mut position = 0;
    close_at(&mut tree, position);
    for token in tokens {
        let is_significant = !token.kind.is_trivia();
        while let Some(node) = opening.next_if(|node| is_significant && node.tokens.start == position) {
            tree.open(node.kind);
        }
        if tree.depth >= MAX_DEPTH {
            too_deep.get_or_insert(token.range);
        }
        tree.green.token(Sim::kind_to_raw(token.kind), &text[token.range]);
        if is_significant {
            position += 1;
            close_at(&mut tree, position);
        }
    }
    tree.close();
    (tree.green.finish(), too_deep)
}

/// Flattens all that lies below [`MAX_DEPTH`] into an error node, so that whoever walks the tree may recurse.
struct Builder {
    green: GreenNodeBuilder<'static>,
    depth: usize,
}

impl Builder {
    fn open(&mut self, kind: SyntaxKind) {
        self.depth += 1;
        if self.depth <= MAX_DEPTH {
            self.green.start_node(Sim::kind_to_raw(if self.depth == MAX_DEPTH { SyntaxKind::Error } else { kind }));
        }
    }

    fn close(&mut self) {
        if self.depth <= MAX_DEPTH {
            self.green.finish_node();
        }
        self.depth -= 1;
    }
}
