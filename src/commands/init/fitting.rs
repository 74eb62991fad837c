//! The intent for a part that has been surveyed.

use std::path::{MAIN_SEPARATOR, Path};

use simintent_compiler::printable;
use simintent_engine::Survey;
use simintent_engine::text::{count, number};

/// The text of `file`, which is to stand in the current folder.
pub(super) fn intent(part: &Path, file: &str, survey: &Survey) -> Result<String, String> {
    let path = part.to_str().map(|it| it.replace(MAIN_SEPARATOR, "/"));
    let path = path.filter(|it| *it == printable(it) && !it.contains(['"', '\\']));
    let path = path.ok_or("a .sim file cannot name it; take the quotes and unusual characters out of its path")?;
    let (name, Survey { recipe, .. }) = (file.trim_end_matches(".sim"), survey);
    let [bodies, faces] = [survey.bodies, survey.faces];
    let [sheets, bars] = [survey.in_sheets, survey.in_bars].map(|it| (100.0 * it).round());
    let found = format!("{bodies} {} and {}", if bodies == 1 { "body" } else { "bodies" }, count(faces, "face"));
    let expectations = match &survey.mesh {
        Ok(mesh) => {
            let (share, quality) = (100.0 * mesh.hex_volume, mesh.worst.as_ref().map_or(0.0, |it| it.quality));
            format!(
                "// A little below what this gives today: {:.1} % and {quality:.2}, with {}.\n  \
                 expect hex_volume >= {} %\n  expect min_jacobian > {}",
                (10.0 * share).floor() / 10.0,
                count(mesh.elements, "element"),
                (share.floor() - 5.0).max(0.0),
                number((50.0 * quality).floor() / 100.0),
            )
        }
        Err(reason) => format!("// At this size there was no mesh: {}\n  expect min_jacobian > 0", printable(reason)),
    };
    Ok(format!(
        r#"// The part has {found}. Thin sheets are {sheets} % of its volume, and bars {bars} %.
// `simintent inspect` lists what a selection can ask about it.
use std.{recipe}

model part = "{path}"
param size: Length = {size} mm

material steel(youngs_modulus: 210 GPa, poisson_ratio: 0.3, density: 7850 kg/m^3)

analysis solid of part {{
  apply {recipe}(size: size)
  assign steel to bodies

  // To solve it, hold it and load it:
  //   fix lowest(faces, by: center.z)
  //   load highest(faces, by: center.z) with force(z: -1 kN)
  //   solve static

  {expectations}
  export "{name}_mesh.inp"
  export "{name}_mesh.png"
}}
"#,
        size = survey.size,
    ))
}
