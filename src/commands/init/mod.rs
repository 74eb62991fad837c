//! `simintent init`

mod fitting;

use std::path::{Path, PathBuf};

use simintent_compiler::syntax::is_name;
use simintent_engine::{Output, OutputError, survey};
use simintent_packages::{EXAMPLES, MANIFEST, Project, RECIPES};

use super::{close, is_step, misused, rejected};
use crate::{Status, cli, console, progress};

const BRACKET: &str = include_str!("../../../examples/parts/angle_bracket.step");

pub(crate) fn init(arguments: &cli::Init) -> Status {
    let is_part = is_step(&arguments.path) || arguments.path.is_file();
    if is_part && arguments.package {
        misused("--package takes a folder, not a STEP file");
    } else if arguments.name.as_ref().is_some_and(|it| !is_name(it) || it == "std") {
        misused("--name takes letters, digits and `_`, and neither a keyword nor `std`");
    }
    let folder = if is_part || arguments.path == Path::new(".") { Path::new("") } else { &arguments.path };
    let absolute = std::path::absolute(Path::new(".").join(folder)).unwrap_or_default();
    let name = arguments.name.clone().unwrap_or_else(|| name_from(absolute.file_name().unwrap_or_default(), "project"));
    let manifest =
        (MANIFEST.to_owned(), format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\n\n[dependencies]\n"));

    let (mut files, next) = if is_part {
        let file = format!("{}.sim", name_from(arguments.path.file_stem().unwrap_or_default(), "part"));
        if Path::new(&file).symlink_metadata().is_ok() {
            return taken(Path::new(&file));
        }
        let surveyed = progress::showing("reading", |report| survey(&arguments.path, report));
        match surveyed.and_then(|it| fitting::intent(&arguments.path, &file, &it)) {
            Ok(text) => (vec![(file.clone(), text)], format!("run {file}")),
            Err(reason) => return rejected(format_args!("cannot read `{}`: {reason}", arguments.path.display())),
        }
    } else if arguments.package {
        let example = include_str!("example.sim").replace("PACKAGE", &name);
        let recipe = (format!("{RECIPES}/bolted.sim"), include_str!("recipe.sim").to_owned());
        let examples = [("bracket.sim", example), ("bracket.step", BRACKET.to_owned())];
        let examples = examples.map(|(file, text)| (format!("{EXAMPLES}/{file}"), text));
        ([recipe].into_iter().chain(examples).collect(), format!("test {}", arguments.path.display()))
    } else {
        let files = [("bracket.sim", include_str!("project.sim")), ("bracket.step", BRACKET)];
        (
            files.map(|it| (it.0.to_owned(), it.1.to_owned())).into(),
            format!("run {}", folder.join("bracket.sim").display()),
        )
    };
    if !is_part || Project::find(folder).is_none() {
        files.push(manifest);
        files.extend(
            folder
                .join(".gitignore")
                .symlink_metadata()
                .is_err()
                .then(|| (".gitignore".to_owned(), "out/\n".to_owned())),
        );
    }
    if let Some(path) = files.iter().map(|it| folder.join(&it.0)).find(|it| it.symlink_metadata().is_ok()) {
        return taken(&path);
    }
    let status = close(String::new(), write(folder, &files));
    if status == Status::Done {
        console::remark(&format!("next: simintent {}\n", simintent_compiler::printable(&next)));
    }
    status
}

fn taken(path: &Path) -> Status {
    rejected(format_args!("`{}` is there already, and `init` replaces nothing", path.display()))
}

/// The nearest thing to a file's name that the language takes as a name.
fn name_from(text: &std::ffi::OsStr, noun: &str) -> String {
    let text = text.to_string_lossy().to_lowercase();
    let name = text.split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty()).collect::<Vec<_>>().join("_");
    if is_name(&name) && name != "std" { name } else { format!("{noun}_{name}").trim_end_matches('_').to_owned() }
}

fn write(folder: &Path, files: &[(String, String)]) -> Result<Vec<PathBuf>, OutputError> {
    let mut output = Output::new(folder);
    files.iter().try_for_each(|(name, text)| output.stage(Path::new(name), |out| out.write_all(text.as_bytes())))?;
    output.commit()
}
