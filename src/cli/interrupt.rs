//! Ctrl-C and SIGTERM: the first asks the solve to end with what it has, and a later one ends the process.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

pub const EXIT_STATUS: u8 = 130;
/// A scheduler may signal both the process and its group, which is still one request.
const PATIENCE: Duration = Duration::from_secs(1);

static FIRST: OnceLock<Instant> = OnceLock::new();

pub fn listen() {
    // Without a handler the signals end the process, which is all that could be done then.
    drop(ctrlc::set_handler(|| {
        if FIRST.get_or_init(Instant::now).elapsed() > PATIENCE {
            std::process::exit(EXIT_STATUS.into());
        }
    }));
}

pub fn is_asked_for() -> bool {
    FIRST.get().is_some()
}
