//! The models that open documents name: their facts, and their workers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use simintent_compiler::facts::Catalog;
use simintent_compiler::{Detail, Host};
use simintent_engine::{Stamp, Workspace};

use super::process::{Launcher, News, Process};
use super::{Order, Report};

const MOST_WORKERS: usize = 6;
/// A model stays for a while after its line has been deleted or broken.
const MOST_UNUSED: usize = 2;

pub(crate) struct Models {
    launcher: Launcher,
    listener: Arc<dyn Fn(News) + Send + Sync>,
    models: BTreeMap<PathBuf, Model>,
    /// Numbers processes and versions.
    counter: u64,
}

struct Model {
    stamp: Stamp,
    /// While the file is read again, those of its last version.
    facts: Option<Result<Arc<Catalog>, String>>,
    /// `None` while the file is being read.
    version: Option<u64>,
    process: Option<Process>,
    last_used: Instant,
    reading_took: Duration,
}

/// What [`News`] amounts to.
pub(crate) enum Development {
    NewFacts,
    Task(Report),
    Died,
}

impl Models {
    pub(crate) fn new(launcher: Launcher, listener: impl Fn(News) + Send + Sync + 'static) -> Self {
        Self { launcher, listener: Arc::new(listener), models: BTreeMap::new(), counter: 0 }
    }

    /// What is known of a model now. Asking starts the reading.
    pub(crate) fn facts(&mut self, path: &Path) -> Result<Option<Arc<Catalog>>, String> {
        let model = self.models.entry(path.to_owned()).or_insert_with(|| Model::unread(path, None));
        model.facts.clone().transpose()
    }

    /// Changes each time that the file has been read.
    pub(crate) fn version(&self, path: &Path) -> Option<u64> {
        self.models.get(path).filter(|it| matches!(it.facts, Some(Ok(_))))?.version
    }

    pub(crate) fn stamps(&self) -> impl Iterator<Item = (PathBuf, Stamp)> {
        self.models.iter().map(|(path, model)| (path.clone(), model.stamp.clone()))
    }

    pub(crate) fn being_read(&self) -> Option<&Path> {
        self.models.iter().find(|(_, model)| model.version.is_none()).map(|it| it.0.as_path())
    }

    pub(crate) fn reading_took(&self, path: &Path) -> Duration {
        self.models.get(path).map_or(Duration::ZERO, |it| it.reading_took)
    }

    pub(crate) fn reload(&mut self, path: &Path) {
        if let Some(model) = self.models.get_mut(path) {
            *model = Model::unread(path, model.facts.take());
        }
    }

    pub(crate) fn kill(&mut self, path: &Path) {
        self.models.get_mut(path).into_iter().for_each(|model| model.process = None);
    }

    /// Forgets the models that are not `used`, and starts reading those that are, as far as there is room.
    pub(crate) fn tend(&mut self, used: &BTreeSet<&Path>, busy: Option<&Path>) {
        let mut spare = if used.is_empty() && busy.is_none() { 0 } else { MOST_UNUSED };
        self.models.retain(|path, model| {
            let is_spared = model.process.is_some() && model.version.is_some() && spare > 0;
            used.contains(path.as_path())
                || busy == Some(path)
                || is_spared && {
                    spare -= 1;
                    true
                }
        });
        let unread = self.models.iter().filter(|(_, it)| it.version.is_none() && it.process.is_none());
        for path in unread.map(|it| it.0.clone()).collect::<Vec<_>>() {
            self.start(&path, busy);
        }
    }

    /// Gives an order to the model's worker. It is false if there is no room for one yet.
    pub(crate) fn order(&mut self, path: &Path, order: Order) -> bool {
        if self.models.get(path).is_some_and(|it| it.process.is_none()) {
            self.start(path, None);
        }
        let Some(Model { process: Some(process), last_used, .. }) = self.models.get_mut(path) else { return false };
        *last_used = Instant::now();
        process.order(order);
        true
    }

    fn start(&mut self, path: &Path, busy: Option<&Path>) {
        if self.models.values().filter(|it| it.process.is_some()).count() >= MOST_WORKERS {
            let idle = self
                .models
                .iter_mut()
                .filter(|(path, it)| it.process.is_some() && it.version.is_some() && busy != Some(path));
            let Some((_, oldest)) = idle.min_by_key(|(_, it)| it.last_used) else { return };
            oldest.process = None;
        }
        self.counter += 1;
        let Some(model) = self.models.get_mut(path) else { return };
        model.last_used = Instant::now();
        match Process::start((self.launcher)(), path, self.counter, Arc::clone(&self.listener)) {
            Ok(process) => model.process = Some(process),
            Err(error) => {
                let failure = Report::Read(Err(format!("cannot start a process to read it: {error}")));
                model.version = None;
                (self.listener)(News(self.counter, Some(failure)));
                model.process = Some(Process::absent(self.counter));
            }
        }
    }

    /// Gives the model that the news is of, unless its worker has been dismissed since.
    pub(crate) fn receive(&mut self, News(number, report): News) -> Option<(PathBuf, Development)> {
        let (path, model) =
            self.models.iter_mut().find(|it| it.1.process.as_ref().is_some_and(|it| it.number == number))?;
        let facts = match (report, model.version) {
            (Some(Report::Read(facts)), None) => facts.map(|it| Arc::new(Catalog::new(*it))),
            (None, None) => Err("the process that read it stopped; it may have run out of memory".to_owned()),
            // A worker that replaces another reads the same file.
            (Some(Report::Read(_)), Some(_)) => return None,
            (Some(report), _) => return Some((path.clone(), Development::Task(report))),
            (None, Some(_)) => {
                model.process = None;
                return Some((path.clone(), Development::Died));
            }
        };
        if facts.is_err() {
            model.process = None;
        }
        (model.facts, model.version, model.reading_took) = (Some(facts), Some(number), model.last_used.elapsed());
        Some((path.clone(), Development::NewFacts))
    }
}

impl Model {
    fn unread(path: &Path, last: Option<Result<Arc<Catalog>, String>>) -> Self {
        let stamp = Stamp::of(path);
        // Each key typed into a path names another file that is not there, and that takes no process to find out.
        let refusal = (!path.is_file()).then(|| Workspace::default().model(path, Detail::default()).err()).flatten();
        let version = refusal.is_some().then_some(0);
        let facts = refusal.map(Err).or(last);
        Self { stamp, facts, version, process: None, last_used: Instant::now(), reading_took: Duration::ZERO }
    }
}
