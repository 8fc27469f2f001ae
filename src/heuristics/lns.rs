//! Large neighbourhood search, LNS (Shaw, 1998): most variables are fixed, and an exact engine solves for the rest.
//! A neighbourhood grows if it was solved in time, and shrinks if not.

use super::heuristic::{Context, Family, Heuristic};
use crate::ir::{Interval, Problem, Var};
use crate::search::locked;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The first size of a neighbourhood, and the factors by which it grows and shrinks.
    const FIRST_SIZE: f64 = 24.0;
    const GROWTH: f64 = 1.2;
    const SHRINKAGE: f64 = 0.75;
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Frees variables that share constraints or products.
    Connected,
    /// Also fixes factors until the subproblem is linear (Berthold and Gleixner, 2014).
    Undercover,
    /// Frees what is fractional at a solution of a relaxation (Berthold, 2014).
    Rens,
    /// Frees the variables in which a solution and the root relaxation differ (Danna, Rothberg and Le Pape, 2005).
    Rins,
    /// Forces one variable away from its value, to leave a deep local optimum.
    Perturbation,
    /// Frees the variables in which two solutions differ (Rothberg, 2007).
    Crossover,
}

struct Lns {
    kind: Kind,
    size: f64,
}

pub(super) fn family(_: &Problem) -> Family {
    [Kind::Rins, Kind::Connected, Kind::Undercover, Kind::Rens, Kind::Perturbation, Kind::Crossover]
        .map(|kind| Box::new(Lns { kind, size: *FIRST_SIZE }) as _)
        .into()
}

impl Heuristic for Lns {
    fn name(&self) -> &'static str {
        match self.kind {
            Kind::Connected => "LNS",
            Kind::Undercover => "Undercover",
            Kind::Rens => "RENS",
            Kind::Rins => "RINS",
            Kind::Perturbation => "perturbed LNS",
            Kind::Crossover => "crossover",
        }
    }

    fn share(&self, context: &Context) -> f64 {
        let Context { has_discrete, general_share, search, .. } = *context;
        let has_relaxation = locked(&search.relaxed_point).is_some();
        match self.kind {
            Kind::Rens if !has_discrete || context.multistart.is_none() && !has_relaxation => 0.0,
            Kind::Rens => {
                if context.has_solution() {
                    0.2
                } else {
                    1.0
                }
            }
            _ if !context.has_solution() => 0.0,
            Kind::Connected => {
                if has_discrete {
                    general_share
                } else {
                    0.2
                }
            }
            Kind::Rins if has_discrete && has_relaxation => {
                if search.is_linear {
                    1.5
                } else {
                    0.3
                }
            }
            Kind::Undercover if context.neighbourhoods.has_products() => {
                if has_discrete {
                    1.0
                } else {
                    0.3
                }
            }
            Kind::Perturbation if has_discrete && !search.model.constraints.is_empty() => 0.5 * general_share,
            Kind::Crossover if has_discrete && context.elite.len() > 1 => 0.3 * general_share,
            _ => 0.0,
        }
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        let start = context.elite.draw(&mut context.random).filter(|_| self.kind != Kind::Rens);
        let ranges = match &start {
            Some(start) => self.around(context, start)?,
            None => around_relaxation(context)?,
        };
        let to_beat = start.as_deref().filter(|_| self.kind != Kind::Perturbation);
        let found = (context.subsolver)(context.search, &ranges, to_beat, work);
        context.work += found.work;
        self.size = (self.size * if found.is_closed { *GROWTH } else { *SHRINKAGE })
            .min(context.neighbourhoods.largest() as f64)
            .max(3.0);
        found.point.filter(|point| Some(point) != start.as_ref())
    }

    fn solves_subproblems(&self) -> bool {
        true
    }
}

impl Lns {
    fn around(&self, context: &mut Context, start: &[f64]) -> Option<Vec<Interval>> {
        let Context { search, random, elite, neighbourhoods, .. } = context;
        let mut ranges = neighbourhoods.connected(start, self.size as usize, random);
        match self.kind {
            Kind::Undercover => neighbourhoods.linearize(start, &mut ranges, random),
            Kind::Crossover => {
                ranges = neighbourhoods.between(start, &elite.draw_other_than(start, random)?, &ranges)
            }
            Kind::Rins => {
                ranges = neighbourhoods.between(start, locked(&search.relaxed_point).as_ref()?, &ranges)
            }
            Kind::Perturbation => {
                let is_open = |&var: &usize| ranges[var].width() > 0.0 && !search.model.is_real(var as Var);
                let is_used = random.usize(..4) > 0;
                let open = (0..start.len()).filter(is_open).filter(|&var| (start[var] != 0.0) == is_used);
                let var = random.choice(Vec::from_iter(open))?;
                let is_up =
                    start[var] < ranges[var].upper && (start[var] == ranges[var].lower || random.bool());
                ranges[var] = ranges[var].integer_halves(start[var] - f64::from(!is_up))[usize::from(is_up)];
            }
            Kind::Connected | Kind::Rens => {}
        }
        Some(ranges)
    }
}

fn around_relaxation(
    Context { search, random, multistart, neighbourhoods, .. }: &mut Context,
) -> Option<Vec<Interval>> {
    let Some(multistart) = multistart else {
        return Some(neighbourhoods.rounding(locked(&search.relaxed_point).as_ref()?));
    };
    let (relaxed, model) = (multistart.relaxed(random)?, &search.model);
    let mut ranges = if random.bool() { neighbourhoods.rounding(&relaxed) } else { model.ranges() };
    if ranges == model.ranges() || random.bool() {
        neighbourhoods.linearize(&model.nearest_point(&relaxed), &mut ranges, random);
    }
    Some(ranges)
}
