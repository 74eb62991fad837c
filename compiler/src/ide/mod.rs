//! What an editor asks of a file. Answers are plain data at byte offsets, and need no file that parses.

mod callable;
mod complete;
mod declarations;
mod hints;
mod hover;
mod infer;
mod navigate;
mod outline;
mod pick;
mod resolve;
mod tokens;
mod values;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, LazyLock, OnceLock};

pub use self::callable::Signature;
pub use self::complete::{Completion, Completions};
use self::declarations::Declarations;
pub use self::declarations::Role;
pub use self::hints::Focus;
pub use self::navigate::Target;
pub use self::outline::{Fold, Symbol};
pub use self::pick::{Pick, pick_face};
pub use self::tokens::Highlight;
pub use self::values::describe;
pub use crate::check::Sketch;
use crate::check::{Compilation, Earlier, Memo, NotedValue, Notes, compile_noting};
use crate::diagnostic::Diagnostic;
use crate::facts::Catalog;
use crate::host::Host;
use crate::plan;
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{self, AstNode};
use crate::syntax::{self, SyntaxKind, SyntaxNode, SyntaxToken};

/// A host that can also look around, to complete paths and imports.
pub trait Files: Host {
    /// The names in a folder. Those of folders end in `/`.
    fn list(&self, folder: &Path) -> Vec<String>;

    /// The names of the packages that a file can import from.
    fn packages(&self, _file: &Path) -> Vec<String> {
        Vec::new()
    }
}

/// By the name of an analysis, the facts of its model with the cells that its reasoners have made.
pub type Cells = BTreeMap<String, Arc<Catalog>>;

type Lazy<T> = LazyLock<T, Box<dyn FnOnce() -> T + Send>>;

/// One version of a file, checked.
pub struct Snapshot {
    compilation: Compilation,
    notes: Notes,
    /// Those of the notes, in the order of their spans. Diagnostics do not wait for that.
    values: Lazy<Vec<NotedValue>>,
    /// For each module.
    declarations: Vec<OnceLock<Declarations>>,
}

impl Snapshot {
    pub fn new(host: &dyn Host, path: &Path) -> Self {
        Self::of(compile_noting(host, path, None))
    }

    /// The same as [`new`](Self::new), but sooner if this is an earlier version of that file.
    #[must_use]
    pub fn renewed(&self, host: &dyn Host, path: &Path) -> Self {
        Self::of(compile_noting(host, path, Some(Earlier { notes: &self.notes, sources: self.sources() })))
    }

    fn of((compilation, mut notes): (Compilation, Notes)) -> Self {
        let (mut values, memos) = (std::mem::take(&mut notes.values), notes.memos.clone());
        let sort = move || {
            values.extend(memos.values().flat_map(Memo::values));
            // For one span, in the order of checking: the analyses, and then the recipe alone.
            values.sort_by_cached_key(|it| (it.span, it.analysis.map_or(u32::MAX, |it| it.start)));
            values
        };
        let declarations = notes.modules.iter().map(|_| OnceLock::new()).collect();
        Self { declarations, values: LazyLock::new(Box::new(sort)), compilation, notes }
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.compilation.diagnostics
    }

    pub fn sources(&self) -> &Sources {
        &self.compilation.sources
    }

    pub fn text(&self) -> &str {
        self.notes.modules.first().map_or("", |_| self.sources().file(FileId::ROOT).text())
    }

    /// The analyses whose models have been read.
    pub fn sketches(&self) -> &[Sketch] {
        &self.notes.sketches
    }

    pub fn models(&self) -> impl Iterator<Item = &plan::Model> {
        self.notes.models.iter().map(|it| &it.source)
    }

    /// The facts of a model, if it has been read.
    pub fn catalog(&self, model: &str) -> Option<&Arc<Catalog>> {
        self.notes.models.iter().find(|it| it.source.name == model)?.catalog.as_ref()
    }

    /// Where a file is on disk. A standard recipe is nowhere.
    pub fn path(&self, file: FileId) -> Option<&Path> {
        self.notes.modules.iter().find(|it| it.file == file && !it.is_standard).map(|it| it.path.as_path())
    }

    /// A place in the root file that stands for `span`: itself, or the `use` that leads to it.
    pub fn in_root(&self, mut span: Span) -> Span {
        while span.file != FileId::ROOT {
            let import = self.notes.modules.iter().find(|it| it.file == span.file).and_then(|it| it.imported_at);
            span = import.unwrap_or(Span { file: FileId::ROOT, start: 0, end: 0 });
        }
        span
    }

    fn root(&self) -> SyntaxNode {
        self.notes.modules.first().map_or_else(|| syntax::parse(FileId::ROOT, "").syntax(), |it| it.parse.syntax())
    }
}

fn span_of(node: &SyntaxNode) -> Span {
    Span::new(FileId::ROOT, node.text_range())
}

/// The token that a cursor is on. Between two, it is on the word.
fn token_at(root: &SyntaxNode, offset: u32) -> Option<SyntaxToken> {
    let weight = |token: &SyntaxToken| match token.kind() {
        SyntaxKind::Ident | SyntaxKind::Number | SyntaxKind::Unit | SyntaxKind::Text => 3,
        kind if kind.is_keyword() => 2,
        kind => u8::from(!kind.is_trivia()),
    };
    let tokens = (offset <= root.text_range().end().into()).then(|| root.token_at_offset(offset.into()))?;
    tokens.max_by_key(weight)
}

/// The last token before `token` that is not trivia.
fn previous(token: &SyntaxToken) -> Option<SyntaxToken> {
    // rowan's own `prev_token` stops at the empty nodes that stand for what is missing.
    let root = token.parent_ancestors().last()?;
    let before = |token: &SyntaxToken| {
        let start = token.text_range().start();
        root.token_at_offset(start).left_biased().filter(|_| start > 0.into())
    };
    std::iter::successors(before(token), before).find(|it| !it.kind().is_trivia())
}

fn enclosing<N: AstNode>(node: &SyntaxNode) -> Option<N> {
    node.ancestors().find_map(N::cast)
}

/// The name of the analysis that a node is in.
fn analysis_around(node: &SyntaxNode) -> Option<ast::Name> {
    enclosing::<ast::Analysis>(node)?.name()
}
