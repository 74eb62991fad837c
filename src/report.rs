//! The closing summary, and how figures are shown.

use std::path::PathBuf;

use simintent_compiler::printable;
use simintent_engine::{Outcome, Summary};

/// The figures of a mesh and the verdicts on it, under a title.
pub(crate) fn outcome(title: &str, outcome: &Outcome) -> String {
    let mut rows = summary(&outcome.summary);
    for verdict in &outcome.verdicts {
        let measured = if verdict.readings.is_empty() { String::new() } else { format!(" ({})", verdict.measured()) };
        rows.push((if verdict.passed { "holds" } else { "FAILS" }, format!("{}{measured}", verdict.text)));
    }
    let rows = rows.iter().map(|(label, text)| format!("  {label:<12}{}\n", printable(text)));
    format!("{}\n{}", printable(title), rows.collect::<String>())
}

fn summary(summary: &Summary) -> Vec<(&'static str, String)> {
    let kinds = [("hexahedra", summary.hexahedra), ("pyramids", summary.pyramids), ("tetrahedra", summary.tetrahedra)];
    let kinds: Vec<String> =
        kinds.iter().filter(|it| it.1 > 0).map(|(kind, count)| format!("{count} {kind}")).collect();
    // Rounded down, so that 100 % means all.
    let share = (summary.hex_volume * 1000.0).floor() / 10.0;
    let mut rows = vec![
        ("elements", format!("{} in {}: {}", summary.elements, count(summary.cells, "cell"), kinds.join(", "))),
        ("nodes", summary.nodes.to_string()),
        ("hex volume", format!("{share:.1} % of {} mm^3", number(summary.volume))),
    ];
    rows.extend((summary.ties > 0).then(|| ("tied", count(summary.ties, "interface"))));
    rows.extend(summary.worst.as_ref().map(|worst| {
        let place = format!("a {} of cell {} at {} mm", worst.kind, worst.cell, point(worst.center));
        ("worst", format!("scaled Jacobian {:.3}, in {place}", worst.quality))
    }));
    rows
}

pub(crate) fn files(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| format!("wrote {}\n", printable(&path.display().to_string()))).collect()
}

/// `1 cell`, `2 cells`
pub(crate) fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// To six significant digits but no more than six decimals, with no trailing zeros.
pub(crate) fn number(value: f64) -> String {
    let decimals = (5.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{value:.decimals$}");
    match if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text } {
        "-0" => "0".to_owned(),
        text => text.to_owned(),
    }
}

pub(crate) fn point(point: [f64; 3]) -> String {
    format!("({})", point.map(number).join(", "))
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_short_and_rounding_noise_is_zero() {
        let shown = [0.0, -1e-12, 100.0, 2.5, -0.012_345_67, 1234.5678, 16_000_000.4].map(super::number);
        assert_eq!(shown, ["0", "0", "100", "2.5", "-0.012346", "1234.57", "16000000"]);
    }
}
