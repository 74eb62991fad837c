//! The file system as the compiler sees it, with each model read once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use etcetera::BaseStrategy;
use simintent_compiler::facts::Catalog;
use simintent_compiler::ide::Files;
use simintent_compiler::{Detail, Host};

use crate::part::Part;
use crate::recent::lock;
use crate::watch::Stamp;

/// More than the compiler takes of a source, so that it can say that the file is too large.
const MAX_SOURCE: u64 = 16 << 20;

type Reading = OnceLock<Result<Arc<Part>, String>>;

/// Reads sources and models from disk. It keeps each model and the last stages made from it, until told to
/// [`refresh`](Self::refresh).
#[derive(Default)]
pub struct Workspace {
    /// By canonical path.
    parts: Mutex<BTreeMap<PathBuf, (Stamp, Arc<Reading>)>>,
    inputs: Mutex<BTreeMap<PathBuf, Stamp>>,
}

impl Workspace {
    pub(crate) fn part(&self, path: &Path) -> Result<Arc<Part>, String> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let (stamp, reading) =
            lock(&self.parts).entry(key).or_insert_with(|| (Stamp::of(path), Arc::default())).clone();
        lock(&self.inputs).insert(path.to_owned(), stamp);
        reading.get_or_init(|| Part::read(path).map(Arc::new)).clone()
    }

    /// Counts a file among the inputs without reading it.
    pub fn note_input(&self, path: &Path) {
        lock(&self.inputs).entry(path.to_owned()).or_insert_with(|| Stamp::of(path));
    }

    /// The files that have been asked for since the last call, each as it was just before it was read.
    pub fn take_inputs(&self) -> BTreeMap<PathBuf, Stamp> {
        std::mem::take(&mut lock(&self.inputs))
    }

    /// Forgets the models whose files have changed.
    pub fn refresh(&self) {
        lock(&self.parts).retain(|path, (stamp, _)| *stamp == Stamp::of(path));
    }
}

impl Host for Workspace {
    fn source(&self, path: &Path) -> Result<Vec<u8>, String> {
        self.note_input(path);
        read(path, MAX_SOURCE)
    }

    fn model(&self, path: &Path, detail: Detail) -> Result<Option<Arc<Catalog>>, String> {
        Ok(Some(self.part(path)?.facts(detail)))
    }
}

impl Files for Workspace {
    fn list(&self, folder: &Path) -> Vec<String> {
        let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
        let name = |entry: std::fs::DirEntry| {
            Some(entry.file_name().into_string().ok()? + if entry.path().is_dir() { "/" } else { "" })
        };
        simintent_cds::sorted(entries.filter_map(name))
    }
}

/// Where files that can be made again are kept between runs.
pub fn cache_folder() -> PathBuf {
    let usual = || etcetera::choose_base_strategy().map_or_else(|_| std::env::temp_dir(), |it| it.cache_dir());
    std::env::var_os("SIMINTENT_CACHE")
        .filter(|it| !it.is_empty())
        .map_or_else(|| usual().join("simintent"), PathBuf::from)
}

/// The `.sim` files under a folder, in order, and a message for each folder that cannot be read.
pub fn sim_files(folder: &Path) -> (Vec<PathBuf>, Vec<String>) {
    let (mut folders, mut files, mut faults) = (vec![folder.to_owned()], Vec::new(), Vec::new());
    while let Some(folder) = folders.pop() {
        let entries = folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let entries = entries.map_err(|error| faults.push(format!("cannot read `{}`: {error}", folder.display())));
        for entry in entries.into_iter().flatten().filter(|it| !it.file_name().as_encoded_bytes().starts_with(b".")) {
            // The type is that of a link itself, so a cycle of links is not followed.
            if entry.file_type().is_ok_and(|it| it.is_dir()) {
                folders.push(entry.path());
            } else if entry.path().extension().is_some_and(|it| it.eq_ignore_ascii_case("sim")) {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    (files, faults)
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
