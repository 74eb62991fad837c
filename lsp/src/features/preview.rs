//! The requests of the preview. `docs/editor.md` describes them.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use simintent_compiler::ide::pick_face;
use simintent_engine::Scene;
use tower_lsp_server::ls_types::{Location, Position, Uri};

use super::View;

#[derive(Deserialize)]
pub(crate) struct SceneParams {
    pub(crate) uri: Uri,
    pub(crate) analysis: Option<String>,
    #[serde(default)]
    pub(crate) have: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SceneReply {
    #[serde(flatten)]
    pub(crate) scene: Scene,
    pub(crate) analysis: Option<String>,
    pub(crate) analyses: Vec<String>,
    pub(crate) step_locations: Vec<Option<Location>>,
}

#[derive(Deserialize)]
pub(crate) struct FocusParams {
    pub(crate) uri: Uri,
    pub(crate) position: Position,
}

#[derive(Deserialize)]
pub(crate) struct SelectionParams {
    pub(crate) uri: Uri,
    pub(crate) analysis: Option<String>,
    pub(crate) face: usize,
}

impl View {
    pub(crate) fn focus(&self, position: Position) -> Value {
        let focus = self.snapshot.focus(self.places().lines.offset(position), &self.cells);
        let highlight = focus.matches.map(|(kind, indices)| json!({ "kind": kind.name(), "indices": indices }));
        json!({ "analysis": focus.analysis, "highlight": highlight, "step": focus.step })
    }

    pub(crate) fn selection(&self, analysis: Option<&str>, face: usize) -> Option<Value> {
        let analyses = || self.snapshot.sketches().iter().map(|it| &it.analysis);
        let shown = analyses().find(|it| Some(it.name.as_str()) == analysis).or(analyses().next());
        let model = shown.map(|it| &it.model).or(self.snapshot.models().next())?;
        let pick = pick_face(self.snapshot.catalog(&model.name)?, face)?;
        Some(json!({ "text": pick.text, "robust": pick.is_robust }))
    }
}
