//! `simintent inspect`

use simintent_engine::text::{count, number, point};
use simintent_engine::{AnalysisListing, CellListing, Listing, Properties, inspect_cds, inspect_step, is_cds};

use super::misused;
use crate::cli::{self, Format, Graph};
use crate::table::{Column, table};
use crate::{Status, console, dot, progress};

pub(crate) fn inspect(arguments: &cli::Inspect) -> Status {
    let path = &arguments.file;
    if arguments.graph.is_some() && arguments.format != Format::Dot {
        misused("--graph is for --format dot");
    }
    let graph = arguments.graph.unwrap_or(Graph::Topology);
    let listing = match (is_cds(path), arguments.cells) {
        (true, true) => misused("--cells is for STEP files; a CDS is always listed with the cells that it holds"),
        (true, false) => inspect_cds(path),
        (false, cells) => {
            progress::showing("reading", |report| inspect_step(path, cells || graph != Graph::Topology, report))
        }
    };
    match (listing, arguments.format) {
        (Ok(listing), Format::Table) => console::result(&tables(&listing)),
        (Ok(listing), Format::Json) => {
            console::result(&(serde_json::to_string_pretty(&listing).expect("a listing is plain data") + "\n"))
        }
        (Ok(listing), Format::Dot) => console::result(&dot::graph(&listing, graph)),
        (Err(reason), _) => {
            console::error(format_args!("cannot read `{}`: {reason}", path.display()));
            Status::Rejected
        }
    }
}

fn tables(listing: &Listing) -> String {
    let counts = format!(
        "bodies {}, faces {}, edges {}, vertices {}; lengths in mm, with a tolerance of {:.1e}\n",
        listing.bodies.len(),
        listing.faces.len(),
        listing.edges.len(),
        listing.vertices.len(),
        listing.tolerance
    );
    let notes = listing.notes.iter().map(|note| format!("note: {}\n", simintent_compiler::printable(note)));
    let design =
        [counts + &notes.collect::<String>(), entities("body", &listing.bodies), entities("face", &listing.faces)];
    design.into_iter().chain(listing.analyses.iter().map(cells)).collect::<Vec<_>>().join("\n")
}

fn entities(kind: &'static str, entities: &[Properties]) -> String {
    let columns: [Column<Properties>; _] = [
        Column::right(kind, |it| Some(it.id.to_string())),
        Column::right("body", |it| Some(it.body.to_string())),
        Column::left("step", |it| it.step_id.map(|id| format!("#{id}"))),
        Column::left("shape", |it| it.shape.clone()),
        Column::left("name", |it| it.name.as_ref().map(|name| format!("\"{name}\""))),
        Column::left("color", |it| it.color.clone()),
        Column::right("volume", |it| it.volume.map(number)),
        Column::right("area", |it| it.area.map(number)),
        Column::right("radius", |it| it.radius.map(number)),
        Column::right("thickness", |it| it.thickness.map(number)),
        Column::left("normal", |it| it.normal.map(point)),
        Column::left("axis", |it| it.axis.map(point)),
        Column::left("center", |it| it.center.map(point)),
        Column::left("min", |it| it.min.map(point)),
        Column::left("max", |it| it.max.map(point)),
    ];
    table(&columns[usize::from(kind == "body")..], entities)
}

fn cells(analysis: &AnalysisListing) -> String {
    let columns: [Column<CellListing>; _] = [
        Column::right("cell", |it| Some(it.id.to_string())),
        Column::right("body", |it| Some(it.body.to_string())),
        Column::left("class", |it| Some(it.class.clone())),
        Column::right("volume", |it| Some(number(it.volume))),
        Column::left("center", |it| Some(point(it.center))),
        Column::left("made by", |it| it.made_by.clone()),
        Column::left("not hex because", |it| {
            let untried = || "no reasoner has tried it".to_owned();
            (it.class == "residual").then(|| it.obstacle.clone().unwrap_or_else(untried))
        }),
    ];
    let (name, count) = (simintent_compiler::printable(&analysis.name), count(analysis.cells.len(), "cell"));
    format!("analysis {name}: {count}\n{}", table(&columns, &analysis.cells))
}
