//! Temporary files beside an output. Each is locked while it is in use, so a later run knows those that a kill has left.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use tempfile::TempPath;

const PREFIX: &str = ".pqmc-";
const RANDOM_LETTERS: usize = 6;
/// Locks need not reach across a network, so the file of another machine is abandoned only at this age.
const FOREIGN_AGE: Duration = Duration::from_secs(7 * 24 * 3600);

/// With the permissions of any new file.
pub fn create(directory: &Path) -> std::io::Result<(File, TempPath)> {
    loop {
        let created = tempfile::Builder::new()
            .prefix(&own_prefix())
            .rand_bytes(RANDOM_LETTERS)
            .make_in(directory, |path| File::create_new(path));
        let (file, path) = created?.into_parts();
        // Another run may have removed it just before the lock. Where there are no locks, none removes it.
        if file.lock().is_err() || path.exists() {
            return Ok((file, path));
        }
    }
}

/// A file that cannot be removed is no reason to stop.
pub fn remove_abandoned(directory: &Path) {
    let own_prefix = own_prefix();
    for entry in std::fs::read_dir(directory).into_iter().flatten().flatten() {
        let is_old = || {
            entry
                .metadata()
                .and_then(|data| data.modified())
                .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > FOREIGN_AGE))
        };
        if let Some(name) = entry.file_name().to_str()
            && name.starts_with(PREFIX)
            && name.len() == own_prefix.len() + RANDOM_LETTERS
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && (name.starts_with(&own_prefix) || is_old())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            drop(std::fs::remove_file(entry.path()));
        }
    }
}

/// It names this machine.
fn own_prefix() -> String {
    #[cfg(unix)]
    let machine = rustix::system::uname().nodename().to_bytes().to_vec();
    #[cfg(not(unix))]
    let machine = std::env::var("COMPUTERNAME").unwrap_or_default().into_bytes();
    format!("{PREFIX}{}-", &pqmc::digest(&machine)[..8])
}
