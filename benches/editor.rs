//! How soon the language server answers, measured at the client's end of the pipe: `cargo bench --bench editor`.

#[path = "../tests/end_to_end/client.rs"]
mod client;

use std::fmt::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use client::{Client, uri};
use serde_json::json;

const TYPED: &str = "refine faces where planar and area > 5000 mm^2 to 3 mm";

fn main() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches");
    for is_meshing in [false, true] {
        let label = if is_meshing { "keystroke to diagnostics, while meshing" } else { "keystroke to diagnostics" };
        report(label, keystrokes(&folder, is_meshing));
    }
    let (decomposed, meshed) = thresholds(&folder);
    report("threshold to decomposition", decomposed);
    report("threshold to mesh", meshed);
}

fn report(label: &str, mut times: Vec<Duration>) {
    times.sort();
    let [median, p95, most] = [0.5, 0.95, 1.0].map(|share| times[((times.len() - 1) as f64 * share).round() as usize]);
    println!("{label}: {} samples, median {median:.1?}, p95 {p95:.1?}, most {most:.1?}", times.len());
}

/// 1,000 lines with 520 selections, nearly all different, each of which is put to the model's 906 faces.
fn long_file() -> String {
    let mut text =
        "use std.hex_dominant\nmodel panel = \"parts/orthogrid_large.step\"\n\nrecipe draft() {\n\n}\n".to_owned();
    for n in 0..52 {
        let (x, y) = (20 * n + 50, 15 * n + 50);
        _ = write!(
            text,
            "\n/// Case {n}.\nrecipe local_{n}(where_: Faces, size: Length = 3 mm) {{\n  refine edges of where_ to size\n}}\n\n\
             analysis case_{n} of panel {{\n\
             \x20 let floors = faces where planar and normal == z and center.x < {x} mm\n\
             \x20 let walls = faces where planar and normal.z == 0 and center.y < {y} mm\n\
             \x20 let rims = edges of floors where length > {n} mm\n\
             \x20 apply hex_dominant(size: {size} mm)\n\
             \x20 apply local_{n}(lowest(floors, by: center.y))\n\
             \x20 refine walls - (faces where area > {x} mm^2 * 100 or normal == x) to 6 mm\n\
             \x20 refine rims to 5 mm\n\
             \x20 refine vertices where center.x < {x} mm and center.z > 30 mm to 4 mm\n\
             \x20 mesh cells where volume < {y} mm^3 as hex(layers: 2)\n\
             \x20 expect hex_volume > 90 % and count(faces where thickness < {size} mm) > 0\n\
             \x20 export \"case_{n}.inp\"\n}}\n",
            size = 8 + n % 5,
        );
    }
    text + &"// The end.\n".repeat(6)
}

/// Types into the empty recipe, a key at a time, as an editor would: with hints and colours asked for after each.
fn keystrokes(folder: &Path, is_meshing: bool) -> Vec<Duration> {
    let (mut client, file, text) = (Client::start(folder, "utf-16"), uri(&folder.join("long.sim")), long_file());
    assert_eq!(text.lines().count(), 1000);
    let settings = json!({ "simintent": { "background": if is_meshing { "mesh" } else { "off" } } });
    client.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
    client.open(&file, &text);
    client.wait("workspace/inlayHint/refresh", |_| true);
    let says_meshing =
        |it: &serde_json::Value| it["value"]["message"].as_str().is_some_and(|it| it.contains("meshing"));
    if is_meshing {
        client.wait("$/progress", says_meshing);
    }

    let at = |column: usize| json!({ "line": 4, "character": column });
    let mut times = Vec::new();
    for _ in 0..4 {
        for (column, key) in TYPED.chars().enumerate() {
            let start = Instant::now();
            let version =
                client.change(&file, json!({ "range": { "start": at(column), "end": at(column) }, "text": key }));
            let published = client.wait("textDocument/publishDiagnostics", |it| it["version"] == version);
            times.push(start.elapsed());
            let has_errors =
                published["diagnostics"].as_array().is_some_and(|all| all.iter().any(|it| it["severity"] == 1));
            assert!(!has_errors || column + 1 < TYPED.len(), "{published}");

            let (document, range) =
                (json!({ "uri": file }), json!({ "start": at(0), "end": { "line": 60, "character": 0 } }));
            client.request("textDocument/inlayHint", json!({ "textDocument": document, "range": range }));
            client.request("textDocument/semanticTokens/full", json!({ "textDocument": document }));
            std::thread::sleep(Duration::from_millis(60));
        }
        client.change(&file, json!({ "range": { "start": at(0), "end": at(TYPED.len()) }, "text": "" }));
    }
    if is_meshing {
        // It must have been at work until the end.
        client.unread.clear();
        client.wait("$/progress", says_meshing);
    }
    times
}

/// Each threshold is new, so all three reasoners and the mesher run each time.
fn thresholds(folder: &Path) -> (Vec<Duration>, Vec<Duration>) {
    let (mut client, file) = (Client::start(folder, "utf-16"), uri(&folder.join("../examples/rib.sim")));
    let (text, mut have) = (include_str!("../examples/rib.sim"), Vec::new());
    client.open(&file, text);
    client.scene(&file, &mut have, |it| it["status"].is_null() && it["mesh"].is_string());
    let time = |step: u32| {
        let start = Instant::now();
        client.change(
            &file,
            json!({ "text": text.replace("min_aspect: 5,", &format!("min_aspect: {},", 3.1 + 0.4 * f64::from(step))) }),
        );
        have.clear();
        client.scene(&file, &mut have, |it| it["mesh"].is_null());
        let decomposed = start.elapsed();
        client.scene(&file, &mut have, |it| it["mesh"].is_string());
        (decomposed, start.elapsed())
    };
    (0..20).map(time).unzip()
}
