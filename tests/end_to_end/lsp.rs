//! The language server over its pipes. What each feature answers is tested in the compiler, on fixtures.

use serde_json::{Value, json};

use crate::client::{Client, uri};
use crate::support::{Scratch, items, part_text};

const PLATE: &str = "model part = \"part.step\"\nanalysis a of part {\n  prepare {\n    thin_sheet(min_aspect: 5)\n  }\n  \
                     mesh cells as auto(size: 20 mm)\n  refine faces where cylindrical to 8 mm\n}\n";

fn opened(scratch: &Scratch, text: &str) -> (Client, String) {
    let (mut client, file) = (Client::start(&scratch.path(""), "utf-16"), uri(&scratch.path("a.sim")));
    client.open(&file, text);
    (client, file)
}

fn at(file: &str, line: u32, character: u32) -> Value {
    json!({ "textDocument": { "uri": file }, "position": { "line": line, "character": character } })
}

fn hints(client: &mut Client, file: &str) -> Vec<String> {
    let range = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 99, "character": 0 } });
    let hints = client.request("textDocument/inlayHint", json!({ "textDocument": { "uri": file }, "range": range }));
    items(&hints).iter().map(|it| format!("{}: {}", it["position"]["line"], it["label"].as_str().unwrap())).collect()
}

fn is_meshed(scene: &Value) -> bool {
    scene["mesh"].is_string() && scene["status"].is_null()
}

#[test]
fn positions_count_in_the_agreed_encoding() {
    let scratch = Scratch::with_part("plate");
    let before = "let a = \"µ😀\" == \"\" and 1 mm < ";
    for (encoding, column) in [("utf-16", before.encode_utf16().count()), ("utf-8", before.len())] {
        let (mut client, file) = (Client::start(&scratch.path(""), encoding), uri(&scratch.path("a b.sim")));
        client.open(&file, &format!("// é\r\n{before}4\r\n"));
        let range = client.diagnosed(&file, &["E0202"])[0]["range"].clone();
        assert_eq!(
            range,
            json!({ "start": { "line": 1, "character": column }, "end": { "line": 1, "character": column + 1 } })
        );

        let asked = json!({ "textDocument": { "uri": file }, "range": range, "context": { "diagnostics": [] } });
        let edit = client.request("textDocument/codeAction", asked)[0]["edit"]["changes"][&file][0].clone();
        client.change(&file, json!({ "range": edit["range"], "text": edit["newText"] }));
        client.diagnosed(&file, &["W0101"]);
    }
}

#[test]
fn hints_and_run_warnings_follow_the_text_and_nothing_is_written() {
    let scratch = Scratch::with_part("plate");
    let (mut client, file) = opened(&scratch, PLATE);
    client.scene(&file, &mut Vec::new(), is_meshed);
    assert_eq!(hints(&mut client, &file), ["3: 1 sheet, 100 % of volume", "6: 2 faces"]);

    client.change(&file, json!({ "text": PLATE.replace(": 5", ": 500") }));
    assert_eq!(client.diagnosed(&file, &["W0406"])[0]["range"]["start"]["line"], 3);
    // The warning moves with its line at once, also in a file that does not parse.
    let version = client.change(&file, json!({ "text": format!("let\n{}", PLATE.replace(": 5", ": 500")) }));
    let published = client.wait("textDocument/publishDiagnostics", |it| it["version"] == version);
    let places: Vec<_> =
        items(&published["diagnostics"]).iter().map(|it| json!([it["code"], it["range"]["start"]["line"]])).collect();
    assert_eq!(places, [json!(["E0001", 0]), json!(["W0406", 4])]);
    assert_eq!(hints(&mut client, &file), ["4: no new cell", "7: 2 faces"]);
    assert_eq!(scratch.list(""), ["part.step"]);
}

#[test]
fn a_scene_sends_only_what_has_changed_and_the_cursor_and_a_click_have_their_answers() {
    let scratch = Scratch::with_part("plate");
    let ((mut client, file), mut have) = (opened(&scratch, PLATE), Vec::new());
    let first = client.scene(&file, &mut have, is_meshed);
    assert_eq!((have.len(), &first["stepLocations"][0]["range"]["start"]["line"]), (3, &json!(3)));
    client.change(&file, json!({ "text": PLATE.replace("20 mm", "15 mm") }));
    let second = client.scene(&file, &mut have, |it| is_meshed(it) && it["mesh"] != first["mesh"]);
    assert_eq!((have.len(), &second["steps"]), (4, &first["steps"]));

    let mut focus = |line, character| {
        client.request("simintent/focus", json!({ "uri": file, "position": { "line": line, "character": character } }))
    };
    assert_eq!(focus(3, 8), json!({ "analysis": "a", "highlight": null, "step": 0 }));
    let bores = focus(6, 12)["highlight"]["indices"].clone();
    let faces = scratch.inspect(&["part.step"])["faces"].clone();
    let cylinders = items(&faces).iter().filter(|it| it["shape"] == "cylindrical").map(|it| it["id"].clone());
    assert_eq!(bores, cylinders.collect::<Value>());

    let picked = client.request("simintent/selection", json!({ "uri": file, "face": bores[0] }));
    client.change(&file, json!({ "text": PLATE.replace("faces where cylindrical", picked["text"].as_str().unwrap()) }));
    let focus = client.request("simintent/focus", json!({ "uri": file, "position": { "line": 6, "character": 4 } }));
    assert_eq!(focus["highlight"], json!({ "kind": "face", "indices": [bores[0]] }));
}

#[test]
fn a_model_that_is_saved_slowly_or_by_rename_is_read_when_it_is_whole() {
    let scratch = Scratch::with_part("plate");
    let (mut client, file) = opened(&scratch, PLATE);
    client.scene(&file, &mut Vec::new(), is_meshed);

    let strip = part_text("cantilever");
    scratch.write("part.step", &strip[..strip.len() / 2]);
    std::thread::sleep(std::time::Duration::from_millis(600));
    scratch.write("part.step", &strip);
    let is_sound = |it: &Value| items(&it["diagnostics"]).iter().all(|it| it["code"] != "E0301");
    client.wait("textDocument/publishDiagnostics", |it| {
        assert!(is_sound(it), "{it}");
        it["diagnostics"][0]["code"] == "E0302"
    });

    scratch.write("part.tmp", part_text("plate"));
    std::fs::rename(scratch.path("part.tmp"), scratch.path("part.step")).unwrap();
    client.diagnosed(&file, &[]);
}

#[test]
fn recipes_in_other_files_are_followed_renamed_and_watched() {
    let scratch = Scratch::with_part("plate");
    let shop = "pub recipe fine(size: Length) {\n  refine edges to size\n}\n";
    scratch.write("shop.sim", shop);
    scratch.write("closed.sim", "use shop.fine\nrecipe r { apply fine(size: 1 mm) }\n");
    let text = "use shop.fine\nuse std.truss\nrecipe r {\n  apply fine(size: 2 mm)\n  apply truss()\n  mesh (\n}\n";
    let (mut client, file) = opened(&scratch, text);
    let [shop_uri, closed] = ["shop.sim", "closed.sim"].map(|name| uri(&scratch.path(name)));
    client.diagnosed(&file, &["E0001"]);

    assert_eq!(client.request("textDocument/definition", at(&file, 3, 9))["uri"], shop_uri);
    assert_eq!(scratch.list(""), ["closed.sim", "part.step", "shop.sim"]);
    let standard = client.request("textDocument/definition", at(&file, 4, 9));
    let copy = format!(".cache/std-{}/truss.sim", env!("CARGO_PKG_VERSION"));
    let (line, copied) =
        (standard["range"]["start"]["line"].as_u64().unwrap(), String::from_utf8(scratch.read(&copy)).unwrap());
    assert_eq!(
        (&standard["uri"], copied.lines().nth(line as usize)),
        (&json!(uri(&scratch.path(&copy))), Some("pub recipe truss("))
    );

    let mut rename = |line, character, name| {
        let mut params = at(&file, line, character);
        params["newName"] = json!(name);
        client
            .try_request("textDocument/rename", params)
            .map(|it| [&file, &shop_uri, &closed].map(|uri| items(&it["changes"][uri]).len()))
    };
    assert_eq!((rename(3, 9, "dense"), rename(3, 14, "gauge")), (Ok([2, 1, 2]), Ok([1, 2, 1])));
    assert!(rename(3, 9, "r").unwrap_err().contains("already declared"));
    assert!(rename(4, 9, "frame").unwrap_err().contains("standard recipe"));
    let found = client.request("workspace/symbol", json!({ "query": "FN" }));
    assert_eq!((items(&found).len(), &found[0]["location"]["uri"]), (1, &json!(shop_uri)));

    scratch.write("shop.sim", shop.replace("Length", "Angle"));
    client
        .wait("textDocument/publishDiagnostics", |it| items(&it["diagnostics"]).iter().any(|it| it["code"] == "E0201"));
    client.open(&shop_uri, shop);
    client.diagnosed(&file, &["E0001"]);
}

#[test]
fn formatting_keeps_line_ends_and_tokens_are_in_order() {
    let scratch = Scratch::with_part("plate");
    let (mut client, file) = opened(&scratch, "// a\r\nlet  _a=4mm\r\n// b\r\n");
    let document = json!({ "textDocument": { "uri": file }, "options": { "tabSize": 8, "insertSpaces": false } });
    let range = json!({ "start": { "line": 1, "character": 0 }, "end": { "line": 2, "character": 0 } });
    assert_eq!(
        client.request("textDocument/formatting", document.clone()),
        json!([{ "range": range, "newText": "let _a = 4 mm\r\n" }])
    );
    let tokens = client.request("textDocument/semanticTokens/full", document);
    let places: Vec<_> = items(&tokens["data"]).chunks(5).map(|it| json!(it[..3])).collect();
    assert_eq!(json!(places), json!([[0, 0, 4], [1, 0, 3], [0, 5, 2], [0, 3, 1], [0, 1, 2], [1, 0, 4]]));
}

#[test]
fn a_mesh_too_large_for_the_editor_is_a_warning_and_an_edit_cancels_a_long_one() {
    let scratch = Scratch::with_part("plate");
    let (mut client, file) = opened(&scratch, &PLATE.replace("20 mm", "0.3 mm"));
    assert_eq!(client.diagnosed(&file, &["W0407"])[0]["range"]["start"]["line"], 5);

    let slow = PLATE.replace("auto(size: 20 mm)", "tet(size: 1.1 mm)").replace("\n}", "\n  expect nodes < 20000\n}");
    client.change(&file, json!({ "text": slow }));
    client.wait("$/progress", |it| it["value"]["message"].as_str().is_some_and(|it| it.contains("meshing")));
    client.change(&file, json!({ "text": slow.replace("1.1 mm", "20 mm") }));
    // Had the first mesh been finished, it would have come first.
    let scene = client.scene(&file, &mut Vec::new(), |it| it["report"].is_object());
    assert_eq!(scene["report"]["expectations"][0]["passed"], true);
}

#[cfg(target_os = "linux")]
#[test]
fn the_server_outlives_a_worker_that_hangs_or_dies() {
    let scratch = Scratch::with_part("plate");
    let ((mut client, file), mut have) = (opened(&scratch, PLATE), Vec::new());
    let mut last = client.scene(&file, &mut have, is_meshed);
    for (signal, size) in [("-STOP", "15 mm"), ("-KILL", "12 mm")] {
        let threads = std::fs::read_dir(format!("/proc/{}/task", client.server.id())).unwrap();
        let workers: String =
            threads.filter_map(|it| std::fs::read_to_string(it.ok()?.path().join("children")).ok()).collect();
        crate::support::finish(std::process::Command::new("sh").args(["-c", &format!("kill {signal} {workers}")]), 0);
        client.change(&file, json!({ "text": PLATE.replace("20 mm", "19 mm") }));
        client.wait("$/progress", |it| it["value"]["kind"] == "begin");
        assert!(
            client.request("textDocument/hover", at(&file, 6, 17))["contents"]["value"]
                .as_str()
                .unwrap()
                .contains("2 faces")
        );
        client.change(&file, json!({ "text": PLATE.replace("20 mm", size) }));
        last = client.scene(&file, &mut have, |it| is_meshed(it) && it["mesh"] != last["mesh"]);
        client.unread.clear();
    }
}

#[test]
fn the_server_ends_on_exit_and_on_a_closed_pipe() {
    let scratch = Scratch::with_part("plate");
    for (methods, status) in [(&["shutdown", "exit"][..], 0), (&["exit"], 1), (&[], 0)] {
        let (mut client, file) = opened(&scratch, PLATE);
        client.diagnosed(&file, &[]);
        for &method in methods {
            match method {
                "shutdown" => drop(client.request(method, Value::Null)),
                _ => client.notify(method, Value::Null),
            }
        }
        assert_eq!(client.end(methods.is_empty()), Some(status));
    }
}
