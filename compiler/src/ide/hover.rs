//! Hover: what a word means, what a value is, and what a selection matches.

use std::collections::BTreeMap;

use super::callable::Callable;
use super::resolve::{Definition, Names};
use super::values::{Matches, describe, in_many_units};
use super::{Cells, Snapshot, span_of, token_at};
use crate::check::one_line;
use crate::query::Datum;
use crate::source::{FileId, Span};
use crate::syntax::ast::{self, AstNode, Expr};
use crate::syntax::{SyntaxKind, SyntaxNode};
use crate::vocabulary::{Keyword, Kind, Property, TypeName};

impl Snapshot {
    /// The place that a hover is about, and its Markdown.
    pub fn hover(&self, offset: u32, cells: &Cells) -> Option<(Span, String)> {
        let root = self.root();
        let token = token_at(&root, offset).filter(|it| !it.kind().is_trivia())?;
        let (names, node) = (self.names(&root)?, token.parent()?);
        let mut sections = Vec::new();
        sections.extend(names.definition(&node).and_then(|it| names.explain(it)));
        sections.extend(Keyword::from_name(token.text()).filter(|_| token.kind().is_keyword()).map(Keyword::doc));
        // The name of a function stands for its call.
        let node = node.parent().filter(|it| it.kind() == SyntaxKind::Call).unwrap_or(node);
        sections.extend(self.value_section(span_of(&node), cells));
        sections.extend(self.model_section(names, &node));
        // Within a condition, the whole selection is what one wants to know of.
        let is_set = |node: &SyntaxNode| self.noted(span_of(node)).first().is_some_and(|it| it.term.kind().is_some());
        if !is_set(&node) {
            let selection = node.ancestors().skip(1).filter(|it| Expr::cast(it.clone()).is_some()).find(is_set);
            sections.extend(selection.and_then(|it| self.value_section(span_of(&it), cells)));
        }
        let span = if node.kind() == SyntaxKind::Literal {
            span_of(&node)
        } else {
            Span::new(FileId::ROOT, token.text_range())
        };
        (!sections.is_empty()).then(|| (span, sections.join("\n\n---\n\n")))
    }

    fn value_section(&self, span: Span, cells: &Cells) -> Option<String> {
        let mut lines: Vec<String> = Vec::new();
        for value in self.noted(span) {
            let datum = || self.datum(value, cells);
            let line = self.matches(value, cells).map(|it| matches_section(&it));
            let line =
                line.or_else(|| datum().map(|it| format!("{}: {}", value.ty, escaped(&in_many_units(&it, value.ty)))));
            lines.extend(line.filter(|it| !lines.contains(it)));
        }
        (!lines.is_empty()).then(|| lines.join("\n\n"))
    }

    fn model_section(&self, names: Names, node: &SyntaxNode) -> Option<String> {
        let model = match names.definition(node) {
            Some(Definition::Declared { module: 0, declaration }) => declaration.node(names.root)?,
            _ => node.parent().filter(|_| node.kind() == SyntaxKind::Literal)?,
        };
        let catalog = self.catalog(&ast::Model::cast(model)?.name()?.text())?;
        let counts = [Kind::Body, Kind::Face, Kind::Edge].map(|it| it.count(catalog.entities(it).len()));
        let extent = |k: usize| {
            let along = catalog.bodies.iter().flat_map(|it| [it.min, it.max]).flatten().map(|it| it[k]);
            along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min)
        };
        let size =
            catalog.bodies.iter().any(|it| it.min.is_some()).then(|| Datum::Vector([0, 1, 2].map(extent)).show("mm"));
        Some(counts.into_iter().chain(size.map(|it| format!("extent: {it}"))).collect::<Vec<_>>().join(", "))
    }
}

impl Names<'_> {
    fn explain(self, definition: Definition) -> Option<String> {
        let of_callable = |it: Callable| {
            let slots = it.slots.iter().filter(|it| !it.doc.is_empty());
            let slots = slots
                .map(|it| format!("\n- `{}`: {}", it.name, it.doc.split_whitespace().collect::<Vec<_>>().join(" ")));
            documented(&it.label(), &format!("{}\n{}", it.doc, slots.collect::<String>()))
        };
        Some(match definition {
            Definition::Declared { module, ref declaration } => {
                let node = declaration.node(&self.tree(module))?;
                match (ast::Item::cast(node.clone()), ast::RecipeParam::cast(node)) {
                    (Some(ast::Item::Recipe(_)), _) => of_callable(self.as_callable(definition)?),
                    (Some(ast::Item::Analysis(it)), _) => {
                        documented(&format!("analysis {}", it.name()?.text()), &it.doc())
                    }
                    (Some(it), _) => documented(&one_line(&it), &it.doc()),
                    (None, it) => documented(&one_line(it.as_ref()?), &it?.doc()),
                }
            }
            Definition::Module(module) => {
                escaped(self.snapshot.sources().file(self.snapshot.notes.modules[module].file).name())
            }
            Definition::Callable(it) => of_callable(it),
            Definition::Slot(slot) => documented(&slot.label, &slot.doc),
            Definition::Word(word) => match word.ty.and_then(TypeName::of) {
                Some(ty) => documented(&format!("{}: {}", word.name, ty.name()), &word.doc()),
                None => documented(word.name, &word.doc()),
            },
        })
    }
}

fn documented(code: &str, doc: &str) -> String {
    // The fence must be longer than any run of backticks in a text of the code.
    let fence = "`".repeat(code.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}sim\n{code}\n{fence}\n\n{doc}").trim_end().to_owned()
}

/// A name from a model stays text.
fn escaped(text: &str) -> String {
    let plain = crate::printable(text);
    plain.chars().flat_map(|c| "\\`*_[]<>&~|$".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

fn matches_section(matches: &Matches) -> String {
    let entities = || matches.members.iter().filter_map(|&index| matches.catalog.entities(matches.kind).get(index));
    let mut rows = Vec::new();
    if let (Some(only), 1) = (entities().next(), matches.members.len()) {
        rows.extend(describe(only).into_iter().map(|(name, value)| format!("{name}: {value}")));
    } else {
        let mut sorts = BTreeMap::new();
        for sort in entities().filter_map(|it| it.shape.map(|it| it.name()).or(it.class.map(|it| it.name()))) {
            *sorts.entry(sort).or_insert(0) += 1;
        }
        let sorts: Vec<_> = sorts.iter().map(|(sort, count)| format!("{count} {sort}")).collect();
        rows.extend((!sorts.is_empty()).then(|| sorts.join(", ")));
        let total = |property: Property| {
            let sum = entities().map(|it| (property.info().read)(it)?.number()).reduce(|a, b| Some(a? + b?))??;
            Some(format!("total {}: {}", property.name(), Datum::Number(sum).show(property.info().ty.info().unit)))
        };
        rows.extend([Property::Volume, Property::Area, Property::Length].into_iter().find_map(total));
    }
    let rows: String = rows.iter().map(|row| format!("\n- {}", escaped(row))).collect();
    format!("**{}** of `{}`\n{rows}", matches.count(), matches.model).trim_end().to_owned()
}
