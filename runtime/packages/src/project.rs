//! A package, with all that it depends on.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use crate::contents::{self, Contents, confine};
use crate::git::{self, Revision};
use crate::lock::{Pin, read_pins, write_pins};
use crate::manifest::{Dependency, Manifest, Source};
use crate::{LOCK, MANIFEST};

const MAX_PACKAGES: usize = 200;

/// What may be done to bring the lock file and the cache in line with the manifest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Locking {
    /// Nothing is fetched or written.
    #[default]
    ReadOnly,
    /// What is pinned is fetched; the lock file must be right as it is.
    Locked,
    /// Pins are kept, and what has none gets one.
    Extend,
    /// Every tag is looked up again.
    Update,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Package {
    pub name: String,
    pub version: Option<String>,
    pub description: Option<String>,
    /// An absolute path.
    pub folder: PathBuf,
    /// The `.sim` files whose `pub recipe`s it publishes, in order.
    pub recipes: Vec<PathBuf>,
    /// By the name that it knows each by, itself included, as indices into the project.
    known: BTreeMap<String, usize>,
}

#[derive(Debug)]
pub struct Project {
    /// Its own is the first.
    packages: Vec<Package>,
    pins: Vec<Pin>,
}

impl Project {
    /// The nearest folder, from `start` up, that has a manifest.
    pub fn find(start: &Path) -> Option<PathBuf> {
        plain(start).ancestors().find(|it| it.join(MANIFEST).exists()).map(Path::to_owned)
    }

    /// Resolves the package in `folder`. Packages from git are kept in `cache`.
    pub fn open(folder: &Path, locking: Locking, cache: &Path) -> Result<Self, String> {
        let (folder, cache) = (plain(folder), &plain(cache));
        let lock = folder.join(LOCK);
        let locked = if locking == Locking::Update { Vec::new() } else { read_pins(&lock)? };
        let project = Self { packages: Vec::new(), pins: Vec::new() };
        let mut resolver = Resolver { project, locking, cache, locked, trail: Vec::new(), granted: Vec::new() };
        resolver.add(folder, false)?;

        let Resolver { mut project, locked, .. } = resolver;
        project.pins.sort();
        let is_new = |pin: &&Pin| !locked.contains(pin);
        let drift = project.pins.iter().find(is_new).or(locked.iter().find(|it| !project.pins.contains(it)));
        match (locking, drift) {
            (Locking::Locked, Some(pin)) => return Err(drifted(&lock, &pin.name)),
            (Locking::Extend, Some(_)) | (Locking::Update, _) => write_pins(&lock, project.pins.clone())?,
            _ => {}
        }
        Ok(project)
    }

    /// Its own is the first.
    pub fn packages(&self) -> &[Package] {
        &self.packages
    }

    /// The package that a file is in. One that is in none counts as the project's.
    pub fn owner(&self, file: &Path) -> &Package {
        let file = plain(file);
        let around = self.packages.iter().filter(|it| file.starts_with(&it.folder));
        around.max_by_key(|it| it.folder.as_os_str().len()).unwrap_or(&self.packages[0])
    }

    /// The packages that a file can import from, by the names that it knows them by.
    pub fn visible(&self, file: &Path) -> impl Iterator<Item = (&str, &Package)> {
        self.owner(file).known.iter().map(|(name, &index)| (name.as_str(), &self.packages[index]))
    }

    /// For each dependency, its name and what it is pinned to.
    pub fn pins(&self) -> impl Iterator<Item = (&str, &str)> {
        self.pins
            .iter()
            .map(|it| (it.name.as_str(), it.commit.as_ref().or(it.path.as_ref()).map_or("", String::as_str)))
    }
}

fn drifted(lock: &Path, name: &str) -> String {
    format!(
        "--locked is given, but `{}` does not pin `{name}` as it is now; check without it, and commit the change",
        lock.display()
    )
}

/// Absolute and with no `..`, but with its links, so that it is still the path that an editor has.
fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned()).components() {
        match part {
            Component::ParentDir if plain.is_symlink() => plain = plain.join("..").canonicalize().unwrap_or(plain),
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}

struct Resolver<'a> {
    project: Project,
    locking: Locking,
    cache: &'a Path,
    locked: Vec<Pin>,
    /// The packages that lead to the one at hand, each with the name of its dependency that does.
    trail: Vec<(usize, String)>,
    /// The folders that the project's own manifest names, which its dependencies may therefore name too.
    granted: Vec<PathBuf>,
}

impl Resolver<'_> {
    /// `is_remote`: it has come from a server, and so has no business with this machine's repositories.
    fn add(&mut self, folder: PathBuf, is_remote: bool) -> Result<usize, String> {
        let (index, path) = (self.project.packages.len(), folder.join(MANIFEST));
        confine(&folder, &path)?;
        let Manifest { name, version, description, dependencies } = Manifest::read(&path)?;
        if index == 0 {
            let paths = dependencies
                .iter()
                .filter_map(|it| if let Source::Path(path) = &it.source { Some(path) } else { None });
            self.granted = paths.map(|it| plain(&folder.join(it))).collect();
        }
        let (recipes, known) = (contents::recipes(&folder)?, [(name.clone(), index)].into());
        self.project.packages.push(Package { name, version, description, folder: folder.clone(), recipes, known });

        for dependency in dependencies {
            let Dependency { name, place, source } = &dependency;
            self.trail.push((index, name.clone()));
            let found = self
                .locate(&folder, source, is_remote)
                .map_err(|fault| format!("{place}: cannot use `{name}`: {fault}"))?;
            let is_remote = is_remote || matches!(source, Source::Git(url, _) if !git::is_local(url));
            let other = match self.project.packages.iter().position(|it| it.folder == found) {
                Some(other) if self.trail.iter().any(|it| it.0 == other) => {
                    let cycle = self.trail.iter().map(|it| it.0).skip_while(|&it| it != other).chain([other]);
                    let names: Vec<&str> = cycle.map(|it| self.project.packages[it].name.as_str()).collect();
                    return Err(format!("{place}: the packages form a cycle: {}", names.join(" -> ")));
                }
                Some(other) => other,
                None if self.project.packages.len() == MAX_PACKAGES => {
                    return Err(format!("{place}: a project may have {MAX_PACKAGES} packages at most"));
                }
                None => self.add(found, is_remote)?,
            };
            self.trail.pop();
            self.project.packages[index].known.insert(dependency.name, other);
        }
        Ok(index)
    }

    /// Pins a dependency of the package in `from`, and gives its folder.
    fn locate(&mut self, from: &Path, source: &Source, is_remote: bool) -> Result<PathBuf, String> {
        let name = self.trail.iter().map(|it| it.1.as_str()).collect::<Vec<_>>().join(".");
        let is_own = self.trail.len() == 1;
        let (folder, pin) = match source {
            Source::Path(path) => {
                let folder = plain(&from.join(path));
                let is_cyclic = self.trail.iter().any(|it| self.project.packages[it.0].folder == folder);
                if !is_own && !is_cyclic && !self.granted.contains(&folder) {
                    if !folder.starts_with(from) {
                        return Err(format!(
                            "`{path}` is outside the package, and the project does not name it itself"
                        ));
                    }
                    confine(from, &folder)?;
                }
                confine(&folder, &folder.join(MANIFEST))?;
                let sha256 = Contents::of_package(&folder)?.digest();
                (folder, Pin { name, path: Some(path.clone()), sha256, ..Pin::default() })
            }
            Source::Git(url, _) if is_remote && git::is_local(url) => {
                return Err("a package from a server cannot depend on a repository on this machine".to_owned());
            }
            Source::Git(url, revision) => {
                let pin = Pin { name, ..self.pin(from, url, revision)? };
                (self.cache.join(&pin.sha256), pin)
            }
        };
        self.project.pins.push(pin);
        Ok(folder)
    }

    /// A pin whose files are in the cache.
    fn pin(&self, from: &Path, url: &str, revision: &Revision) -> Result<Pin, String> {
        let is_asked = |pin: &&Pin| match revision {
            _ if pin.git.as_deref() != Some(url) => false,
            Revision::Tag(tag) => pin.tag.as_ref() == Some(tag),
            Revision::Commit(start) => pin.tag.is_none() && pin.commit.as_ref().is_some_and(|it| it.starts_with(start)),
        };
        let known = self.project.pins.iter().chain(&self.locked).find(is_asked);
        let is_cached =
            |pin: &&Pin| Contents::of_folder(&self.cache.join(&pin.sha256)).is_ok_and(|it| it.digest() == pin.sha256);
        match (known.filter(is_cached), self.locking) {
            (Some(pin), _) => return Ok(pin.clone()),
            (None, Locking::ReadOnly) => return Err("it has not been fetched; `simintent check` does that".to_owned()),
            (None, Locking::Locked) if known.is_none() => return Err(drifted(Path::new(LOCK), url)),
            _ => {}
        }

        let scratch = std::fs::create_dir_all(self.cache).and_then(|()| tempfile::tempdir_in(self.cache));
        let scratch =
            scratch.map_err(|cause| format!("cannot write to the cache `{}`: {cause}", self.cache.display()))?;
        let wanted = known.and_then(|it| it.commit.clone()).map_or(revision.clone(), Revision::Commit);
        let (commit, contents) = git::fetch(url, &wanted, from, scratch.path()).map_err(|fault| {
            let (Revision::Tag(what) | Revision::Commit(what)) = &wanted;
            format!("fetching `{what}` of `{url}` failed: {fault}")
        })?;
        let sha256 = contents.digest();
        if known.is_some_and(|it| it.sha256 != sha256) {
            return Err(format!("commit {commit} does not have the `sha256` that `{LOCK}` gives"));
        }
        contents.write(self.cache)?;
        let tag = if let Revision::Tag(tag) = revision { Some(tag.clone()) } else { None };
        Ok(Pin { git: Some(url.to_owned()), tag, commit: Some(commit), sha256, ..Pin::default() })
    }
}
