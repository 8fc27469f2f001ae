//! Ctrl-C, SIGTERM and SIGHUP: the first asks the solve to end with what it has, and a later one ends the process.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Once};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub const EXIT_STATUS: u8 = 130;
/// A scheduler may signal both the process and its group, which is still one request.
const PATIENCE: Duration = Duration::from_secs(1);

static IS_ASKED_FOR: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Only for the command: a program that uses the library keeps its own handlers.
pub fn listen() {
    static LISTENING: Once = Once::new();
    LISTENING.call_once(register);
}

fn register() {
    let is_impatient = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
        // Without a handler the signal ends the process, which is all that could be done then.
        drop(flag::register_conditional_shutdown(signal, EXIT_STATUS.into(), Arc::clone(&is_impatient)));
        drop(flag::register(signal, Arc::clone(&IS_ASKED_FOR)));
    }
    drop(std::thread::Builder::new().spawn(move || {
        while !is_asked_for() {
            std::thread::sleep(PATIENCE / 10);
        }
        std::thread::sleep(PATIENCE * 9 / 10);
        is_impatient.store(true, Ordering::Relaxed);
    }));
}

pub fn is_asked_for() -> bool {
    IS_ASKED_FOR.load(Ordering::Relaxed)
}

/// SIGHUP, if it is known not to be ignored. A handler would undo what `nohup` has done.
#[cfg(target_os = "linux")]
fn hang_up() -> Option<c_int> {
    use signal_hook::consts::SIGHUP;

    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let ignored =
        u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()?;
    (ignored >> (SIGHUP - 1) & 1 == 0).then_some(SIGHUP)
}

#[cfg(not(target_os = "linux"))]
fn hang_up() -> Option<c_int> {
    None
}
