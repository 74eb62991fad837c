//! What helps to write: completion, signatures, fixes and formatting.

use simintent_compiler::ide::{Completion, Role};
use simintent_compiler::{Diagnostic, FileId, Span};
use tower_lsp_server::ls_types::*;

use super::View;
use crate::convert::{completion_kind, documentation};

impl View {
    pub(crate) fn completion(&self, position: Position) -> Option<CompletionResponse> {
        let lines = self.places().lines;
        let found = self.snapshot.complete(lines.offset(position), &self.overlay)?;
        let item = |(rank, it): (usize, Completion)| {
            let snippet = it.snippet.filter(|_| self.settings.has_snippets);
            let import = |line: String| vec![TextEdit::new(Range::default(), self.with_line_ends(&(line + "\n")))];
            CompletionItem {
                kind: Some(completion_kind(it.role)),
                detail: it.detail,
                documentation: documentation(it.doc),
                sort_text: Some(format!("{rank:05}")),
                insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
                text_edit: Some(TextEdit::new(lines.range(found.span), snippet.unwrap_or(it.text)).into()),
                additional_text_edits: it.import.map(import),
                preselect: (rank == 0 && it.role != Role::Keyword).then_some(true),
                label: it.label,
                ..CompletionItem::default()
            }
        };
        Some(found.items.iter().cloned().enumerate().map(item).collect::<Vec<_>>().into())
    }

    pub(crate) fn signature_help(&self, position: Position) -> Option<SignatureHelp> {
        let signature = self.snapshot.signature(self.places().lines.offset(position))?;
        let parameters = signature.parameters.into_iter().map(|(range, doc)| ParameterInformation {
            label: ParameterLabel::LabelOffsets(
                [range.start, range.end].map(|at| self.settings.encoding.width(&signature.label[..at])),
            ),
            documentation: documentation(doc),
        });
        let parameters: Vec<_> = parameters.collect();
        // One past the last means none; no number would mean the first.
        let active_parameter = Some(signature.active.unwrap_or(parameters.len()) as u32);
        let (label, documentation) = (signature.label, documentation(signature.doc));
        let signatures =
            vec![SignatureInformation { label, documentation, parameters: Some(parameters), active_parameter }];
        Some(SignatureHelp { signatures, active_signature: Some(0), active_parameter })
    }

    pub(crate) fn code_actions(&self, range: Range) -> Option<CodeActionResponse> {
        let places = self.places();
        let action = |diagnostic: &Diagnostic| {
            let (fix, shown) = (diagnostic.fix.as_ref()?, places.diagnostic(diagnostic));
            // By lines, since some editors ask only for the place of the cursor.
            if shown.range.start.line > range.end.line || shown.range.end.line < range.start.line {
                return None;
            }
            let Location { uri, range } = places.location(fix.span)?;
            let title = match (self.snapshot.sources().text(fix.span), fix.replacement.trim_end()) {
                ("", new) => format!("Insert `{new}`"),
                (old, "") => format!("Remove `{old}`"),
                (old, new) => format!("Replace `{old}` with `{new}`"),
            };
            let edit = TextEdit::new(range, self.with_line_ends(&fix.replacement));
            Some(CodeActionOrCommand::from(CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![shown]),
                edit: Some(WorkspaceEdit::new([(uri, vec![edit])].into())),
                is_preferred: Some(fix.machine_applicable),
                ..CodeAction::default()
            }))
        };
        Some(self.snapshot.diagnostics().iter().filter_map(action).collect())
    }

    /// One edit, over the lines from the first to the last that change.
    pub(crate) fn formatting(&self) -> Option<Vec<TextEdit>> {
        let (old, new) = (self.snapshot.text(), simintent_compiler::format(self.snapshot.text()));
        let shared = |pairs: &mut dyn Iterator<Item = (&str, &str)>| -> usize {
            pairs.take_while(|(a, b)| a == b).map(|it| it.0.len()).sum()
        };
        let head = shared(&mut old.split_inclusive('\n').zip(new.split_inclusive('\n')));
        let tail = shared(&mut old[head..].split_inclusive('\n').rev().zip(new[head..].split_inclusive('\n').rev()));
        let span = Span { file: FileId::ROOT, start: head as u32, end: (old.len() - tail) as u32 };
        let edit = TextEdit::new(self.places().lines.range(span), self.with_line_ends(&new[head..new.len() - tail]));
        Some(if old == new { Vec::new() } else { vec![edit] })
    }
}
