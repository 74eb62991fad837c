//! Bundles the viewer into `OUT_DIR/head.html`, which is left empty if that cannot be done.
//!
//! The work is done on a copy, because a build may not write to its source tree.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const LOCK: &str = "package-lock.json";
const INPUTS: [&str; 5] = [".npmrc", "package.json", LOCK, "bundle.js", "src"];

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    for input in INPUTS {
        println!("cargo::rerun-if-changed={input}");
    }
    let head = bundle(&out.join("package")).unwrap_or_else(|error| {
        println!("cargo::rerun-if-env-changed=PATH");
        println!("cargo::warning=building without the viewer, so `view` and HTML exports will not work");
        println!("cargo::warning=it needs Node.js 20 or later; to try again, run `cargo clean -p simintent-viewer`");
        for line in error.to_string().lines().filter(|line| !line.trim().is_empty()) {
            println!("cargo::warning={line}");
        }
        Vec::new()
    });
    fs::write(out.join("head.html"), head)
}

fn bundle(package: &Path) -> io::Result<Vec<u8>> {
    fs::create_dir_all(package)?;
    for input in INPUTS {
        copy(Path::new(input), &package.join(input))?;
    }

    // The copy of the lock file marks an installation that is complete and current.
    let installed = package.join("node_modules/installed.json");
    if fs::read(&installed).ok() != Some(fs::read(LOCK)?) {
        let npm = if cfg!(windows) { "npm.cmd" } else { "npm" };
        run(package, npm, &["ci", "--omit=dev", "--prefer-offline"])?;
        fs::copy(LOCK, installed)?;
    }
    run(package, "node", &["bundle.js"])?;
    fs::read(package.join("dist/head.html"))
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        // Not `fs::copy`, which would keep the permissions of a read-only source.
        return fs::write(to, fs::read(from)?);
    }
    if to.exists() {
        fs::remove_dir_all(to)?;
    }
    fs::create_dir(to)?;
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name))?;
    }
    Ok(())
}

fn run(folder: &Path, program: &str, arguments: &[&str]) -> io::Result<()> {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output.map_err(|error| io::Error::other(format!("could not start `{program}`: {error}")))?;
    if output.status.success() {
        return Ok(());
    }
    Err(io::Error::other(format!("`{program}` failed:\n{}", String::from_utf8_lossy(&output.stderr))))
}
