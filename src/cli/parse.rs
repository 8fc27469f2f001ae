//! The values of options from their texts. Each function fails with what it expected.

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::ValueEnum;
use pqmc::SchemeKind;

/// More threads than this are a slip of the finger, and would exhaust the system.
const MOST_THREADS: usize = 4096;

/// One of the names of a choice, such as an engine.
pub fn choice<T: ValueEnum>(text: &str) -> Result<T, String> {
    T::from_str(text, false).map_err(|_| {
        let names = T::value_variants()
            .iter()
            .filter_map(|value| Some(value.to_possible_value()?.get_name().to_owned()));
        format!("expected one of {}", Vec::from_iter(names).join(", "))
    })
}

/// A relative accuracy.
pub fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|tolerance| (1e-12..1.0).contains(tolerance))
        .ok_or("expected a number from 1e-12 to below 1")
}

/// A comma list of schemes.
pub fn scheme_union(text: &str) -> Result<Vec<SchemeKind>, String> {
    text.split(',').map(choice).collect()
}

/// A time limit.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds: &f64| *seconds >= 0.0)
        .ok_or("expected a number of seconds, 0 or more")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// A share from 0 to below 1.
pub fn gap(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|gap| (0.0..1.0).contains(gap))
        .ok_or("expected a number from 0 to below 1, as in 0.01 for 1%")
}

/// A number of threads.
pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let count = text.parse().ok().filter(|count: &NonZeroUsize| count.get() <= MOST_THREADS);
    count.ok_or_else(|| format!("expected a number from 1 to {MOST_THREADS}"))
}

/// A whole number from 1 on.
pub fn count(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number, 1 or more")
}

/// A factor for the limits on input.
pub fn factor(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse()
        .ok()
        .filter(|factor: &NonZeroUsize| factor.get() <= 1000)
        .ok_or("expected a number from 1 to 1000")
}

/// A size such as `500M`; a bare number is megabytes.
pub fn bytes(text: &str) -> Result<usize, &'static str> {
    let lower = text.to_ascii_lowercase();
    let (number, unit) = lower.split_at(lower.trim_end_matches(char::is_alphabetic).len());
    let shift = match unit {
        "k" | "kb" | "kib" => Some(10),
        "" | "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let amount = number.trim().parse().ok().filter(|amount: &f64| *amount > 0.0);
    amount
        .zip(shift)
        .map(|(amount, shift)| (amount * 2_f64.powi(shift)) as usize)
        .ok_or("expected a size such as 500M or 8G")
}
