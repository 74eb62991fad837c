//! `simintent update`

use simintent_compiler::printable;
use simintent_engine::Workspace;
use simintent_packages::{LOCK, Locking};

use super::{close, package, rejected};
use crate::{Status, cli};

pub(crate) fn update(arguments: &cli::Update) -> Status {
    match package::project(&Workspace::new(Locking::Update), &arguments.folder) {
        Ok(project) => {
            let pins = project.pins().map(|(name, pin)| format!("pinned {name} to {}\n", printable(pin)));
            close(pins.collect(), Ok(vec![package::shown(&project.packages()[0].folder).join(LOCK)]))
        }
        Err(reason) => rejected(reason),
    }
}
