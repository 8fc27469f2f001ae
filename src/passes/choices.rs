//! What a researcher may choose beside the three phases: penalty weights and the encoding of integers.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;

use crate::ir::{EntryName, Number};

/// How an integer from 0 to n becomes bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Encoding {
    /// About log2(n) bits with the weights 1, 2, 4, ...
    #[default]
    Binary,
    /// A bit for each value, of which one is set
    OneHot,
    /// The sum of n bits
    Unary,
    /// The sum of n bits, of which those that are set come first
    DomainWall,
}

/// The weights of a QUBO's penalties.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Weight {
    /// Those that are proven from the coefficients to keep the optimum.
    #[default]
    Safe,
    /// As small as a search finds them to keep the optimum.
    Tuned,
    /// This one for each.
    Given(f64),
}

/// One `--penalty`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Penalty {
    /// For each constraint and product that has no weight of its own.
    All(Weight),
    /// For a constraint, a family of them, or a product such as `x[1]*x[2]`.
    Named(String, f64),
}

impl Penalty {
    /// The weight that the last of some penalties gives to this name. That of an entry goes before that of its family.
    pub(crate) fn of_name(penalties: &[Self], name: &str) -> Option<f64> {
        let given = |wanted: &str| {
            penalties.iter().rev().find_map(|penalty| match penalty {
                Self::Named(own, weight) if own == wanted => Some(*weight),
                _ => None,
            })
        };
        given(name).or_else(|| given(EntryName::of(name).array).filter(|_| !name.contains("]*")))
    }

    pub(crate) fn of_all(penalties: &[Self]) -> Weight {
        penalties
            .iter()
            .rev()
            .find_map(|penalty| if let Self::All(weight) = penalty { Some(*weight) } else { None })
            .unwrap_or_default()
    }
}

impl FromStr for Penalty {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number =
            |text: &str| text.trim().parse().ok().filter(|weight: &f64| (0.0..1e100).contains(weight));
        match (text, text.rsplit_once('=')) {
            ("safe", _) => Some(Self::All(Weight::Safe)),
            ("tuned", _) => Some(Self::All(Weight::Tuned)),
            (_, Some((name, weight))) => {
                number(weight).map(|weight| Self::Named(name.trim().to_owned(), weight))
            }
            (_, None) => number(text).map(|weight| Self::All(Weight::Given(weight))),
        }
        .ok_or("expected safe, tuned, a weight of 0 or more, or NAME=WEIGHT")
    }
}

impl fmt::Display for Penalty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All(Weight::Safe) => f.write_str("safe"),
            Self::All(Weight::Tuned) => f.write_str("tuned"),
            Self::All(Weight::Given(weight)) => Number(*weight).fmt(f),
            Self::Named(name, weight) => write!(f, "{name}={}", Number(*weight)),
        }
    }
}
