//! Takes a package's files out of a git repository. There is no checkout, so no hook, filter, link or submodule acts.

use std::path::Path;
use std::process::{Command, Stdio};

use simintent_compiler::MAX_SOURCE;

use crate::MANIFEST;
use crate::contents::{Contents, is_source};

const MAX_FILES: usize = 2000;
const MAX_BYTES: usize = 64 << 20;

#[derive(Clone)]
pub(crate) enum Revision {
    Tag(String),
    Commit(String),
}

pub(crate) fn is_hex(text: &str, lengths: &[usize]) -> bool {
    lengths.contains(&text.len()) && text.bytes().all(|it| it.is_ascii_hexdigit())
}

/// Whether git takes it for a folder: it is neither `scheme://…` nor `host:path`.
pub(crate) fn is_local(url: &str) -> bool {
    url.starts_with("file://")
        || url.split_once(':').is_none_or(|(host, _)| host.len() == 1 || host.contains(['/', '\\']))
}

/// Why git must not be given these, if it must not.
pub(crate) fn objection(url: &str, revision: &Revision) -> Option<&'static str> {
    let scheme = url.split_once("://").map(|it| it.0);
    let is_plain = |tag: &str| {
        let is_fit = |c: char| c.is_alphanumeric() || "._-+/@".contains(c);
        !tag.is_empty() && !tag.starts_with('-') && !tag.contains("..") && tag.chars().all(is_fit)
    };
    match revision {
        _ if url.starts_with('-') || url.contains("://-") || url.contains("@-") => {
            Some("neither a git URL nor its host can start with a dash")
        }
        _ if url.is_empty() || url.contains(char::is_control) => {
            Some("its git URL is empty or holds a control character")
        }
        _ if url.split('[').next().is_some_and(|it| it.contains("::"))
            || scheme.is_some_and(|it| !["https", "http", "ssh", "git", "file"].contains(&it)) =>
        {
            Some("a git URL is https, http, ssh, git, file or a folder")
        }
        Revision::Tag(tag) if !is_plain(tag) => Some("a tag has letters, digits and `._-+/@`, and starts with no dash"),
        Revision::Commit(commit) if !(7..=64).contains(&commit.len()) || !is_hex(commit, &[commit.len()]) => {
            Some("a commit has 7 to 64 hexadecimal digits")
        }
        _ => None,
    }
}

struct Repository<'a> {
    folder: &'a Path,
    /// What a relative URL starts from.
    base: &'a Path,
}

impl Repository<'_> {
    fn git(&self, arguments: &[&str]) -> Result<Vec<u8>, String> {
        let mut command = Command::new("git");
        command.args(["-c", "http.lowSpeedLimit=1000", "-c", "http.lowSpeedTime=30", "-c", "core.hooksPath=none"]);
        command.args(["-c", "gc.auto=0", "-c", "maintenance.auto=false"]).args(arguments);
        command.current_dir(self.base).stdin(Stdio::null()).env("GIT_DIR", self.folder);
        command.env("GIT_ALLOW_PROTOCOL", "file:git:http:https:ssh").env("GIT_TERMINAL_PROMPT", "0");
        // A hook of the user's own repository that runs simintent has these set.
        for name in ["GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR", "GIT_NAMESPACE"] {
            command.env_remove(name);
        }
        let output = command.output().map_err(|cause| format!("cannot run `git`: {cause}"))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.lines().find(|it| it.starts_with("fatal:")).unwrap_or(complaint.trim());
        if output.status.success() { Ok(output.stdout) } else { Err(format!("git says \"{complaint}\"")) }
    }

    fn commit(&self, url: &str, revision: &Revision) -> Result<String, String> {
        self.git(&["init", "--quiet", "--bare", "--template="])?;
        let shallow = |what: &str| self.git(&["fetch", "--quiet", "--no-tags", "--depth=1", "--", url, what]);
        let name = match revision {
            Revision::Tag(tag) => shallow(&format!("refs/tags/{tag}")).map(|_| "FETCH_HEAD")?,
            // Not every server hands out a commit by its name, and none by the start of that.
            Revision::Commit(commit) => {
                let everything = [
                    "fetch",
                    "--quiet",
                    "--no-tags",
                    "--",
                    url,
                    "+refs/heads/*:refs/all/heads/*",
                    "+refs/tags/*:refs/all/tags/*",
                ];
                let is_fetched = is_hex(commit, &[40, 64]) && shallow(commit).is_ok();
                if is_fetched { commit } else { self.git(&everything).map(|_| commit)? }
            }
        };
        let found = self.git(&["rev-parse", "--verify", &format!("{name}^{{commit}}")]);
        Ok(String::from_utf8_lossy(&found.map_err(|_| "the repository has no such commit")?).trim().to_owned())
    }

    fn contents(&self, commit: &str) -> Result<Contents, String> {
        let (listing, mut contents, mut total) =
            (self.git(&["ls-tree", "-r", "-l", "-z", commit])?, Contents::default(), 0);
        for (head, path) in String::from_utf8_lossy(&listing).split('\0').filter_map(|it| it.split_once('\t')) {
            let [mode, _, object, size] = head.split_whitespace().collect::<Vec<_>>()[..] else { continue };
            let (name, size) = (path.rsplit('/').next().unwrap_or(path), size.parse().unwrap_or(0));
            let is_hidden = path.split('/').any(|it| it.starts_with('.'));
            if is_hidden || !(is_source(name) || name == MANIFEST || name == crate::RECIPES) {
                continue;
            }
            total += size;
            if !mode.starts_with("100") {
                return Err(format!("`{path}` is a symbolic link or a submodule, which a package cannot have"));
            } else if path.split('/').any(str::is_empty) || path.contains(['\\', ':']) {
                return Err(format!("`{path}` is not a plain path"));
            } else if size > MAX_SOURCE || total > MAX_BYTES || contents.0.len() == MAX_FILES {
                let (each, all) = (MAX_SOURCE >> 20, MAX_BYTES >> 20);
                return Err(format!(
                    "at `{path}`, it has over {MAX_FILES} sources, {all} MiB of them or {each} MiB in one"
                ));
            }
            contents.0.insert(path.to_owned(), self.git(&["cat-file", "blob", object])?);
        }
        match contents.0.contains_key(MANIFEST) {
            true => Ok(contents),
            false => Err(format!("it has no `{MANIFEST}` at its top")),
        }
    }
}

/// The whole name of the commit, and its manifests and `.sim` files. `scratch` is an empty folder, by an absolute path.
pub(crate) fn fetch(url: &str, revision: &Revision, base: &Path, scratch: &Path) -> Result<(String, Contents), String> {
    let repository = Repository { folder: scratch, base };
    let commit = repository.commit(url, revision)?;
    repository.contents(&commit).map(|contents| (commit, contents))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_told_from_a_server_as_git_tells_them() {
        for url in ["../a", "/srv/a:b", "C:\\recipes", "file:///srv/a", "./host:a"] {
            assert!(is_local(url), "{url}");
        }
        for url in ["https://example.com/a", "git@example.com:a/b.git", "ssh://[::1]/a"] {
            assert!(!is_local(url) && objection(url, &Revision::Tag("v1.0".into())).is_none(), "{url}");
        }
    }
}
