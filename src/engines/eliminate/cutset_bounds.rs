//! For a list of solutions: the least value under each assignment of the cutset, of which a solve keeps only the best.

use std::sync::Mutex;

use pulp::Arch;

use super::lanes::Lane;
use super::plan::{Plan, Resources};
use super::quantize::Quantized;
use super::tables::TableProgram;
use super::tuning::*;
use crate::ir::{Exact, Polynomial, Var};
use crate::limits::Deadline;
use crate::search::locked;
use crate::work::Work;

pub(crate) struct CutsetBounds {
    polynomial: Quantized,
    constant: Exact,
    plan: Plan,
}

/// Values of some variables, after the least value of the objective under them.
pub(crate) type Case = (Exact, Vec<(Var, bool)>);

impl CutsetBounds {
    /// For an objective on 0/1 variables. `None` if it is constant, or no plan fits.
    pub fn new(objective: &Polynomial<Exact>, variables: usize, resources: Resources) -> Option<Self> {
        let polynomial = Quantized::new(objective, &Polynomial::default(), variables, 0.0)?;
        let mut plan = Plan::new(&polynomial, resources)?;
        // Conditions that cost next to nothing spare the caller as many rounds.
        let wanted = ((*CUTSET_WORK / plan.work).log2() as usize).clamp(1, *MOST_CUTSET_VARIABLES);
        if plan.conditioned.len() < wanted {
            plan = Plan::conditioning(&polynomial, resources, wanted)?;
        }
        (!plan.conditioned.is_empty()).then(|| Self { polynomial, constant: objective.constant(), plan })
    }

    pub fn work(&self) -> Work {
        self.plan.work
    }

    /// The `most` best cases among those whose least value is at most `ceiling`, and whether that left others out.
    /// `None` if the time is up, or they are too many to hold.
    pub fn cases_below(
        &self,
        ceiling: &Exact,
        most: usize,
        deadline: &Deadline,
    ) -> Option<(Vec<Case>, bool)> {
        let room = (ceiling.clone() - self.constant.clone()) / self.polynomial.unit.clone();
        let ceiling =
            room.clone().floor().to_i128().unwrap_or(if room.is_negative() { i128::MIN } else { i128::MAX });
        let shortlist = Mutex::new(Shortlist {
            entries: Vec::new(),
            ceiling,
            most: most.min(*MOST_CUTSET_CASES),
            is_cut: false,
        });
        let is_complete = match self.polynomial.lane_bytes {
            2 => self.scan::<i16>(&shortlist, deadline),
            4 => self.scan::<i32>(&shortlist, deadline),
            8 => self.scan::<i64>(&shortlist, deadline),
            _ => self.scan::<i128>(&shortlist, deadline),
        };
        let mut shortlist = locked(&shortlist);
        shortlist.trim();
        let case = |&(value, condition): &(i128, u64)| {
            let fixings = self.plan.conditioned.iter().rev().enumerate();
            (
                self.constant.clone() + self.polynomial.unit.clone() * Exact::of_integer(value.into()),
                fixings.map(|(bit, &var)| (var, condition >> bit & 1 == 1)).collect(),
            )
        };
        (is_complete && !(shortlist.is_cut && most > *MOST_CUTSET_CASES))
            .then(|| (shortlist.entries.iter().map(case).collect(), shortlist.is_cut))
    }

    fn scan<T: Lane>(&self, shortlist: &Mutex<Shortlist>, deadline: &Deadline) -> bool {
        let program = TableProgram::<T>::new(&self.plan, &self.polynomial, Arch::new());
        program.share_out(|tables, ranks| {
            let (mut first, mut ceiling) = (None, locked(shortlist).ceiling);
            program.scan(tables, ranks, &|_| !deadline.has_passed(), |tables, condition, above_first| {
                let value = above_first
                    + *first
                        .get_or_insert_with(|| self.polynomial.value_at(&program.recover(tables, condition)));
                if value <= ceiling {
                    ceiling = locked(shortlist).add(value, condition);
                }
            })
        })
    }
}

struct Shortlist {
    entries: Vec<(i128, u64)>,
    ceiling: i128,
    most: usize,
    is_cut: bool,
}

impl Shortlist {
    /// Returns the new ceiling.
    fn add(&mut self, value: i128, condition: u64) -> i128 {
        self.entries.push((value, condition));
        if self.entries.len() > 2 * self.most {
            self.trim();
        }
        self.ceiling
    }

    fn trim(&mut self) {
        self.entries.sort_unstable();
        if self.entries.len() > self.most {
            self.entries.truncate(self.most);
            (self.ceiling, self.is_cut) = (self.entries[self.most - 1].0 - 1, true);
        }
    }
}
