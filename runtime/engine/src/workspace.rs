//! The file system as the compiler sees it, with each model read once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use simintent_cds::Design;
use simintent_compiler::facts::Facts;
use simintent_compiler::{Detail, Host};

use crate::facts;

/// More than the compiler takes of a source, so that it can say that the file is too large.
const MAX_SOURCE: u64 = 16 << 20;

/// Reads sources and models from disk. It keeps each model, and does not notice if the file changes.
#[derive(Default)]
pub struct Workspace {
    parts: Mutex<BTreeMap<PathBuf, Result<Arc<Part>, String>>>,
}

/// A STEP file that has been read.
pub(crate) struct Part {
    pub(crate) design: Arc<Design>,
    /// What the reader left out.
    pub(crate) notes: Vec<String>,
    facts: Mutex<Vec<(Detail, Arc<Facts>)>>,
}

impl Workspace {
    pub(crate) fn part(&self, path: &Path) -> Result<Arc<Part>, String> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        lock(&self.parts).entry(key).or_insert_with(|| Part::read(path).map(Arc::new)).clone()
    }
}

impl Host for Workspace {
    fn source(&self, path: &Path) -> Result<Vec<u8>, String> {
        read(path, MAX_SOURCE)
    }

    fn model(&self, path: &Path, detail: Detail) -> Result<Arc<Facts>, String> {
        Ok(self.part(path)?.facts(detail))
    }
}

impl Part {
    #[tracing::instrument(name = "read", skip_all, fields(path = %path.display()))]
    fn read(path: &Path) -> Result<Self, String> {
        let brep = simintent_geometry::read_step(&read(path, u64::MAX)?).map_err(|error| error.to_string())?;
        tracing::info!(solids = brep.solids.len(), "parsed");
        let design = Design::new(&brep).map_err(|error| error.to_string())?;
        Ok(Self { design: Arc::new(design), notes: brep.notes, facts: Mutex::default() })
    }

    pub(crate) fn facts(&self, detail: Detail) -> Arc<Facts> {
        let mut known = lock(&self.facts);
        if let Some((_, facts)) = known.iter().find(|(held, _)| held.union(detail) == *held) {
            return Arc::clone(facts);
        }
        let facts = Arc::new(facts::of_design(&self.design, detail));
        known.push((detail, Arc::clone(&facts)));
        facts
    }
}

/// An entry is added whole or not at all, so a panic leaves a cache sound.
fn lock<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first `limit` bytes of a file, or the reason for the user.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let reason = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        _ => error.to_string(),
    };
    let metadata = path.metadata().map_err(reason)?;
    if !metadata.is_file() {
        // A pipe or a device might never end.
        return Err(if metadata.is_dir() { "it is a folder, not a file" } else { "it is not a regular file" }.into());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(metadata.len().min(limit) as usize).map_err(|_| "it does not fit in memory")?;
    File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)).map_err(reason)?;
    Ok(bytes)
}
