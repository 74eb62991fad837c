//! The product structure: which solids there are, what they are called and where each copy stands.

use rustc_hash::{FxHashMap, FxHashSet};

use super::StepError;
use super::entity::{Entity, Field};
use super::part21::File;
use super::space::Space;
use super::units::Units;
use crate::math::{Frame, Groups};

/// The most placed parts and sub-assemblies in one file.
const MAX_INSTANCES: usize = 100_000;
const MAX_NESTING: usize = 64;

/// One placed copy of a solid.
pub(super) struct Instance<'a> {
    pub(super) solid: Entity<'a>,
    pub(super) representation: u64,
    pub(super) name: String,
    pub(super) space: Space,
}

/// Representations that share one coordinate system.
#[derive(Default)]
struct Part {
    members: Vec<usize>,
    /// The product definitions whose shape this is.
    definitions: Vec<u64>,
    name: String,
    children: Vec<(usize, Frame)>,
    is_child: bool,
}

struct Structure<'a> {
    representations: Vec<Entity<'a>>,
    /// For each representation, its part.
    part_of: FxHashMap<u64, usize>,
    parts: Vec<Part>,
}

pub(super) fn is_solid(kind: &str) -> bool {
    matches!(kind, "MANIFOLD_SOLID_BREP" | "BREP_WITH_VOIDS" | "FACETED_BREP")
}

/// With `shells`, closed shells of surface models count as solids.
pub(super) fn instances(file: &File, shells: bool) -> Result<Vec<Instance<'_>>, StepError> {
    let mut structure = Structure::new(file);
    structure.name_parts(file);
    structure.place_parts(file)?;
    // Shapes that belong to no product are annotations, unless there is nothing else.
    for products_only in [true, false] {
        let (mut found, mut visits) = (Vec::new(), 0);
        for (index, part) in structure.parts.iter().enumerate() {
            if !(part.is_child || products_only && part.definitions.is_empty()) {
                structure.walk(
                    index,
                    Frame::WORLD,
                    &mut Walk { shells, depth: 0, visits: &mut visits, found: &mut found },
                )?;
            }
        }
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Ok(Vec::new())
}

struct Walk<'w, 'a> {
    shells: bool,
    depth: usize,
    visits: &'w mut usize,
    found: &'w mut Vec<Instance<'a>>,
}

fn related<'e, 'a>(relationship: &'e Entity<'a>) -> [Field<'e, 'a>; 2] {
    [2, 3].map(|index| relationship.of("REPRESENTATION_RELATIONSHIP", 0, index))
}

fn items<'e, 'a>(representation: &'e Entity<'a>) -> impl Iterator<Item = Field<'e, 'a>> {
    representation.of("REPRESENTATION", 0, 1).items()
}

/// A placement that `representation` holds, in its own axes.
fn frame_in(representation: &Entity, placement: Field) -> Result<Frame, StepError> {
    Space { units: Units::of(representation)?, placement: Frame::WORLD }.frame(&placement.entity()?)
}

impl<'a> Structure<'a> {
    fn new(file: &'a File) -> Self {
        let representations: Vec<Entity> = file
            .all(|name| name.ends_with("SHAPE_REPRESENTATION") && !name.starts_with("CONTEXT_DEPENDENT"))
            // A saved view places the part again, to show it with annotations.
            .filter(|entity| !entity.is("DRAUGHTING_MODEL"))
            .collect();
        let index: FxHashMap<u64, usize> =
            representations.iter().enumerate().map(|(k, entity)| (entity.id(), k)).collect();
        let mut groups = Groups::new(representations.len());
        for link in file.all(|name| matches!(name, "SHAPE_REPRESENTATION_RELATIONSHIP" | "REPRESENTATION_RELATIONSHIP"))
        {
            if let [Some(&a), Some(&b)] = related(&link).map(|end| index.get(&end.id()?))
                && !link.is("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION")
            {
                groups.join(a, b);
            }
        }
        let parts: Vec<Part> = groups.sets().into_iter().map(|members| Part { members, ..Part::default() }).collect();
        let part_of = (0..parts.len()).flat_map(|part| parts[part].members.iter().map(move |&k| (k, part)));
        Self { part_of: part_of.map(|(k, part)| (representations[k].id(), part)).collect(), representations, parts }
    }

    fn part(&self, representation: Field) -> Option<usize> {
        self.part_of.get(&representation.id()?).copied()
    }

    fn name_parts(&mut self, file: &File) {
        for link in file.all(|name| name == "SHAPE_DEFINITION_REPRESENTATION") {
            let definition = link.at(0).entity().and_then(|shape| shape.at(2).entity());
            if let (Some(part), Ok(definition)) = (self.part(link.at(1)), definition)
                && definition.kind().starts_with("PRODUCT_DEFINITION")
            {
                self.parts[part].definitions.push(definition.id());
                if let Ok(product) = definition.at(2).entity().and_then(|version| version.at(2).entity()) {
                    self.parts[part].name = [1, 0]
                        .map(|k| product.at(k).text())
                        .into_iter()
                        .find(|name| !name.is_empty())
                        .unwrap_or_default();
                }
            }
        }
    }

    fn place_parts(&mut self, file: &File) -> Result<(), StepError> {
        // Writers disagree on which end of a link is the assembly, but the usage that it stands for says.
        let mut assemblies = FxHashMap::default();
        for context in file.all(|name| name == "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
            let usage = context.at(1).entity().and_then(|shape| shape.at(2).entity());
            assemblies.extend(context.at(0).id().zip(usage.ok().and_then(|usage| usage.at(3).id())));
        }
        let mut links = Vec::new();
        for link in file.all(|name| name == "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION") {
            let ends = related(&link);
            let [Some(first), Some(second)] = ends.map(|end| self.part(end)) else { continue };
            let change = link.of("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION", 4, 0);
            let (sides, entity) = ([ends[0].entity()?, ends[1].entity()?], change.entity()?);
            let is_assembly =
                |part: usize| assemblies.get(&link.id()).is_some_and(|id| self.parts[part].definitions.contains(id));
            let (child, parent) = if is_assembly(first) && !is_assembly(second) { (1, 0) } else { (0, 1) };
            let placement = if entity.is("ITEM_DEFINED_TRANSFORMATION") {
                // Each placement belongs to the end that lists it, whatever their order.
                let lists = |side: usize, k: usize| items(&sides[side]).any(|item| item.id() == entity.at(2 + k).id());
                let swapped = usize::from((lists(0, 1) || lists(1, 0)) && !lists(0, 0) && !lists(1, 1));
                let frame = |side: usize| frame_in(&sides[side], entity.at(2 + (side ^ swapped)));
                frame(parent)?.place(&frame(child)?.inverse())
            } else {
                let frame = frame_in(&sides[1], change)?;
                if child == 0 { frame } else { frame.inverse() }
            };
            links.push(([first, second][parent], [first, second][child], placement));
        }
        let linked: FxHashSet<(usize, usize)> = links.iter().map(|link| (link.0, link.1)).collect();
        let mapped: FxHashSet<u64> = file.all(|name| name == "MAPPED_ITEM").map(|item| item.id()).collect();
        for representation in &self.representations {
            for item in items(representation).filter(|item| item.id().is_some_and(|id| mapped.contains(&id))) {
                let item = item.entity()?;
                let map = item.of("MAPPED_ITEM", 1, 0).entity()?;
                let parent = self.part_of[&representation.id()];
                // Some files state each placement in both ways.
                if let Some(child) = self.part(map.at(1)).filter(|&child| !linked.contains(&(parent, child))) {
                    let source = frame_in(&map.at(1).entity()?, map.at(0))?;
                    links.push((
                        parent,
                        child,
                        frame_in(representation, item.of("MAPPED_ITEM", 1, 1))?.place(&source.inverse()),
                    ));
                }
            }
        }
        for (parent, child, placement) in links.into_iter().filter(|link| link.0 != link.1) {
            self.parts[parent].children.push((child, placement));
            self.parts[child].is_child = true;
        }
        Ok(())
    }

    fn walk(&self, part: usize, placement: Frame, walk: &mut Walk<'_, 'a>) -> Result<(), StepError> {
        let part = &self.parts[part];
        *walk.visits += 1;
        if *walk.visits > MAX_INSTANCES || walk.depth > MAX_NESTING {
            let cause = format!("the assembly holds itself, or more than {MAX_INSTANCES} parts");
            return Err(self.representations[part.members[0]].fault(cause));
        }
        let (first, mut seen) = (walk.found.len(), FxHashSet::default());
        for representation in part.members.iter().map(|&member| &self.representations[member]) {
            let mut solids = Vec::new();
            for item in items(representation) {
                let item = item.entity()?;
                if item.parts.iter().any(|part| is_solid(part.0)) {
                    solids.push(item);
                } else if walk.shells && item.is("SHELL_BASED_SURFACE_MODEL") {
                    solids.extend(
                        item.at(1)
                            .items()
                            .filter_map(|shell| shell.entity().ok())
                            .filter(|shell| shell.is("CLOSED_SHELL")),
                    );
                }
            }
            for solid in solids.into_iter().filter(|solid| seen.insert(solid.id())) {
                let (name, space) = (
                    solid.of("REPRESENTATION_ITEM", 0, 0).text(),
                    Space { units: Units::of(representation)?, placement },
                );
                walk.found.push(Instance { solid, representation: representation.id(), name, space });
            }
        }
        // A part with one body goes by the part's name: the body's own is mostly the last feature's.
        let alone = walk.found.len() == first + 1;
        for instance in walk.found[first..]
            .iter_mut()
            .filter(|instance| (alone || instance.name.is_empty()) && !part.name.is_empty())
        {
            instance.name.clone_from(&part.name);
        }
        for (child, frame) in &part.children {
            let before = walk.found.len();
            walk.depth += 1;
            self.walk(*child, placement.place(frame), walk)?;
            walk.depth -= 1;
            walk.found[before..]
                .iter_mut()
                .filter(|instance| instance.name.is_empty())
                .for_each(|instance| instance.name.clone_from(&part.name));
        }
        Ok(())
    }
}
