//! Answers to requests. Each is worked out from a [`View`], which nothing changes meanwhile.

mod editing;
mod navigation;
mod overlay;
mod preview;
mod reading;
mod workspace;

use std::sync::Arc;

use simintent_compiler::ide::{Cells, Snapshot};
use tower_lsp_server::ls_types::Uri;

pub(crate) use self::overlay::Overlay;
pub(crate) use self::preview::{FocusParams, SceneParams, SceneReply, SelectionParams};
pub(crate) use self::workspace::workspace_symbols;
use crate::convert::Places;
use crate::state::Settings;

/// A document and its surroundings at one moment.
pub(crate) struct View {
    pub(crate) uri: Uri,
    pub(crate) is_crlf: bool,
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) cells: Cells,
    /// What the reasoners that end at these offsets have made.
    pub(crate) outcomes: Vec<(u32, String)>,
    pub(crate) settings: Settings,
    pub(crate) overlay: Overlay,
}

impl View {
    fn places(&self) -> Places<'_> {
        Places::new(&self.uri, &self.snapshot, self.settings.encoding)
    }

    fn with_line_ends(&self, text: &str) -> String {
        text.replace('\n', if self.is_crlf { "\r\n" } else { "\n" })
    }
}
