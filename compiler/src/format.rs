//! Lays a file out: two spaces a level, one statement a line, and a list on one line or one entry to a line.

use rowan::NodeOrToken;

use crate::source::FileId;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::ast::{self, AstNode};
use crate::syntax::{self, SyntaxNode, SyntaxToken};

/// A list of arguments that would pass this column gets a line for each.
const WIDTH: usize = 120;

/// The text in the standard layout, with `\n` line ends. Comments and single blank lines stay, and a statement that
/// does not parse stays as it is written.
pub fn format(text: &str) -> String {
    let parse = |text: &str| syntax::parse(FileId::ROOT, text).syntax();
    let (before, mut printer) = (parse(text), Printer::default());
    printer.entries(&before);
    if !printer.out.is_empty() {
        printer.out.push('\n');
    }
    // Error recovery steers by lines, so moving a broken statement could change what the rest means.
    if outline(&before).eq(outline(&parse(&printer.out))) { printer.out } else { text.to_owned() }
}

/// All that layout must not change.
fn outline(root: &SyntaxNode) -> impl Iterator<Item = (SyntaxKind, String)> {
    root.descendants_with_tokens().filter(|it| !matches!(it.kind(), Whitespace | Comma)).filter_map(|it| match it {
        NodeOrToken::Node(node) => node.first_token().map(|_| (node.kind(), String::new())),
        NodeOrToken::Token(token) => Some((token.kind(), token.text().trim_end().to_owned())),
    })
}

/// What comes before the next token.
#[derive(Clone, Copy, Default, PartialEq)]
enum Gap {
    Nothing,
    Space,
    /// A space, or a break if the source has one.
    Joint,
    /// A new line with no blank one before it, as at the start of a block.
    #[default]
    FirstLine,
    Line,
}

#[derive(Default)]
struct Printer {
    out: String,
    level: usize,
    gap: Gap,
    /// The line ends in the source since the last token or comment.
    breaks: usize,
    is_after_comment: bool,
    /// It is only finding out how wide a list is.
    is_measuring: bool,
}

impl Printer {
    fn new_line(&mut self) {
        if !self.out.is_empty() {
            let is_blank = self.gap == Gap::Line && self.breaks > 1;
            self.out += if is_blank { "\n\n" } else { "\n" };
        }
        let continues = !matches!(self.gap, Gap::Line | Gap::FirstLine);
        self.out += &"  ".repeat(self.level + usize::from(continues));
    }

    fn write(&mut self, text: &str) {
        match self.gap {
            Gap::Line | Gap::FirstLine => self.new_line(),
            _ if self.is_after_comment => self.new_line(),
            Gap::Joint if self.breaks > 0 => self.new_line(),
            Gap::Space | Gap::Joint => self.out.push(' '),
            Gap::Nothing => {}
        }
        self.out += text;
        (self.gap, self.breaks, self.is_after_comment) = (Gap::Space, 0, false);
    }

    fn trivia(&mut self, token: &SyntaxToken) {
        if token.kind() == Whitespace {
            self.breaks += token.text().matches('\n').count();
            return;
        }
        if self.breaks == 0 && !self.out.is_empty() {
            self.out.push(' ');
        } else {
            self.new_line();
            if self.gap == Gap::FirstLine {
                self.gap = Gap::Line;
            }
        }
        self.out += token.text().trim_end();
        (self.breaks, self.is_after_comment) = (0, true);
    }

    fn open(&mut self, bracket: &str) {
        self.write(bracket);
        (self.level, self.gap) = (self.level + 1, Gap::FirstLine);
    }

    fn close(&mut self, bracket: &str) {
        (self.level, self.gap) = (self.level.saturating_sub(1), Gap::FirstLine);
        self.write(bracket);
    }

    /// A file or a block.
    fn entries(&mut self, block: &SyntaxNode) {
        let level = self.level;
        for child in block.children_with_tokens() {
            match child {
                NodeOrToken::Token(token) if token.kind() == LBrace => self.open("{"),
                NodeOrToken::Token(token) if token.kind() == RBrace => self.close("}"),
                NodeOrToken::Token(token) => self.trivia(&token),
                NodeOrToken::Node(entry) if entry.text_range().is_empty() => {}
                NodeOrToken::Node(entry) => {
                    if is_broken(&entry) {
                        self.verbatim(&entry);
                    } else {
                        self.node(&entry);
                    }
                    self.gap = Gap::Line;
                }
            }
        }
        self.level = level;
    }

    fn verbatim(&mut self, entry: &SyntaxNode) {
        self.write(entry.to_string().trim_end());
    }

    fn node(&mut self, node: &SyntaxNode) {
        match node.kind() {
            Block if node.to_string().split_whitespace().eq(["{", "}"]) || node.text() == "{}" => self.write("{}"),
            Block => self.entries(node),
            ArgList | ParamList | Paren => self.list(node),
            _ => node.children_with_tokens().for_each(|child| match child {
                NodeOrToken::Node(child) => self.node(&child),
                NodeOrToken::Token(token) if token.kind().is_trivia() => self.trivia(&token),
                NodeOrToken::Token(token) => self.token(&token, node.kind()),
            }),
        }
    }

    fn token(&mut self, token: &SyntaxToken, parent: SyntaxKind) {
        let (before, after) = match (token.kind(), parent) {
            (Dot, _) => (Some(Gap::Nothing), Gap::Nothing),
            (Colon | Question, _) => (Some(Gap::Nothing), Gap::Space),
            (Unit, _) if token.text() == "°" => (Some(Gap::Nothing), Gap::Space),
            (Minus, Prefix) => (None, Gap::Nothing),
            (Eq, _) => (None, Gap::Joint),
            (_, Binary) | (AsKw | ToKw | WithKw, _) => (Some(Gap::Joint), Gap::Joint),
            _ => (None, Gap::Space),
        };
        self.gap = before.unwrap_or(self.gap);
        self.write(token.text());
        self.gap = after;
    }

    fn list(&mut self, list: &SyntaxNode) {
        let is_upright = list.kind() != Paren && self.stands_upright(list);
        if list.kind() != Paren {
            self.gap = Gap::Nothing;
        }
        for child in list.children_with_tokens() {
            match child {
                NodeOrToken::Node(entry) => {
                    self.node(&entry);
                    if is_upright || entry.next_sibling().is_some() {
                        self.out.push(',');
                    }
                    self.gap = if is_upright { Gap::Line } else { Gap::Space };
                }
                NodeOrToken::Token(token) => match token.kind() {
                    LParen if is_upright => self.open("("),
                    RParen if is_upright => self.close(")"),
                    LParen => {
                        self.write("(");
                        self.gap = Gap::Nothing;
                    }
                    RParen => {
                        self.gap = Gap::Nothing;
                        self.write(")");
                    }
                    Comma => {}
                    _ => self.trivia(&token),
                },
            }
        }
    }

    /// Whether a list gets a line for each entry: it holds a comment, was written so, or is too long.
    fn stands_upright(&self, list: &SyntaxNode) -> bool {
        if list.descendants_with_tokens().any(|it| matches!(it.kind(), Comment | DocComment)) {
            return true;
        }
        let Some(first) = list.first_child() else { return false };
        let is_broken_after_bracket = first.prev_sibling_or_token().is_some_and(|it| it.to_string().contains('\n'));
        is_broken_after_bracket || !self.is_measuring && self.column() + width(list) > WIDTH
    }

    fn column(&self) -> usize {
        self.out.chars().rev().take(WIDTH + 1).take_while(|&c| c != '\n').count()
    }
}

/// Of its first line, if no list in it is broken for its length.
fn width(list: &SyntaxNode) -> usize {
    let mut printer = Printer { is_measuring: true, ..Printer::default() };
    printer.list(list);
    // What does not fit one line anyway reads better upright.
    if printer.out.contains('\n') { WIDTH } else { printer.out.chars().count() }
}

fn is_broken(entry: &SyntaxNode) -> bool {
    let item = || ast::Item::cast(entry.clone()).map(|it| it.is_broken());
    let statement = || ast::Statement::cast(entry.clone()).map(|it| it.is_broken());
    let reasoner = || ast::Call::cast(entry.clone()).map(|it| it.is_broken());
    item().or_else(statement).or_else(reasoner).unwrap_or(true)
}
