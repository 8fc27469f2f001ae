//! The state of the server, and the answer to each message.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use indexmap::{IndexMap, IndexSet};
use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};

use super::analysis::{Analysis, Cursor};
use super::client::{self, Event, Reply, refusal};
use super::documents::{Documents, path_of};
use super::lenses::{SOLVE, STOP};
use super::solving::Solve;
use super::{completion, hover, lenses, navigation, rename};

/// A survey that takes no longer counts as part of its keystroke, so that the diagnostics of small models do not flicker.
const SHORT_SURVEY: Duration = Duration::from_millis(15);

pub struct Server {
    events: Sender<Event>,
    /// Those of the editor.
    capabilities: Value,
    documents: Documents,
    /// Both by the path of an open model.
    analyses: IndexMap<PathBuf, Analysis>,
    solves: HashMap<PathBuf, Solve>,
    /// What the editor was last told of each file.
    published: HashMap<PathBuf, Value>,
    is_shut_down: bool,
}

fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "codeActionProvider": true,
        "codeLensProvider": {},
        "completionProvider": {},
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "documentSymbolProvider": true,
        "executeCommandProvider": {"commands": [SOLVE, STOP], "workDoneProgress": true},
        "hoverProvider": true,
        "inlayHintProvider": true,
        "referencesProvider": true,
        "renameProvider": {"prepareProvider": true},
        "signatureHelpProvider": {"triggerCharacters": ["(", "[", ","]},
    })
}

impl Server {
    pub fn new(events: Sender<Event>) -> Self {
        let (capabilities, documents, analyses, solves, published) = Default::default();
        Self { events, capabilities, documents, analyses, solves, published, is_shut_down: false }
    }

    /// Keystrokes that wait in a row are analysed together.
    pub fn run(mut self, events: &Receiver<Event>) -> u8 {
        while let Ok(event) = events.try_recv().or_else(|_| {
            self.guarded(Self::update);
            events.recv()
        }) {
            match event {
                Event::EndOfInput => break,
                Event::Finished => self.ask_for_refresh(),
                Event::Message(Message::Notification(own)) if own.method == "exit" => break,
                Event::Message(Message::Notification(own)) => drop(self.guarded(|this| this.take_note(&own))),
                Event::Message(Message::Request(request)) => {
                    let failure = || {
                        Some(Err((ErrorCode::InternalError, "pqmc has met a fault of its own".to_owned())))
                    };
                    let reply = self.guarded(|this| this.answer(&request)).unwrap_or_else(failure);
                    reply.into_iter().for_each(|reply| client::respond(request.id.clone(), reply));
                }
                Event::Message(Message::Response(_)) => {}
            }
        }
        u8::from(!self.is_shut_down)
    }

    /// A panic costs one answer, and not the server.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| work(self))).ok()
    }

    fn take_note(&mut self, Notification { method, params }: &Notification) {
        let item = &params["textDocument"];
        match method.as_str() {
            "textDocument/didOpen" => {
                self.published.remove(&path_of(&item["uri"]));
                self.documents.open(item);
            }
            "textDocument/didChange" => self.documents.change(item, &params["contentChanges"]),
            "textDocument/didClose" => drop(self.documents.0.shift_remove(&path_of(&item["uri"]))),
            "$/cancelRequest" => {
                self.solves.values().filter(|own| json!(own.request) == params["id"]).for_each(Solve::stop)
            }
            "window/workDoneProgress/cancel" => {
                self.solves.values().filter(|own| own.token == params["token"]).for_each(Solve::stop)
            }
            _ => {}
        }
    }

    /// Analyses each open model of which a text has changed, in the editor or on disk.
    fn update(&mut self) {
        let Self { documents, analyses, solves, .. } = self;
        analyses.retain(|path, _| documents.0.contains_key(path));
        solves.retain(|path, _| documents.0.contains_key(path));
        let mut changed = Vec::new();
        for (path, _) in documents.0.iter().filter(|(_, document)| document.is_model) {
            if analyses.get(path).is_none_or(|own| own.is_stale(documents)) {
                let turn = analyses.shift_remove(path).map(|earlier| earlier.turn.clone());
                solves.remove(path);
                let mut analysis = Analysis::new(path, documents);
                analysis.turn = turn.unwrap_or_default();
                analyses.insert(path.clone(), analysis);
                changed.push(path.clone());
            }
        }
        if changed.iter().any(|path| !self.analyses[path].names.faults.is_empty()) {
            self.publish();
        }
        let until = Instant::now() + SHORT_SURVEY;
        changed.iter().for_each(|path| self.analyses[path].start_survey(self.events.clone()));
        changed.iter().for_each(|path| self.analyses[path].wait_for_survey(until));
        self.publish();
    }

    /// The open models that no other includes. One that is included may use the names of the model that includes it.
    fn roots(&self) -> impl Iterator<Item = &Analysis> {
        let includes = |outer: &Analysis, inner: &Analysis| outer.source_of(&inner.snapshot.path).is_some();
        let is_root = move |own: &&Analysis| {
            !self.analyses.values().any(|other| includes(other, own) && !includes(own, other))
        };
        self.analyses.values().filter(is_root)
    }

    fn publish(&mut self) {
        let known = self.analyses.keys().chain(self.published.keys());
        let mut files: IndexMap<PathBuf, IndexSet<Value>> =
            known.map(|path| (path.clone(), IndexSet::new())).collect();
        for finding in self.roots().flat_map(Analysis::findings) {
            files.entry(finding.path).or_default().insert(finding.diagnostic);
        }
        for (path, diagnostics) in files {
            let mut params =
                json!({"uri": self.documents.uri_of(&path), "diagnostics": Value::from_iter(diagnostics)});
            if let Some(document) = self.documents.0.get(&path) {
                params["version"] = document.version.clone();
            }
            if self.published.insert(path, params.clone()).as_ref() != Some(&params) {
                client::notify("textDocument/publishDiagnostics", params);
            }
        }
    }

    fn ask_for_refresh(&self) {
        for feature in ["codeLens", "inlayHint"] {
            if self.capabilities["workspace"][feature]["refreshSupport"] == true {
                client::ask(&format!("workspace/{feature}/refresh"), Value::Null);
            }
        }
    }

    fn cursor(&self, path: &Path, position: &Value) -> Option<Cursor<'_>> {
        let (analysis, source) =
            self.roots().find_map(|analysis| Some((analysis, analysis.source_of(path)?)))?;
        Some(Cursor { analysis, source, byte: analysis.texts.byte(source, position) })
    }

    /// `None` if the answer comes later.
    fn answer(&mut self, request: &Request) -> Option<Reply> {
        self.update();
        Some(match request.method.as_str() {
            _ if self.is_shut_down => Err((ErrorCode::InvalidRequest, "the server is shut down".to_owned())),
            "initialize" => {
                self.capabilities = request.params["capabilities"].clone();
                let info = json!({"name": "pqmc", "version": env!("CARGO_PKG_VERSION")});
                Ok(json!({"capabilities": capabilities(), "serverInfo": info}))
            }
            "shutdown" => {
                self.solves.clear();
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            "workspace/executeCommand" => self.execute(request)?,
            method => self.answer_on_text(method, &request.params),
        })
    }

    fn answer_on_text(&self, method: &str, params: &Value) -> Reply {
        let (uri, documents) = (&params["textDocument"]["uri"], &self.documents);
        let cursor = self.cursor(&path_of(uri), &params["position"]);
        let solve = cursor.and_then(|cursor| self.solves.get(&cursor.analysis.snapshot.path));
        let solved = solve.and_then(Solve::result);
        let result = match method.strip_prefix("textDocument/").unwrap_or_default() {
            "codeAction" => cursor.map(|cursor| Self::actions(cursor, solve, params)),
            "codeLens" => cursor.map(|cursor| lenses::lenses(cursor, solve, uri)),
            "completion" => cursor.map(completion::completions),
            "definition" => cursor.and_then(|cursor| navigation::definition(cursor, documents)),
            "documentSymbol" => cursor.map(navigation::outline),
            "formatting" => cursor.and_then(formatting),
            "hover" => cursor.and_then(|cursor| hover::hover(cursor, solved)),
            "inlayHint" => cursor.map(|cursor| lenses::hints(cursor, solved, &params["range"])),
            "prepareRename" => cursor.and_then(rename::prepare),
            "references" => cursor.map(|cursor| {
                let with_declaration = params["context"]["includeDeclaration"] != false;
                Value::from_iter(navigation::locations(
                    &navigation::users(cursor, documents),
                    with_declaration,
                    documents,
                ))
            }),
            "rename" => {
                let name = params["newName"].as_str().unwrap_or_default();
                cursor.map(|cursor| rename::rename(cursor, name, documents)).transpose()?
            }
            "signatureHelp" => cursor.and_then(completion::signature),
            _ => return Err((ErrorCode::MethodNotFound, format!("pqmc does not have `{method}`"))),
        };
        Ok(result.unwrap_or_default())
    }

    /// The quick fixes, and on the objective the command of its lens, for editors that show no lenses.
    fn actions(cursor: Cursor, solve: Option<&Solve>, params: &Value) -> Value {
        let (Cursor { analysis, source, .. }, uri) = (cursor, &params["textDocument"]["uri"]);
        let own =
            analysis.findings().into_iter().filter(|finding| finding.path == analysis.texts.path(source));
        let fixes = own.filter_map(|finding| finding.action(uri.as_str()?, &params["range"]));
        let start = Cursor { byte: analysis.texts.byte(source, &params["range"]["start"]), ..cursor };
        let is_offered = params["context"]["only"].is_null() && analysis.names.faults.is_empty();
        let command = lenses::anchor(cursor).filter(|anchor| is_offered && start.touches(*anchor));
        fixes.chain(command.map(|_| lenses::command(solve, uri))).collect()
    }

    fn execute(&mut self, Request { id, params, .. }: &Request) -> Option<Reply> {
        let Some(Cursor { analysis, .. }) = self.cursor(&path_of(&params["arguments"][0]), &Value::Null)
        else {
            return Some(Err(refusal("the command needs the URI of an open model")));
        };
        match params["command"].as_str() {
            Some(SOLVE) => {
                let mut token = params["workDoneToken"].clone();
                if token.is_null() && self.capabilities["window"]["workDoneProgress"] == true {
                    token = format!("solve {id}").into();
                    client::ask("window/workDoneProgress/create", json!({"token": token}));
                }
                let solve = Solve::start(analysis, id.clone(), token, self.events.clone());
                self.solves.insert(analysis.snapshot.path.clone(), solve);
                self.ask_for_refresh();
                None
            }
            Some(STOP) => {
                self.solves.get(&analysis.snapshot.path).into_iter().for_each(Solve::stop);
                Some(Ok(Value::Null))
            }
            _ => Some(Err(refusal(format!("the commands are {SOLVE} and {STOP}")))),
        }
    }
}

/// `None` for a text with syntax errors.
fn formatting(cursor: Cursor) -> Option<Value> {
    let (texts, old) = (&cursor.analysis.texts, cursor.text());
    let new = pqmc::formatted(&texts.sources, cursor.source).ok()?;
    Some(
        (new != old)
            .then(|| json!({"range": texts.range(cursor.source, 0..old.len()), "newText": new}))
            .into_iter()
            .collect(),
    )
}
