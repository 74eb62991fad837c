//! Takes each message of the protocol to the state or to a feature.

use std::path::PathBuf;
use std::sync::mpsc::Sender;

use serde::Deserialize;
use serde_json::Value;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use crate::capabilities;
use crate::features::{FocusParams, SceneParams, SceneReply, SelectionParams, View, workspace_symbols};
use crate::geometry::Launcher;
use crate::outbox::Outbox;
use crate::state::{self, Depth, Event, State};

pub(crate) struct Backend {
    events: Sender<Event>,
}

impl Backend {
    pub(crate) fn new(client: Client, launcher: Launcher) -> Self {
        Self { events: state::start(Outbox::new(client), launcher) }
    }

    /// Handlers call this before they first wait, which keeps events in the order of their messages.
    fn tell(&self, event: impl FnOnce(&mut State) + Send + 'static) {
        _ = self.events.send(Box::new(event));
    }

    /// Takes something from the state, and works on it off the state's thread.
    async fn ask<A: Send + 'static, B: Send + 'static>(
        &self,
        take: impl FnOnce(&mut State) -> A + Send + 'static,
        work: impl FnOnce(A) -> B + Send + 'static,
    ) -> Result<B> {
        let (sender, taken) = tokio::sync::oneshot::channel();
        self.tell(|state| _ = sender.send(take(state)));
        let taken = taken.await.map_err(|_| Error::internal_error())?;
        tokio::task::spawn_blocking(|| work(taken)).await.map_err(|_| Error::internal_error())
    }

    async fn with_view<T: Send + 'static>(
        &self,
        uri: Uri,
        work: impl FnOnce(&View) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.ask(move |state| state.view(&uri), |view| work(&view?)).await
    }

    async fn at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        work: impl FnOnce(&View, Position) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.with_view(place.text_document.uri, move |view| work(view, place.position)).await
    }

    pub(crate) async fn scene(&self, SceneParams { uri, analysis, have }: SceneParams) -> Result<Option<SceneReply>> {
        let trim = move |mut reply: Option<SceneReply>| {
            reply.iter_mut().for_each(|it| it.scene.pieces.retain(|key, _| !have.contains(key)));
            reply
        };
        self.ask(move |state| state.scene(&uri, analysis), trim).await
    }

    pub(crate) async fn close_scene(&self, document: TextDocumentIdentifier) {
        self.tell(move |state| state.close_scene(&document.uri));
    }

    pub(crate) async fn focus(&self, FocusParams { uri, position }: FocusParams) -> Result<Option<Value>> {
        self.with_view(uri, move |view| Some(view.focus(position))).await
    }

    pub(crate) async fn selection(
        &self,
        SelectionParams { uri, analysis, face }: SelectionParams,
    ) -> Result<Option<Value>> {
        self.with_view(uri, move |view| view.selection(analysis.as_deref(), face)).await
    }
}

fn refusal(message: String) -> Error {
    const REQUEST_FAILED: i64 = -32803;
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: message.into(), data: None }
}

fn paths(folders: &[WorkspaceFolder]) -> Vec<PathBuf> {
    folders.iter().filter_map(|it| Some(it.uri.to_file_path()?.into_owned())).collect()
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let mut settings = capabilities::of_client(&params.capabilities);
        #[expect(deprecated, reason = "editors that know no folders still send it")]
        let root = params.root_uri.and_then(|it| Some(it.to_file_path()?.into_owned()));
        settings.folders = params.workspace_folders.map_or(Vec::from_iter(root), |it| paths(&it));
        settings.background =
            params.initialization_options.and_then(|it| Depth::deserialize(&it["background"]).ok()).unwrap_or_default();
        let capabilities = capabilities::of_server(settings.encoding);
        self.tell(|state| state.settings = settings);
        let server_info =
            Some(ServerInfo { name: "simintent".into(), version: Some(env!("CARGO_PKG_VERSION").into()) });
        Ok(InitializeResult { capabilities, server_info, ..InitializeResult::default() })
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        if let Ok(depth) = Depth::deserialize(&params.settings["simintent"]["background"]) {
            self.tell(move |state| state.set_background(depth));
        }
    }

    async fn did_change_workspace_folders(
        &self,
        DidChangeWorkspaceFoldersParams { event }: DidChangeWorkspaceFoldersParams,
    ) {
        self.tell(move |state| {
            state.settings.folders.retain(|it| !paths(&event.removed).contains(it));
            state.settings.folders.extend(paths(&event.added));
        });
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.tell(|state| state.open(params.text_document));
    }

    async fn did_change(
        &self,
        DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams,
    ) {
        self.tell(move |state| state.edit(&text_document.uri, text_document.version, content_changes));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.tell(move |state| state.close(&params.text_document.uri));
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.at(params.text_document_position, View::completion).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.at(params.text_document_position_params, View::hover).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.at(params.text_document_position_params, View::signature_help).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.at(params.text_document_position_params, View::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.at(params.text_document_position, move |view, at| view.references(at, params.context.include_declaration))
            .await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(params.text_document_position_params, View::highlights).await
    }

    async fn prepare_rename(&self, place: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.at(place, |view, at| Some(view.prepare_rename(at))).await?.transpose().map_err(refusal)
    }

    async fn rename(
        &self,
        RenameParams { text_document_position, new_name, .. }: RenameParams,
    ) -> Result<Option<WorkspaceEdit>> {
        self.at(text_document_position, move |view, at| Some(view.rename(at, &new_name)))
            .await?
            .transpose()
            .map_err(refusal)
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.with_view(params.text_document.uri, View::document_symbols).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<WorkspaceSymbolResponse>> {
        let search = move |(overlay, settings)| Some(workspace_symbols(&overlay, &settings, &params.query).into());
        self.ask(|state| (state.overlay(), state.settings.clone()), search).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.with_view(params.text_document.uri, View::semantic_tokens).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.with_view(params.text_document.uri, View::folding_ranges).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.with_view(params.text_document.uri, View::formatting).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.with_view(params.text_document.uri, move |view| view.code_actions(params.range)).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.with_view(params.text_document.uri, move |view| view.inlay_hints(params.range)).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.with_view(params.text_document.uri, View::code_lenses).await
    }
}
