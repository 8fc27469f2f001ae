//! Enumeration and counting of solutions, from those of the model's components.

mod cells;
mod circuit;
mod diagram;
mod orders;
mod solution_pool;
mod sweep;
mod transfer;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::UBig;

use self::cells::Enumerator;
use self::solution_pool::{Goal, SolutionPool};
use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::ir::{Constraint, Domain, Exact, Interval, Model, Polynomial, Var};
use crate::options::SolveOptions;
use crate::outcome::{Outcome, PiecePoints, Solutions, Status};
use crate::passes::{Symmetry, components, to_binary};
use crate::solve::subsolver::Subsolver;

/// What a solution of a list takes beside its values.
const POINT_BYTES: usize = 400;

const REALS_ARE_NOT_TOLD_APART: &str =
    "optima that differ only in real variables are not told apart, and count as one";

/// The roundings that a coefficient may have been through.
const SUMMED: f64 = 4.0;
/// Rounding never makes values tie that differ by this share of the least coefficient.
const WIDEST_TIE: f64 = 1e-6;

/// A point of a piece, after its objective as that is minimized.
type Point = (Exact, Vec<f64>);

/// Adds to the outcome of a solve what the options ask for.
pub(super) fn enumerate(
    model: &Model,
    subsolver: &Subsolver,
    options: &SolveOptions,
    outcome: &mut Outcome,
) -> Result<()> {
    let most = options.max_solutions.get();
    let listing = match options.best {
        Some(best) => Some(Goal { points: best.get(), only_optima: false, counts: false }),
        None => options.all_optima.then_some(Goal {
            points: most.saturating_add(1),
            only_optima: true,
            counts: options.count_optima,
        }),
    };
    let counting = (options.count_optima && !options.all_optima).then_some(Goal {
        points: 0,
        only_optima: true,
        counts: true,
    });
    if outcome.status != Status::Optimal {
        let is_infeasible = outcome.status == Status::Infeasible;
        let only = outcome.last.solution.iter().map(|solution| solution.values.clone());
        outcome.solutions = listing.map(|_| Solutions::of_points(model, only.collect(), is_infeasible));
        outcome.optima =
            (is_infeasible && (options.all_optima || options.count_optima)).then(|| "0".to_owned());
        return Ok(());
    }
    let first = outcome.clone();
    let enumeration = Enumeration { subsolver, first: &first, pieces: pieces(model), most };
    let largest = enumeration.pieces.iter().map(|piece| piece.1.len()).max().unwrap_or(0);
    let fitting = (options.memory_limit / (POINT_BYTES + 2 * size_of::<f64>() * largest)).max(1);
    if model.has_reals() && (options.all_optima || options.count_optima) {
        outcome.hint = Some(REALS_ARE_NOT_TOLD_APART.to_owned());
    }
    for goal in listing.into_iter().chain(counting) {
        let (is_capped, goal) = (goal.points > fitting, Goal { points: goal.points.min(fitting), ..goal });
        let Tally { lists, optima, mut status } = enumeration.tally(goal)?;
        if goal.only_optima {
            outcome.optima = optima.map(|optima| optima.to_string());
        }
        if goal.points > 0 {
            let mut choices = best_choices(&lists, goal.points);
            if is_capped && choices.len() == fitting && status == Status::Optimal {
                status = Status::MemoryLimit;
            }
            if goal.only_optima && choices.len() > most {
                choices.truncate(most);
                status = if status == Status::Optimal { Status::Feasible } else { status };
                outcome.hint = Some(format!(
                    "the list is cut short after {most} optima; --max-solutions raises the cap"
                ));
            }
            let piece = |((_, positions), list): (&(Model, Vec<usize>), Vec<Point>)| PiecePoints {
                positions: positions.clone(),
                points: list.into_iter().map(|point| point.1).collect(),
            };
            let pieces = enumeration.pieces.iter().zip(lists).map(piece).collect();
            let list = Solutions {
                model: model.clone(),
                pieces,
                choices: choices.into(),
                is_complete: status == Status::Optimal,
            };
            let best = list.iter().next().filter(|best| Some(best.objective) == outcome.last.objective());
            outcome.last.solution = best.or(outcome.last.solution.take());
            outcome.solutions = Some(list);
        }
        if status != Status::Optimal {
            outcome.status = status;
            outcome.hint.take_if(|hint| hint == REALS_ARE_NOT_TOLD_APART);
            outcome.hint.get_or_insert_with(|| match status {
                Status::Feasible => format!(
                    "there are more than {most} optima, and perhaps no end of them; give each integer bounds"
                ),
                _ => format!(
                    "the optimum is proven, but the {} is cut short",
                    if goal.points > 0 { "list" } else { "count" }
                ),
            });
        }
    }
    Ok(())
}

/// Each with the positions of its variables in the model.
fn pieces(model: &Model) -> Vec<(Model, Vec<usize>)> {
    let mut links = model.to_problem();
    links.constraints.extend(model.live_constructs().map(|(var, construct)| {
        let vars = construct.arguments.iter().flat_map(Polynomial::occurrences).chain([var]);
        Constraint::at_most(
            "",
            Polynomial::affine(Exact::ZERO, vars.map(|var| (var, Exact::ONE))),
            Exact::ZERO,
        )
    }));
    let groups = Vec::from_iter(components(links).into_iter().map(|component| component.vars));
    let declared = |group: &Vec<Var>| {
        Vec::from_iter(group.iter().map(|&var| var as usize).filter(|&var| var < model.variables().len()))
    };
    model.split(&groups).into_iter().zip(groups.iter().map(declared)).collect()
}

struct Enumeration<'a> {
    subsolver: &'a Subsolver,
    /// Of the solve, which has proven the optimum.
    first: &'a Outcome,
    pieces: Vec<(Model, Vec<usize>)>,
    /// A count that has no end in sight stops after so many.
    most: usize,
}

struct Tally {
    /// For each piece its points, of which there is at least one.
    lists: Vec<Vec<Point>>,
    optima: Option<UBig>,
    status: Status,
}

impl Enumeration<'_> {
    fn tally(&self, mut goal: Goal) -> Result<Tally> {
        let mut tally = Tally { lists: Vec::new(), optima: Some(UBig::ONE), status: Status::Optimal };
        let values = self.first.last.solution.as_ref().map_or(&[][..], |solution| &solution.values);
        for (piece, positions) in &self.pieces {
            let best = Vec::from_iter(positions.iter().map(|&at| values[at]));
            let (mut list, optima, mut status) = match tally.status {
                Status::Optimal => self.search(piece, &best, goal)?,
                status => (Vec::new(), None, status),
            };
            let listed = list.len();
            list.retain(|(_, point)| piece.evaluate(point).is_some());
            status = if list.len() < listed { Status::NumericalTrouble } else { status };
            let best = (piece.sense().signed(piece.objective_at(&best)), best);
            if list
                .first()
                .is_none_or(|first| status != Status::Optimal && !goal.only_optima && best.0 < first.0)
            {
                list.insert(0, best);
            }
            if goal.only_optima {
                goal.points = goal.points.div_ceil(list.len());
            }
            tally.optima = tally.optima.zip(optima.filter(|_| status == Status::Optimal)).map(|(a, b)| a * b);
            tally.status = status;
            tally.lists.push(list);
        }
        Ok(tally)
    }

    /// Of the points that flips turn into each other only one is searched for, and it stands for them all.
    fn search(&self, piece: &Model, best: &[f64], goal: Goal) -> Result<(Vec<Point>, Option<UBig>, Status)> {
        let mut ranges =
            Vec::from_iter(piece.variables().iter().map(|each| Interval::from(each.domain.bounds())));
        let (flips, domains) = (self.flips(piece), ranges.clone());
        let flip = |point: &mut [f64], (_, vars): &(usize, Vec<usize>)| {
            vars.iter().for_each(|&var| point[var] = domains[var].lower + domains[var].upper - point[var]);
        };
        let mut best = best.to_vec();
        for symmetry @ (pivot, _) in &flips {
            ranges[*pivot].upper = ranges[*pivot].lower;
            if best[*pivot] != ranges[*pivot].lower {
                flip(&mut best, symmetry);
            }
        }
        if let [only] = piece.variables()
            && let (Domain::Integer(..), 0, true) = (only.domain, goal.points, ranges[0].is_finite())
            && piece.stated.polynomials().all(Polynomial::is_empty)
        {
            let values = only.domain.start_and_width().1 + Exact::ONE;
            return Ok((
                Vec::new(),
                values.to_i128().and_then(|values| values.try_into().ok()),
                Status::Optimal,
            ));
        }
        let (proof, images) = (&self.first.last.proof, 2_usize.saturating_pow(flips.len() as u32));
        let (value, tie) = (
            piece.sense().signed(piece.objective_at(&best)),
            Exact::of_decimal(tie(piece, proof.allowed_gap)),
        );
        let bound = value.clone() - (proof.objective.clone() - proof.bound.clone()).max(Exact::ZERO);
        let fresh = || {
            SolutionPool::new(
                Goal { points: goal.points.div_ceil(images), ..goal },
                value.clone(),
                tie.clone(),
            )
        };
        let is_elimination_best = matches!(self.first.last.engine, Some((Engine::Eliminate, _)));
        let (pool, status) = Enumerator::new(piece, self.subsolver, is_elimination_best).explore(
            ranges,
            (bound, &best),
            fresh,
            self.most,
        )?;

        let image = |(value, point): &Point, chosen: usize| {
            let mut point = point.clone();
            let flips = flips.iter().take(usize::BITS as usize).enumerate();
            flips
                .filter(|(bit, _)| chosen >> bit & 1 == 1)
                .for_each(|(_, symmetry)| flip(&mut point, symmetry));
            (value.clone(), point)
        };
        let all = pool.points.iter().flat_map(|point| (0..images).map(move |chosen| image(point, chosen)));
        Ok((all.take(goal.points).collect(), (!pool.is_cut).then(|| pool.optima << flips.len()), status))
    }

    /// For each symmetry a variable that no other flips, and all that it flips.
    fn flips(&self, piece: &Model) -> Vec<(usize, Vec<usize>)> {
        let is_two_valued =
            piece.variables().iter().all(|each| matches!(each.domain, Domain::Binary | Domain::Sign));
        let applies = self.subsolver.options.phases.symmetry
            && is_two_valued
            && piece.live_constructs().next().is_none();
        let Some(Ok((binary, _))) = applies.then(|| to_binary(piece.to_problem())) else { return Vec::new() };
        let Symmetry { pivots, flipped_with } = Symmetry::find(&binary);
        let flipped =
            |pivot: Var| (0..flipped_with.len()).filter(|&var| flipped_with[var].contains(&pivot)).collect();
        pivots.iter().map(|&pivot| (pivot as usize, flipped(pivot))).collect()
    }
}

/// By how much two values of the objective may differ and still be the same.
fn tie(piece: &Model, allowed_gap: f64) -> f64 {
    if piece.has_reals() || piece.live_constructs().any(|(_, construct)| construct.kind.is_irrational()) {
        return allowed_gap;
    }
    let arguments = piece.live_constructs().flat_map(|(_, construct)| &construct.arguments);
    let numbers = arguments.chain([&piece.stated.objective]).flat_map(Polynomial::coefficients);
    let share = numbers.map(|c| c.doubt() / c.double().abs()).fold(0.0, f64::max);
    if share == 0.0 {
        return 0.0;
    }
    // The program that rounded one number may have summed the others in doubles too.
    let ranges = Vec::from_iter(piece.stated.ranges().iter().map(|range| range.finite_part(1.0)));
    let objective = &piece.stated.objective;
    (2.0 * (share + SUMMED * f64::EPSILON) * objective.magnitude(&ranges))
        .min(WIDEST_TIE * objective.least_coefficient().min(f64::MAX))
}

/// The `most` cheapest ways to take a point from each list, as the lists and ranks that differ from the first points.
///
/// With the lists in the order of what their second points cost, each way has at most three successors, and none is
/// cheaper: the last list moves on by a point, the next list joins in, or the next takes the place of the last.
fn best_choices(lists: &[Vec<Point>], most: usize) -> Vec<Vec<(usize, usize)>> {
    let extra = |(list, rank): (usize, usize)| lists[list][rank].0.clone() - lists[list][0].0.clone();
    let mut order = Vec::from_iter((0..lists.len()).filter(|&list| lists[list].len() > 1));
    order.sort_by_key(|&list| extra((list, 1)));
    let (mut queue, mut found) = (BinaryHeap::from([Reverse((Exact::ZERO, 0, Vec::new()))]), Vec::new());
    while found.len() < most
        && let Some(Reverse((_, _, way))) = queue.pop()
    {
        let in_lists =
            |way: &[(usize, usize)]| Vec::from_iter(way.iter().map(|&(at, rank)| (order[at], rank)));
        let mut offer = |kept: &[(usize, usize)], (at, rank): (usize, usize)| {
            if order.get(at).is_some_and(|&list| rank < lists[list].len()) {
                let way = [kept, &[(at, rank)]].concat();
                queue.push(Reverse((in_lists(&way).into_iter().map(extra).sum(), found.len(), way)));
            }
        };
        match way.split_last() {
            None => offer(&[], (0, 1)),
            Some((&(at, rank), earlier)) => {
                offer(earlier, (at, rank + 1));
                offer(&way, (at + 1, 1));
                if rank == 1 {
                    offer(earlier, (at + 1, 1));
                }
            }
        }
        found.push(in_lists(&way));
    }
    found
}
