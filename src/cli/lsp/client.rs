//! The messages from and to the editor.

use std::io::ErrorKind;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::Value;

/// What wakes the server.
pub enum Event {
    Message(Message),
    /// A background thread has a result.
    Finished,
    EndOfInput,
}

/// The result of a request, or why it has none.
pub type Reply = Result<Value, (ErrorCode, String)>;

pub fn refusal(reason: impl Into<String>) -> (ErrorCode, String) {
    (ErrorCode::RequestFailed, reason.into())
}

/// Reads on a thread of its own. A malformed message is skipped.
pub fn listen(events: Sender<Event>) {
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        loop {
            match Message::read(&mut input) {
                Ok(Some(message)) => drop(events.send(Event::Message(message))),
                Err(cause) if cause.kind() == ErrorKind::InvalidData => {}
                Ok(None) | Err(_) => return drop(events.send(Event::EndOfInput)),
            }
        }
    });
}

/// If the editor has gone, the end of the input ends the server.
fn send(message: impl Into<Message>) {
    drop(message.into().write(&mut std::io::stdout().lock()));
}

pub fn respond(id: RequestId, reply: Reply) {
    send(match reply {
        Ok(result) => Response::new_ok(id, result),
        Err((code, message)) => Response::new_err(id, code as i32, message),
    });
}

pub fn notify(method: &str, params: Value) {
    send(Notification { method: method.to_owned(), params });
}

/// For requests whose answer does not matter.
pub fn ask(method: &str, params: Value) {
    static COUNT: AtomicI32 = AtomicI32::new(0);
    send(Request { id: COUNT.fetch_add(1, Ordering::Relaxed).into(), method: method.to_owned(), params });
}
