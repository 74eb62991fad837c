//! How long `simintent check` takes on 200 intents that share 10 models: `cargo bench --bench check`.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const MODELS: [&str; 10] = [
    "examples/parts/angle_bracket.step",
    "examples/parts/cross_drilled.step",
    "examples/parts/orthogrid.step",
    "examples/parts/plate.step",
    "examples/parts/riveted_lap.step",
    "examples/parts/rod_bracket.step",
    "examples/parts/space_frame.step",
    "examples/parts/stringer_panel.step",
    "examples/parts/wing_rib.step",
    "benches/parts/orthogrid_large.step",
];

fn intent(number: usize) -> String {
    format!(
        "use std.hex_dominant\nmodel part = \"{model}.step\"\n\
         material steel(youngs_modulus: 210 GPa, poisson_ratio: 0.3, density: 7850 kg/m^3)\n\
         analysis case of part {{\napply hex_dominant(size: {size} mm)\nassign steel to bodies\n\
         refine faces where planar and thickness < {reach} mm to 3 mm\nrefine edges of highest(faces, by: area) to 2 mm\n\
         fix lowest(faces, by: center.x)\nload highest(faces, by: center.x) with force(z: {size} N)\nsolve static\n\
         expect max_displacement < 1 mm\nexport \"case.inp\"\n}}\n",
        model = number % MODELS.len(),
        size = 4 + number % 7,
        reach = 100 + number,
    )
}

fn main() -> std::io::Result<()> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("check");
    fs::create_dir_all(&folder)?;
    for (number, model) in MODELS.iter().enumerate() {
        fs::write(folder.join(format!("{number}.step")), fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(model))?)?;
    }
    (0..200).try_for_each(|number| fs::write(folder.join(format!("case_{number}.sim")), intent(number)))?;
    let mut times = Vec::new();
    for _ in 0..9 {
        let start = Instant::now();
        let output = Command::new(env!("CARGO_BIN_EXE_simintent")).arg("check").arg(&folder).output()?;
        times.push(start.elapsed());
        assert_eq!(
            output.stdout,
            b"checked 200 files: 0 errors, 0 warnings\n",
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
    times.sort();
    println!("check, 200 intents on 10 models: 9 runs, median {:.1?}, most {:.1?}", times[4], times[8]);
    Ok(())
}
