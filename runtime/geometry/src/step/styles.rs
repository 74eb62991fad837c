//! Surface colours.

use rustc_hash::FxHashMap;

use super::entity::{Entity, Field};
use super::part21::File;
use crate::brep::Color;

/// The colour of each styled entity. A style that cannot be read is no colour.
pub(super) struct Styles(FxHashMap<u64, Color>);

impl Styles {
    pub(super) fn read(file: &File) -> Self {
        let mut colors = FxHashMap::default();
        // Overriding styles go last, so that they win.
        for kind in ["STYLED_ITEM", "OVER_RIDING_STYLED_ITEM"] {
            for style in file.all(|name| name == kind) {
                let color = surface_color(style.of("STYLED_ITEM", 1, 0), 0);
                colors.extend(style.of("STYLED_ITEM", 1, 1).id().zip(color));
            }
        }
        Self(colors)
    }

    pub(super) fn color(&self, id: u64) -> Option<Color> {
        self.0.get(&id).copied()
    }
}

fn surface_color(field: Field, depth: usize) -> Option<Color> {
    if field.id().is_none() {
        return field.items().take(8).find_map(|item| surface_color(item, depth));
    }
    let style = field.entity().ok().filter(|_| depth < 8)?;
    let next = match style.kind() {
        "PRESENTATION_STYLE_ASSIGNMENT" | "PRESENTATION_STYLE_BY_CONTEXT" | "SURFACE_STYLE_FILL_AREA" => 0,
        "SURFACE_STYLE_USAGE" | "SURFACE_SIDE_STYLE" | "FILL_AREA_STYLE" | "FILL_AREA_STYLE_COLOUR" => 1,
        "SURFACE_STYLE_RENDERING" | "SURFACE_STYLE_RENDERING_WITH_PROPERTIES" => 1,
        _ => return color(&style),
    };
    surface_color(style.at(next), depth + 1)
}

fn color(entity: &Entity) -> Option<Color> {
    if entity.is("COLOUR_RGB") {
        let channel = |k: usize| Some((entity.at(k).number().ok()? * 255.0).round() as u8);
        return Some([channel(1)?, channel(2)?, channel(3)?]);
    }
    // The index's bits are red, green and blue.
    const NAMED: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
    let name = entity.is("DRAUGHTING_PRE_DEFINED_COLOUR").then(|| entity.at(0).text())?;
    let index = NAMED.iter().position(|named| name.eq_ignore_ascii_case(named))?;
    Some([1, 2, 4].map(|bit| if index & bit == 0 { 0 } else { 255 }))
}
