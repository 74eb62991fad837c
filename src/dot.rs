//! Graphs in Graphviz's language.

use std::collections::{BTreeMap, BTreeSet};

use simintent_compiler::printable;
use simintent_engine::{AnalysisListing, Entity, Listing};

use crate::cli::Graph;

/// One cluster for each analysis, or for the design if there is none.
pub(crate) fn graph(listing: &Listing, graph: Graph) -> String {
    let design = [AnalysisListing { name: "design".to_owned(), cells: Vec::new(), graph: listing.graph.clone() }];
    let analyses = if listing.analyses.is_empty() { &design[..] } else { &listing.analyses };
    let mut lines = vec!["digraph {".to_owned(), "  node [shape=box, style=filled, fillcolor=white]".to_owned()];
    for (index, analysis) in analyses.iter().enumerate() {
        let mut cluster = Cluster { index, entities: BTreeSet::new(), lines: Vec::new() };
        match graph {
            Graph::Topology => cluster.topology(analysis),
            Graph::History => cluster.history(analysis),
            Graph::Cells => cluster.cells(analysis),
        }
        lines.push(format!("  subgraph cluster_{index} {{\n    label={}", quoted(&analysis.name)));
        lines.extend(cluster.finish(analysis).map(|line| format!("    {line}")));
        lines.push("  }".to_owned());
    }
    lines.join("\n") + "\n}\n"
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\""))
}

struct Cluster {
    index: usize,
    entities: BTreeSet<Entity>,
    lines: Vec<String>,
}

impl Cluster {
    fn node(&mut self, entity: Entity) -> String {
        self.entities.insert(entity);
        format!("a{}_{}", self.index, entity.to_string().replace(' ', "_"))
    }

    fn topology(&mut self, analysis: &AnalysisListing) {
        for pair in &analysis.graph.bounds {
            let [above, below] = pair.map(|it| self.node(it));
            self.lines.push(format!("{above} -> {below}"));
        }
    }

    fn history(&mut self, analysis: &AnalysisListing) {
        for (step, operation) in analysis.graph.history.iter().enumerate() {
            let own = format!("a{}_step_{step}", self.index);
            let label = quoted(&format!("{}: {}", operation.reasoner, operation.operator));
            self.lines.push(format!("{own} [shape=ellipse, label={label}]"));
            for &entity in &operation.removed {
                let line = format!("{} -> {own}", self.node(entity));
                self.lines.push(line);
            }
            for &entity in &operation.created {
                let line = format!("{own} -> {}", self.node(entity));
                self.lines.push(line);
            }
        }
    }

    fn cells(&mut self, analysis: &AnalysisListing) {
        let mut around: BTreeMap<Entity, Vec<String>> = BTreeMap::new();
        for &[cell, face] in analysis.graph.bounds.iter().filter(|[above, _]| above.dimension() == 3) {
            around.entry(face).or_default().push(self.node(cell));
        }
        let pairs: BTreeSet<String> = around.values().filter(|it| it.len() == 2).map(|it| it.join(" -> ")).collect();
        self.lines.extend(pairs.into_iter().map(|pair| pair + " [dir=none]"));
    }

    fn finish(mut self, analysis: &AnalysisListing) -> impl Iterator<Item = String> {
        let classes: BTreeMap<usize, &str> =
            analysis.cells.iter().map(|it| (it.id as usize, it.class.as_str())).collect();
        let declare = |entity: Entity| {
            let class = classes.get(&entity.index()).filter(|_| entity.dimension() == 3);
            let label = class.map_or(entity.to_string(), |class| format!("{entity} ({class})"));
            let color = ["white", "gray90", "lightblue", "khaki"][entity.dimension()];
            (entity, format!("[label={}, fillcolor={color}]", quoted(&label)))
        };
        let entities = std::mem::take(&mut self.entities).into_iter().map(declare);
        let nodes: Vec<String> = entities.map(|(entity, looks)| format!("{} {looks}", self.node(entity))).collect();
        nodes.into_iter().chain(self.lines)
    }
}
