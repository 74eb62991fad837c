//! What each side can do.

use tower_lsp_server::ls_types::*;

use crate::convert::TOKEN_TYPES;
use crate::lines::Encoding;
use crate::state::Settings;

pub(crate) fn of_client(client: &ClientCapabilities) -> Settings {
    let offered = client.general.iter().flat_map(|it| it.position_encodings.iter().flatten());
    let encoding = offered.into_iter().find_map(|it| match it.as_str() {
        "utf-8" => Some(Encoding::Utf8),
        "utf-16" => Some(Encoding::Utf16),
        _ => None,
    });
    let has = |ask: fn(&ClientCapabilities) -> Option<bool>| ask(client) == Some(true);
    Settings {
        encoding: encoding.unwrap_or_default(),
        has_snippets: has(|it| {
            it.text_document.as_ref()?.completion.as_ref()?.completion_item.as_ref()?.snippet_support
        }),
        has_progress: has(|it| it.window.as_ref()?.work_done_progress),
        refreshes_hints: has(|it| it.workspace.as_ref()?.inlay_hint.as_ref()?.refresh_support),
        refreshes_tokens: has(|it| it.workspace.as_ref()?.semantic_tokens.as_ref()?.refresh_support),
        ..Settings::default()
    }
}

pub(crate) fn of_server(encoding: Encoding) -> ServerCapabilities {
    let characters = |all: &str| Some(all.chars().map(String::from).collect());
    let legend = SemanticTokensLegend {
        token_types: TOKEN_TYPES.iter().map(|it| it.0.clone()).collect(),
        token_modifiers: vec![SemanticTokenModifier::DECLARATION],
    };
    let tokens =
        SemanticTokensOptions { legend, full: Some(SemanticTokensFullOptions::Bool(true)), ..Default::default() };
    let folders =
        WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
    ServerCapabilities {
        position_encoding: Some(if encoding == Encoding::Utf8 {
            PositionEncodingKind::UTF8
        } else {
            PositionEncodingKind::UTF16
        }),
        text_document_sync: Some(TextDocumentSyncKind::INCREMENTAL.into()),
        completion_provider: Some(CompletionOptions { trigger_characters: characters(".\"/("), ..Default::default() }),
        hover_provider: Some(true.into()),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: characters("(,"),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(tokens.into()),
        folding_range_provider: Some(true.into()),
        document_formatting_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(
            CodeActionOptions { code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]), ..Default::default() }.into(),
        ),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        workspace: Some(WorkspaceServerCapabilities { workspace_folders: Some(folders), file_operations: None }),
        ..ServerCapabilities::default()
    }
}
