//! Constants that were chosen by measurement. A benchmark can override them without a rebuild.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::work::Work;

/// Turns each `const` into a static that is looked up at its first use.
macro_rules! tuning {
    ($($(#[$doc:meta])* $visibility:vis const $name:ident: $type:ty = $default:expr;)*) => {$(
        $(#[$doc])*
        $visibility static $name: std::sync::LazyLock<$type> = std::sync::LazyLock::new(|| {
            $crate::tuning::lookup(module_path!(), stringify!($name)).map_or($default, $crate::tuning::Tunable::of)
        });
    )*};
}
pub(crate) use tuning;

pub(crate) trait Tunable {
    fn of(value: f64) -> Self;
}

impl Tunable for Work {
    fn of(value: f64) -> Self {
        Self(value)
    }
}

macro_rules! tunable {
    ($($type:ty),*) => {$(
        impl Tunable for $type {
            fn of(value: f64) -> Self {
                value as Self
            }
        }
    )*};
}
tunable!(f64, f32, usize, u64, u8, i32);

struct Override {
    /// The name of a constant, after any of the modules around it: `linear::CUT_AGE`.
    path: String,
    value: f64,
    is_used: AtomicBool,
}

static OVERRIDES: OnceLock<Vec<Override>> = OnceLock::new();

/// For benchmarks: overrides constants by a list such as `linear::CUT_AGE=5,HEAD_START=0.1`. Only the first call of a
/// process counts, and it must come before any solve.
#[doc(hidden)]
pub fn override_tuning(list: &str) -> Result<()> {
    let parse = |item: &str| {
        let (path, value) = item
            .split_once('=')
            .and_then(|(path, value)| Some((path, value.trim().parse().ok()?)))
            .ok_or_else(|| {
                Diagnostic::new(
                    Severity::Usage,
                    format!("expected NAME=NUMBER for a tuning constant, not `{item}`"),
                )
            })?;
        Ok(Override { path: path.trim().to_owned(), value, is_used: AtomicBool::new(false) })
    };
    let overrides =
        list.split(',').filter(|item| !item.trim().is_empty()).map(parse).collect::<Result<_>>()?;
    OVERRIDES.get_or_init(|| overrides);
    Ok(())
}

/// The overrides that nothing has read: they are misspelt, or of a technique that did not run.
#[doc(hidden)]
pub fn unused_tuning() -> Vec<&'static str> {
    OVERRIDES
        .get()
        .into_iter()
        .flatten()
        .filter(|each| !each.is_used.load(Ordering::Relaxed))
        .map(|each| each.path.as_str())
        .collect()
}

pub(crate) fn lookup(module: &str, name: &str) -> Option<f64> {
    let matches = |each: &&Override| {
        let mut words = each.path.rsplit("::");
        words.next() == Some(name) && words.all(|word| module.split("::").any(|own| own == word))
    };
    let found = OVERRIDES.get()?.iter().find(matches)?;
    found.is_used.store(true, Ordering::Relaxed);
    Some(found.value)
}
