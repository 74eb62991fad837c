//! `simintent.toml`

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use simintent_compiler::decode;
use simintent_compiler::syntax::is_name;
use toml::Spanned;

use crate::contents::read;
use crate::git::{self, Revision};

pub(crate) struct Manifest {
    pub(crate) name: String,
    pub(crate) version: Option<String>,
    pub(crate) description: Option<String>,
    pub(crate) dependencies: Vec<Dependency>,
}

pub(crate) struct Dependency {
    /// What comes after `use`.
    pub(crate) name: String,
    pub(crate) source: Source,
    /// `file:line:column`
    pub(crate) place: String,
}

pub(crate) enum Source {
    Path(String),
    Git(String, Revision),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Text {
    package: Head,
    #[serde(default)]
    dependencies: BTreeMap<Spanned<String>, Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a `name`")]
struct Head {
    name: Spanned<String>,
    version: Option<String>,
    description: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "`{ path = … }`, or `{ git = …, tag = … }`")]
struct Entry {
    path: Option<String>,
    git: Option<String>,
    tag: Option<String>,
    commit: Option<String>,
}

fn place(path: &Path, text: &str, offset: usize) -> String {
    let before = &text[..text.floor_char_boundary(offset)];
    let column = before.chars().rev().take_while(|&c| c != '\n').count();
    format!("{}:{}:{}", path.display(), before.matches('\n').count() + 1, column + 1)
}

pub(crate) fn parse<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T, String> {
    toml::from_str(text)
        .map_err(|error| format!("{}: {}", place(path, text, error.span().map_or(0, |it| it.start)), error.message()))
}

impl Manifest {
    pub(crate) fn read(path: &Path) -> Result<Self, String> {
        let text = decode(&read(path)?);
        let Text { package: Head { name, version, description }, dependencies } = parse(path, &text)?;
        let named = |name: Spanned<String>| {
            let (place, name) = (place(path, &text, name.span().start), name.into_inner());
            match is_name(&name) && name != "std" {
                true => Ok((name, place)),
                false => {
                    Err(format!("{place}: `{name}` cannot follow `use`; take letters, digits and `_`, and no keyword"))
                }
            }
        };
        let own = named(name)?.0;
        let dependency = |(name, entry): (Spanned<String>, Entry)| {
            let (name, place) = named(name)?;
            let source = if name == own { Err("it has the name of the package itself") } else { entry.source() };
            let source = source.map_err(|fault| format!("{place}: the dependency `{name}` is wrong: {fault}"))?;
            Ok(Dependency { name, source, place })
        };
        let dependencies = dependencies.into_iter().map(dependency).collect::<Result<_, String>>()?;
        Ok(Self { name: own, version, description, dependencies })
    }
}

impl Entry {
    fn source(self) -> Result<Source, &'static str> {
        let (url, revision) = match (self.path, self.git, self.tag, self.commit) {
            (Some(path), None, None, None) => return Ok(Source::Path(path.replace('\\', "/"))),
            (None, Some(url), Some(tag), None) => (url, Revision::Tag(tag)),
            (None, Some(url), None, Some(commit)) => (url, Revision::Commit(commit.to_lowercase())),
            _ => return Err("give either `path`, or `git` with one of `tag` and `commit`"),
        };
        git::objection(&url, &revision).map_or(Ok(Source::Git(url, revision)), Err)
    }
}
