//! What helps to read: hovers, hints, lenses, colours, symbols and folds.

use serde_json::json;
use simintent_compiler::ide::{Fold, Highlight, Role, Symbol};
use tower_lsp_server::ls_types::*;

use super::View;
use crate::convert::{TOKEN_TYPES, markdown, symbol_kind};
use crate::lines::Lines;

impl View {
    pub(crate) fn hover(&self, position: Position) -> Option<Hover> {
        let lines = self.places().lines;
        let (span, text) = self.snapshot.hover(lines.offset(position), &self.cells)?;
        Some(Hover { contents: HoverContents::Markup(markdown(text)), range: Some(lines.range(span)) })
    }

    pub(crate) fn inlay_hints(&self, range: Range) -> Option<Vec<InlayHint>> {
        let lines = self.places().lines;
        let range = lines.offset(range.start)..=lines.offset(range.end);
        let mut hints = self.snapshot.selection_hints(range.clone(), &self.cells);
        hints.extend(self.outcomes.iter().filter(|it| range.contains(&it.0)).cloned());
        hints.sort();
        let hint = |(offset, text): (u32, String)| InlayHint {
            position: lines.position(offset),
            label: text.into(),
            padding_left: Some(true),
            padding_right: None,
            kind: None,
            text_edits: None,
            tooltip: None,
            data: None,
        };
        Some(hints.into_iter().map(hint).collect())
    }

    pub(crate) fn code_lenses(&self) -> Option<Vec<CodeLens>> {
        let lines = self.places().lines;
        let lenses = |analysis: Symbol| {
            [("▶ Run", "simintent.run"), ("Preview", "simintent.preview")].map(|(title, command)| CodeLens {
                range: lines.range(analysis.name_span),
                command: Some(Command::new(
                    title.into(),
                    command.into(),
                    Some(vec![json!(self.uri), json!(analysis.name)]),
                )),
                data: None,
            })
        };
        Some(self.snapshot.symbols().into_iter().filter(|it| it.role == Role::Analysis).flat_map(lenses).collect())
    }

    pub(crate) fn semantic_tokens(&self) -> Option<SemanticTokensResult> {
        let (lines, mut last) = (self.places().lines, Position::default());
        let token = |highlight: Highlight| {
            let token_type = TOKEN_TYPES.iter().position(|it| it.1.contains(&highlight.role))? as u32;
            let Range { start, end } = lines.range(highlight.span);
            let before = std::mem::replace(&mut last, start);
            Some(SemanticToken {
                delta_line: start.line - before.line,
                delta_start: start.character - if start.line == before.line { before.character } else { 0 },
                length: end.character - start.character,
                token_type,
                token_modifiers_bitset: highlight.is_declaration.into(),
            })
        };
        Some(
            SemanticTokens {
                result_id: None,
                data: self.snapshot.highlights().into_iter().filter_map(token).collect(),
            }
            .into(),
        )
    }

    pub(crate) fn document_symbols(&self) -> Option<DocumentSymbolResponse> {
        Some(nested(self.snapshot.symbols(), &self.places().lines).into())
    }

    pub(crate) fn folding_ranges(&self) -> Option<Vec<FoldingRange>> {
        let lines = self.places().lines;
        let range = |(span, fold)| {
            let Range { start, end } = lines.range(span);
            let (end_line, kind) = match fold {
                // The closing bracket stays in sight.
                Fold::Brackets => (end.line - 1, None),
                Fold::Comments => (end.line, Some(FoldingRangeKind::Comment)),
                Fold::Imports => (end.line, Some(FoldingRangeKind::Imports)),
            };
            (end_line > start.line).then(|| FoldingRange {
                start_line: start.line,
                end_line,
                kind,
                ..FoldingRange::default()
            })
        };
        Some(self.snapshot.folds().into_iter().filter_map(range).collect())
    }
}

#[expect(deprecated, reason = "the struct cannot be built without its deprecated field")]
fn nested(symbols: Vec<Symbol>, lines: &Lines) -> Vec<DocumentSymbol> {
    let convert = |symbol: Symbol| DocumentSymbol {
        name: symbol.name,
        detail: symbol.detail,
        kind: symbol_kind(symbol.role),
        tags: None,
        deprecated: None,
        range: lines.range(symbol.span),
        selection_range: lines.range(symbol.name_span),
        children: Some(nested(symbol.children, lines)),
    };
    symbols.into_iter().map(convert).collect()
}
