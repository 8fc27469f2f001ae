//! What the threads of a proof share, and the records that come before its tree.

use std::sync::Arc;

use super::problem::Translation;
use super::semidefinite::Semidefinite;
use crate::engines::{Engine, conflicts};
use crate::ir::{Constraint, Exact, Set, Var};
use crate::limits::Deadline;
use crate::options::SolveOptions;
use crate::outcome::Outcome;
use crate::passes::Symmetry;
use crate::search::{GapTolerance, Search, Settings};
use crate::tuning::tuning;
use crate::verify::{Monomial, Record, Statement};

tuning! {
    /// Pairs that are excluded, for each bit.
    const EXCLUSIONS: usize = 40;
    /// Beyond so many bits, a model with constraints is bounded by linear programs unless `pqcr` has solved it.
    const MOST_SEMIDEFINITE_BITS: usize = 300;
}

pub(super) struct Setting {
    /// It holds the best solution and the value that a bound must pass.
    pub search: Search,
    /// `None` where linear programs give the bounds.
    pub semidefinite: Option<Semidefinite>,
    pub is_always_semidefinite: bool,
    /// For each bit, those of its variable by falling weight.
    pub highest_first: Vec<Arc<[usize]>>,
    /// Whether tables may take the place of bounds. They do not for an engine that was asked for by name.
    pub prefers_tables: bool,
    pub first_records: Vec<Record>,
    /// The bits that those fix.
    pub root: Vec<Option<bool>>,
}

impl Setting {
    pub fn new(
        translation: &mut Translation,
        options: &SolveOptions,
        solved: &Outcome,
        deadline: Deadline,
    ) -> Self {
        let problem = translation.problem();
        let settings =
            Settings { keeps_checkpoints: false, ..options.settings(&deadline, GapTolerance::exact()) };
        let search = Search::new(problem, settings, false);
        solved
            .last
            .solution
            .iter()
            .for_each(|solution| search.offer_bits(&translation.bits_of(&solution.values), "start"));
        let statement = &mut translation.statement;
        if options.gap.is_some() {
            search.concede(
                0.99 * solved.last.proof.allowed_gap / Exact::of_fraction(statement.unit.clone()).to_f64(),
            );
        }
        let symmetry = if options.phases.symmetry {
            Symmetry::find(&search.exact)
        } else {
            Symmetry::none(&search.exact)
        };
        let (mut first_records, mut root) = (Vec::new(), vec![None; statement.bits]);
        for &pivot in &symmetry.pivots {
            let flipped = Monomial::from_iter(
                search.model.vars().filter(|&bit| symmetry.flipped_with[bit as usize].contains(&pivot)),
            );
            if statement.is_symmetry(&flipped) == Ok(true) {
                root[pivot as usize] = Some(false);
                first_records.push(Record::Flip(0, pivot, flipped));
            }
        }
        let is_always_semidefinite = matches!(solved.last.engine, Some((Engine::Pqcr, _)));
        let is_linear = search.model.size().degree <= 1 || options.engine == Engine::Linear;
        let is_large = statement.bits > *MOST_SEMIDEFINITE_BITS && !search.model.constraints.is_empty();
        let semidefinite = (is_always_semidefinite || !is_linear && !is_large).then(|| {
            first_records.extend(exclusions(&search, statement));
            Semidefinite::new(&search, statement, &symmetry)
        });
        let prefers_tables = matches!(options.engine, Engine::Auto | Engine::Eliminate);
        let highest_first = statement.variables.iter().flat_map(|variable| {
            let mut bits = Vec::from_iter(
                variable.terms().filter_map(|(bits, weight)| Some((weight, *bits.first()? as usize))),
            );
            bits.sort_unstable_by(|a, b| b.cmp(a));
            std::iter::repeat_n(Arc::from_iter(bits.iter().map(|bit| bit.1)), bits.len())
        });
        let (semidefinite, highest_first) = (semidefinite.flatten(), highest_first.collect());
        Self {
            search,
            semidefinite,
            is_always_semidefinite,
            highest_first,
            prefers_tables,
            first_records,
            root,
        }
    }
}

/// Adds to the statement the pairs of bits that a constraint does not let be 1 together.
fn exclusions(search: &Search, statement: &mut Statement) -> Vec<Record> {
    let (mut known, mut records) = (Set::default(), Vec::new());
    for (number, row) in search.model.constraints.iter().enumerate() {
        let negated = Constraint::at_most("", row.body.clone().scaled(-1.0), -row.lower);
        for pair in conflicts(row).chain(conflicts(&negated)) {
            let pair: [Var; 2] = [pair[0], pair[1]];
            if records.len() == *EXCLUSIONS * statement.bits {
                return records;
            } else if known.insert(pair) && statement.exclude(number, pair).is_ok() {
                records.push(Record::Exclusion(number, pair));
            }
        }
    }
    records
}
