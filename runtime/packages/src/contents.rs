//! The files of a package that count, and their digest.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use simintent_compiler::{MAX_SOURCE, decode};

use crate::{MANIFEST, RECIPES};

/// Files by their paths within a package, with `/` between the parts.
#[derive(Default)]
pub(crate) struct Contents(pub(crate) BTreeMap<String, Vec<u8>>);

/// In hexadecimal, as `sha256sum` prints it.
pub fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

pub(crate) fn is_source(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|it| it.1.eq_ignore_ascii_case("sim"))
}

pub(crate) fn unreadable(path: &Path, cause: impl std::fmt::Display) -> String {
    format!("cannot read `{}`: {cause}", path.display())
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let metadata = path.metadata().map_err(|cause| unreadable(path, cause))?;
    if !metadata.is_file() || metadata.len() > MAX_SOURCE as u64 {
        return Err(unreadable(path, format_args!("it is not a regular file of at most {} MiB", MAX_SOURCE >> 20)));
    }
    let mut bytes = Vec::new();
    File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)).map_err(|cause| unreadable(path, cause))?;
    Ok(bytes)
}

/// The names in a folder, in order. One that is not there has none.
fn names(folder: &Path) -> Result<Vec<String>, String> {
    let entries = match folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
        other => other.map_err(|cause| unreadable(folder, cause))?,
    };
    let mut names: Vec<String> = entries.iter().filter_map(|it| it.file_name().into_string().ok()).collect();
    names.sort();
    Ok(names)
}

/// Fails if a link on the way to `path` leads out of the package in `folder`.
pub(crate) fn confine(folder: &Path, path: &Path) -> Result<(), String> {
    let real = |path: &Path| path.canonicalize().map_err(|cause| unreadable(path, cause));
    match real(path)?.starts_with(real(folder)?) {
        true => Ok(()),
        false => Err(format!("`{}` leads outside its package, by a symbolic link", path.display())),
    }
}

/// The files of recipes of the package in `folder`.
pub(crate) fn recipes(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let inside = folder.join(RECIPES);
    // Editors keep hidden files beside those that are open.
    let sources = names(&inside)?.into_iter().filter(|it| is_source(it) && !it.starts_with('.'));
    sources.map(|name| inside.join(name)).map(|path| confine(folder, &path).map(|()| path)).collect()
}

impl Contents {
    /// The manifest and the recipes.
    pub(crate) fn of_package(folder: &Path) -> Result<Self, String> {
        let mut contents = Self([(MANIFEST.to_owned(), read(&folder.join(MANIFEST))?)].into());
        for path in recipes(folder)? {
            contents.0.insert(format!("{RECIPES}/{}", path.file_name().unwrap_or_default().display()), read(&path)?);
        }
        Ok(contents)
    }

    /// All that [`write`](Self::write) has put in a folder.
    pub(crate) fn of_folder(root: &Path) -> Result<Self, String> {
        let (mut contents, mut prefixes) = (Self::default(), vec![String::new()]);
        while let Some(prefix) = prefixes.pop() {
            for name in names(&root.join(&prefix))?.into_iter().filter(|it| !it.starts_with('.')) {
                let name = format!("{prefix}{name}");
                match root.join(&name).symlink_metadata().is_ok_and(|it| it.is_dir()) {
                    true => prefixes.push(name + "/"),
                    false => _ = contents.0.insert(name.clone(), read(&root.join(name))?),
                }
            }
        }
        Ok(contents)
    }

    /// Of names and texts, and so the same whatever line ends a checkout has.
    pub(crate) fn digest(&self) -> String {
        let lines = self.0.iter().map(|(name, bytes)| format!("{}  {name}\n", sha256(decode(bytes).as_bytes())));
        sha256(lines.collect::<String>().as_bytes())
    }

    /// Fills the folder of the cache that is named by the digest. Other runs may be doing the same.
    pub(crate) fn write(&self, cache: &Path) -> Result<(), String> {
        let (digest, failure) =
            (self.digest(), |cause| format!("cannot write to the cache `{}`: {cause}", cache.display()));
        let folder = cache.join(&digest);
        let is_there = || Self::of_folder(&folder).is_ok_and(|it| it.digest() == digest);
        if is_there() {
            return Ok(());
        }
        let draft = tempfile::tempdir_in(cache).map_err(failure)?;
        for (name, bytes) in &self.0 {
            let path = draft.path().join(&digest).join(name);
            path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(&path, bytes)).map_err(failure)?;
        }
        let put =
            || fs::rename(draft.path().join(&digest), &folder).or_else(|it| if is_there() { Ok(()) } else { Err(it) });
        // What is in the way is a damaged copy.
        put().or_else(|_| fs::rename(&folder, draft.path().join("damaged")).and_then(|()| put())).map_err(failure)
    }
}
