//! The two formulations of integers: as ranges, or in binary expansion. Bits lose the order and the convexity of a wide
//! integer, but the engines for 0/1 are far faster at a node. One goes first, and under `auto` the other races it.

use crate::engines::Engine;
use crate::engines::Fit;
use crate::ir::{Domain, EXACT_INTEGERS, Exact, Monomial, Polynomial, Problem};
use crate::options::SolveOptions;
use crate::search::Estimate;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// Up to four bits, an integer suits the engines for 0/1.
    const WIDEST_IN_BITS: f64 = 15.0;

    /// Beyond this width it stays a range even if one of them is asked for, as its bits would never be searched.
    const WIDEST_FORCED: f64 = 1e6;

    /// So many combinations of wide integers can be searched without any bound.
    const MOST_ENUMERATED: f64 = 1e4;

    /// The work from a prepared model to its first turn, for each term in bits and for each in ranges.
    const BITS_SETUP_WORK: Work = Work(3e-6);
    const RANGES_SETUP_WORK: Work = Work(2e-5);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Bits,
    Ranges,
}

/// The form that goes first, and the one that races it.
pub(super) fn forms(options: &SolveOptions, model: &Problem<Exact>) -> (Form, Option<Form>) {
    if !model.vars().any(|var| model.is_integer(var)) {
        return (Form::Ranges, None);
    }
    let ranges = model.ranges();
    let has_wide_integer =
        model.vars().any(|var| !model.is_real(var) && ranges[var as usize].width() > *WIDEST_IN_BITS);
    // The parts of a solve must agree on the variables that they are cut by, whatever their engines.
    let engine = if options.part.count() > 1 { Engine::Auto } else { options.engine };
    let takes_bits = || !has_wide_integer || !are_bits_hopeless(model);
    let may_race = !options.shares_work() && !model.has_reals();
    match engine {
        _ if !options.phases.is_open() => (Form::Bits, None),
        Engine::Auto if has_wide_integer || may_race && model.is_linear() || model.has_reals() => {
            (Form::Ranges, (may_race && takes_bits()).then_some(Form::Bits))
        }
        Engine::Auto => (Form::Bits, may_race.then_some(Form::Ranges)),
        _ if engine != Engine::Heuristic && engine.fit(&model.in_doubles()) != Fit::Unable
            || !takes_bits() =>
        {
            (Form::Ranges, None)
        }
        _ => (Form::Bits, None),
    }
}

impl Form {
    /// Before the model is put in this form.
    pub fn estimate(self, model: &Problem<Exact>) -> Estimate {
        let bits = |var| match (self, model.domain(var)) {
            (Self::Bits, Domain::Integer(lower, upper)) => (upper - lower + 1.0).log2() + 1.0,
            _ => 1.0,
        };
        let terms_of = |monomial: &Monomial| monomial.iter().copied().map(bits).product::<f64>();
        let terms: f64 = model.polynomials().flat_map(Polynomial::monomials).map(terms_of).sum();
        let setup = if self == Self::Bits { *BITS_SETUP_WORK } else { *RANGES_SETUP_WORK };
        Estimate { least_work: setup * terms, ..Estimate::UNKNOWN }
    }
}

/// Bits whose weights doubles cannot add up leave the bounds of the engines for 0/1 nothing to work with.
fn are_bits_hopeless(model: &Problem<Exact>) -> bool {
    let ranges = model.ranges();
    let is_lost = |sum: &Polynomial<Exact>| {
        sum.step().is_none_or(|step| sum.magnitude(&ranges) > EXACT_INTEGERS * step.to_f64())
    };
    let points: f64 =
        ranges.iter().map(|range| range.width() + 1.0).filter(|&values| values > *WIDEST_IN_BITS).product();
    points > *MOST_ENUMERATED && model.polynomials().any(is_lost)
        || ranges.iter().any(|range| range.width() > *WIDEST_FORCED)
}
