//! The compiler's terms in the protocol's.

use simintent_compiler::ide::{Role, Snapshot};
use simintent_compiler::{Code, Diagnostic, FileId, Span};
use tower_lsp_server::ls_types::{
    self as lsp, CompletionItemKind, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Documentation,
    Location, MarkupContent, MarkupKind, NumberOrString, SemanticTokenType, SymbolKind, Uri,
};

use crate::lines::{Encoding, Lines};

/// Turns the spans of one snapshot into locations.
pub(crate) struct Places<'a> {
    uri: &'a Uri,
    snapshot: &'a Snapshot,
    encoding: Encoding,
    /// Of the root file.
    pub(crate) lines: Lines<'a>,
}

impl<'a> Places<'a> {
    pub(crate) fn new(uri: &'a Uri, snapshot: &'a Snapshot, encoding: Encoding) -> Self {
        Self { uri, snapshot, encoding, lines: Lines::new(snapshot.text(), encoding) }
    }

    /// There is none for a standard recipe.
    pub(crate) fn location(&self, span: Span) -> Option<Location> {
        if span.file == FileId::ROOT {
            return Some(Location::new(self.uri.clone(), self.lines.range(span)));
        }
        Some(Location::new(Uri::from_file_path(self.snapshot.path(span.file)?)?, self.foreign_range(span)))
    }

    pub(crate) fn foreign_range(&self, span: Span) -> lsp::Range {
        Lines::new(self.snapshot.sources().file(span.file).text(), self.encoding).range(span)
    }

    pub(crate) fn diagnostic(&self, diagnostic: &Diagnostic) -> lsp::Diagnostic {
        let Diagnostic { code, span, message, hint, labels, .. } = &diagnostic.traced(self.snapshot.sources());
        let elsewhere = (span.file != FileId::ROOT).then_some((*span, "here, in the imported file"));
        let related = elsewhere.into_iter().chain(labels.iter().map(|it| (it.span, it.message.as_str())));
        let related: Vec<_> = related
            .filter_map(|(span, message)| {
                Some(DiagnosticRelatedInformation { location: self.location(span)?, message: message.into() })
            })
            .collect();
        lsp::Diagnostic {
            range: self.lines.range(self.snapshot.in_root(*span)),
            severity: Some(if diagnostic.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
            code: Some(NumberOrString::String(code.name().to_owned())),
            source: Some("simintent".to_owned()),
            message: format!("{message}\n{hint}"),
            related_information: Some(related).filter(|it| !it.is_empty()),
            tags: (*code == Code::Unused).then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..lsp::Diagnostic::default()
        }
    }
}

pub(crate) fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub(crate) fn documentation(text: String) -> Option<Documentation> {
    (!text.is_empty()).then(|| Documentation::MarkupContent(markdown(text)))
}

pub(crate) fn completion_kind(role: Role) -> CompletionItemKind {
    match role {
        Role::Value | Role::Parameter => CompletionItemKind::VARIABLE,
        Role::Recipe | Role::Function => CompletionItemKind::FUNCTION,
        Role::Model | Role::Material | Role::Analysis => CompletionItemKind::STRUCT,
        Role::Module => CompletionItemKind::MODULE,
        Role::Property => CompletionItemKind::PROPERTY,
        Role::Constant => CompletionItemKind::CONSTANT,
        Role::Type => CompletionItemKind::CLASS,
        Role::Unit => CompletionItemKind::UNIT,
        Role::Keyword | Role::Operator => CompletionItemKind::KEYWORD,
        Role::Number | Role::Text | Role::Comment => CompletionItemKind::VALUE,
        Role::File => CompletionItemKind::FILE,
        Role::Folder => CompletionItemKind::FOLDER,
    }
}

pub(crate) fn symbol_kind(role: Role) -> SymbolKind {
    match role {
        Role::Recipe => SymbolKind::FUNCTION,
        Role::Analysis => SymbolKind::CLASS,
        Role::Model => SymbolKind::FILE,
        Role::Material => SymbolKind::STRUCT,
        Role::Parameter => SymbolKind::PROPERTY,
        _ => SymbolKind::VARIABLE,
    }
}

/// The legend of semantic tokens.
pub(crate) const TOKEN_TYPES: &[(SemanticTokenType, &[Role])] = &[
    (SemanticTokenType::KEYWORD, &[Role::Keyword]),
    (SemanticTokenType::VARIABLE, &[Role::Value]),
    (SemanticTokenType::PARAMETER, &[Role::Parameter]),
    (SemanticTokenType::FUNCTION, &[Role::Recipe, Role::Function]),
    (SemanticTokenType::STRUCT, &[Role::Model, Role::Material, Role::Analysis]),
    (SemanticTokenType::NAMESPACE, &[Role::Module]),
    (SemanticTokenType::PROPERTY, &[Role::Property]),
    (SemanticTokenType::ENUM_MEMBER, &[Role::Constant]),
    (SemanticTokenType::TYPE, &[Role::Type, Role::Unit]),
    (SemanticTokenType::NUMBER, &[Role::Number]),
    (SemanticTokenType::STRING, &[Role::Text]),
    (SemanticTokenType::COMMENT, &[Role::Comment]),
    (SemanticTokenType::OPERATOR, &[Role::Operator]),
];
