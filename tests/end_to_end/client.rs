//! A small client of the language server, for the tests and the benchmark.

#![allow(dead_code, reason = "the benchmark uses a part")]

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

/// Turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(180);

pub(crate) struct Client {
    pub(crate) server: Child,
    input: Option<ChildStdin>,
    messages: Receiver<Value>,
    /// The notifications that have come and have not been waited for.
    pub(crate) unread: VecDeque<Value>,
    count: i64,
}

pub(crate) fn uri(path: &Path) -> String {
    let path = path.to_str().unwrap().replace('\\', "/").replace(' ', "%20");
    format!("file:///{}", path.trim_start_matches('/'))
}

impl Client {
    /// `folder` is the workspace, and holds the cache in `.cache`.
    pub(crate) fn start(folder: &Path, encoding: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_simintent"));
        command.arg("lsp").env("SIMINTENT_CACHE", folder.join(".cache")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            loop {
                let headers: Vec<String> =
                    (&mut output).lines().map_while(Result::ok).take_while(|it| !it.is_empty()).collect();
                let mut body =
                    vec![0; headers.iter().find_map(|it| it.strip_prefix("Content-Length: "))?.parse().ok()?];
                output.read_exact(&mut body).ok()?;
                sender.send(serde_json::from_slice(&body).unwrap()).ok()?;
            }
            #[expect(unreachable_code, reason = "it gives the closure its type")]
            Some(())
        });
        let mut client = Self { input: server.stdin.take(), server, messages, unread: VecDeque::new(), count: 0 };
        let capabilities = json!({
            "general": { "positionEncodings": [encoding] },
            "window": { "workDoneProgress": true },
            "workspace": { "inlayHint": { "refreshSupport": true } },
        });
        let result = client.request("initialize", json!({ "rootUri": uri(folder), "capabilities": capabilities }));
        assert_eq!(result["capabilities"]["positionEncoding"], encoding);
        client.notify("initialized", json!({}));
        client
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        message.as_object_mut().unwrap().retain(|key, value| key != "params" || !value.is_null());
        let body = message.to_string();
        self.input
            .as_mut()
            .unwrap()
            .write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
            .unwrap();
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// Requests of the server are granted, and then count as notifications.
    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("the server says something");
        if message["method"].is_string() && !message["id"].is_null() {
            self.send(json!({ "id": message["id"], "result": null }));
        }
        assert_ne!(message["method"], "window/logMessage", "{message}");
        message
    }

    pub(crate) fn try_request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.count += 1;
        self.send(json!({ "id": self.count, "method": method, "params": params }));
        loop {
            let mut message = self.receive();
            if message["method"].is_string() {
                self.unread.push_back(message);
            } else {
                let error = message["error"]["message"].as_str().map(str::to_owned);
                return error.map_or_else(|| Ok(message["result"].take()), Err);
            }
        }
    }

    #[track_caller]
    pub(crate) fn request(&mut self, method: &str, params: Value) -> Value {
        self.try_request(method, params).unwrap()
    }

    /// The parameters of the next notification of a kind that passes a test.
    pub(crate) fn wait(&mut self, method: &str, passes: impl Fn(&Value) -> bool) -> Value {
        loop {
            let mut message = self.unread.pop_front().unwrap_or_else(|| self.receive());
            if message["method"] == method && passes(&message["params"]) {
                return message["params"].take();
            }
        }
    }

    pub(crate) fn open(&mut self, uri: &str, text: &str) {
        let document = json!({ "uri": uri, "languageId": "sim", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Gives the new version.
    pub(crate) fn change(&mut self, uri: &str, change: Value) -> i64 {
        self.count += 1;
        let document = json!({ "uri": uri, "version": self.count });
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [change] }));
        self.count
    }

    /// Waits until the codes of a file's diagnostics are these, and gives the diagnostics.
    pub(crate) fn diagnosed(&mut self, uri: &str, codes: &[&str]) -> Value {
        let has_them = |it: &Value| {
            it["uri"] == uri && it["diagnostics"].as_array().unwrap().iter().map(|it| &it["code"]).eq(codes)
        };
        self.wait("textDocument/publishDiagnostics", has_them)["diagnostics"].take()
    }

    /// Asks again at each change, until the scene passes a test.
    pub(crate) fn scene(&mut self, uri: &str, have: &mut Vec<String>, passes: impl Fn(&Value) -> bool) -> Value {
        loop {
            let scene = self.request("simintent/scene", json!({ "uri": uri, "have": have }));
            have.extend(scene["pieces"].as_object().unwrap().keys().cloned());
            if passes(&scene) {
                return scene;
            }
            self.wait("simintent/sceneChanged", |_| true);
        }
    }

    /// Closes the pipe if asked to, and gives the server's exit status.
    pub(crate) fn end(&mut self, closes_pipe: bool) -> Option<i32> {
        self.input.take_if(|_| closes_pipe);
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
