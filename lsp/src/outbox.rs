//! What the server says unasked. The state only queues it, and so never waits for the editor.

use serde_json::{Value, json};
use tokio::sync::{mpsc, watch};
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::notification::Notification;
use tower_lsp_server::ls_types::{Diagnostic, MessageType, ProgressToken, Uri};

pub(crate) enum Notice {
    Diagnostics {
        uri: Uri,
        version: Option<i32>,
        diagnostics: Vec<Diagnostic>,
    },
    SceneChanged(Uri),
    /// Hints have changed though no text has.
    RefreshHints,
    /// What a name refers to may have changed, in a file other than the edited one.
    RefreshTokens,
    Failure(String),
}

enum SceneChanged {}

impl Notification for SceneChanged {
    type Params = Value;
    const METHOD: &str = "simintent/sceneChanged";
}

pub(crate) struct Outbox {
    notices: mpsc::UnboundedSender<Notice>,
    activity: watch::Sender<Option<String>>,
}

impl Outbox {
    /// Must be called within the runtime.
    pub(crate) fn new(client: Client) -> Self {
        let ((notices, queue), (activity, watched)) = (mpsc::unbounded_channel(), watch::channel(None));
        tokio::spawn(show_progress(client.clone(), watched));
        tokio::spawn(deliver(client, queue));
        Self { notices, activity }
    }

    pub(crate) fn send(&self, notice: Notice) {
        _ = self.notices.send(notice);
    }

    /// What the background is busy with, if anything.
    pub(crate) fn show(&self, activity: Option<String>) {
        self.activity.send_if_modified(|shown| std::mem::replace(shown, activity.clone()) != activity);
    }
}

async fn deliver(client: Client, mut queue: mpsc::UnboundedReceiver<Notice>) {
    while let Some(notice) = queue.recv().await {
        let client = client.clone();
        match notice {
            Notice::Diagnostics { uri, version, diagnostics } => {
                client.publish_diagnostics(uri, diagnostics, version).await
            }
            Notice::SceneChanged(uri) => client.send_notification::<SceneChanged>(json!({ "uri": uri })).await,
            Notice::Failure(message) => client.log_message(MessageType::ERROR, message).await,
            // These are requests, and an editor may take its time to answer.
            Notice::RefreshHints => drop(tokio::spawn(async move { client.inlay_hint_refresh().await })),
            Notice::RefreshTokens => drop(tokio::spawn(async move { client.semantic_tokens_refresh().await })),
        }
    }
}

async fn show_progress(client: Client, mut activity: watch::Receiver<Option<String>>) {
    for count in 0u64.. {
        let Ok(first) = activity.wait_for(Option::is_some).await.map(|it| it.clone().unwrap_or_default()) else {
            return;
        };
        let token = ProgressToken::String(format!("simintent/{count}"));
        if client.create_work_done_progress(token.clone()).await.is_err() {
            return;
        }
        let progress = client.progress(token, "simintent").with_message(first).begin().await;
        while activity.changed().await.is_ok() {
            let Some(text) = activity.borrow_and_update().clone() else { break };
            progress.report(text).await;
        }
        progress.finish().await;
    }
}
