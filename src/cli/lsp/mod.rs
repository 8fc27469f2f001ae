//! `lsp`: the Language Server Protocol on standard input and output.
//!
//! Syntax and names are checked at each keystroke, on the thread that answers. Loops are unrolled on another thread,
//! which the next keystroke cancels.

mod analysis;
mod client;
mod completion;
mod diagnostics;
mod documents;
mod hover;
mod lenses;
mod navigation;
mod positions;
mod rename;
mod server;
mod solving;
mod statements;

use std::sync::mpsc;

use pqmc::Result;

use self::server::Server;

/// Returns the exit status, which is 0 if the editor has asked for the end.
pub fn serve() -> Result<u8> {
    let (sender, events) = mpsc::channel();
    client::listen(sender.clone());
    // That thread has the stack that the parser needs.
    let status = pqmc::run_unless(|| false, move || Server::new(sender).run(&events))?;
    Ok(status.unwrap_or_default())
}
