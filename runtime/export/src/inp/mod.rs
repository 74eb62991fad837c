//! The nodes, elements and ties of a deck for Abaqus or CalculiX.

mod ties;

use std::io::{self, Write};

use simintent_cds::{Id, Model};
use simintent_mesher::{ElementKind, Mesh};

/// Writes the nodes as `NALL`, and the elements as `EALL`, `BODY_n` and `CELL_n`. Both are numbered from 1.
pub fn write_inp(model: &Model, mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "** Nodes and elements from simintent. Lengths are in mm.")?;
    writeln!(out, "*NODE, NSET=NALL")?;
    for (number, point) in (1..).zip(&mesh.points) {
        // CalculiX reads no more than 20 characters of a number.
        writeln!(out, "{number}, {:.12e}, {:.12e}, {:.12e}", point.x, point.y, point.z)?;
    }

    let (mut number, mut ranges) = (0, Vec::new());
    for block in mesh.blocks.iter().filter(|block| !block.nodes.is_empty()) {
        let (name, corners) = element_type(block.kind);
        writeln!(out, "*ELEMENT, TYPE={name}, ELSET=CELL_{}", block.cell.index())?;
        let first = number + 1;
        for nodes in block.elements() {
            number += 1;
            write!(out, "{number}")?;
            corners.iter().try_for_each(|&corner| write!(out, ", {}", nodes[corner] + 1))?;
            writeln!(out)?;
        }
        ranges.push((model.analysis()[block.cell].body, first, number));
    }

    ranges.sort_unstable();
    for ranges in ranges.chunk_by(|a, b| a.0 == b.0) {
        let body = ranges[0].0;
        writeln!(out, "** Body {}: \"{}\"", body.index(), comment(&model.design().body_label(body).name))?;
        writeln!(out, "*ELSET, ELSET=BODY_{}, GENERATE", body.index())?;
        ranges.iter().try_for_each(|(_, first, last)| writeln!(out, "{first}, {last}, 1"))?;
    }
    writeln!(out, "*ELSET, ELSET=EALL, GENERATE\n1, {number}, 1")?;
    ties::write_ties(mesh, out)
}

/// The solver's element, and the corner of ours that stands at each of its nodes.
fn element_type(kind: ElementKind) -> (&'static str, &'static [usize]) {
    match kind {
        // The plain linear brick locks in bending.
        ElementKind::Hexahedron => ("C3D8I", &[0, 1, 2, 3, 4, 5, 6, 7]),
        // CalculiX has no pyramid, but takes a brick whose top is one point.
        ElementKind::Pyramid => ("C3D8", &[0, 1, 2, 3, 4, 4, 4, 4]),
        ElementKind::Tetrahedron => ("C3D4", &[0, 1, 2, 3]),
        _ => unreachable!("{kind:?} has no Abaqus type"),
    }
}

/// Text that cannot leave its comment: no line break, and too short for a reader to wrap.
fn comment(text: &str) -> String {
    text.chars().take(50).map(|c| if c.is_alphanumeric() || c.is_ascii_graphic() { c } else { ' ' }).collect()
}

#[cfg(test)]
mod tests {
    use super::comment;

    #[test]
    fn a_name_stays_on_its_line() {
        assert_eq!(comment("Gehäuse\r\n*INCLUDE\u{2028}x\0"), "Gehäuse  *INCLUDE x ");
        assert!(comment(&"𝔸".repeat(999)).len() < 230);
    }
}
