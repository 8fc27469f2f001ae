//! If a permutation of the variables keeps the objective, as reversal does for a sequence, then every point has an
//! image of the same value. So on a set of variables that the permutation maps to itself, one assignment of each
//! orbit is enough.
//!
//! The permutation is guessed by colour refinement, and then checked term by term.

use std::hash::BuildHasher;

use super::flips::Symmetry;
use crate::ir::{Exact, Map, Monomial, Polynomial, Problem, Set, Var};

/// The most variables whose assignments are listed. Three pairs beside two pivots leave 9/16 of the points.
const MOST_LISTED: usize = 9;
/// The most rounds of refinement, and of variables that are told apart by hand.
const MOST_ROUNDS: usize = 12;

/// Values for some of the variables.
type Case = Vec<Option<bool>>;

/// Disjoint cases that between them hold an optimum, each with the pivots of `symmetry` at 0. They depend on the
/// model alone. `None` if no permutation is found.
pub(crate) fn mirror_cases(model: &Problem<Exact>, symmetry: &Symmetry) -> Option<Vec<Case>> {
    if !model.constraints.is_empty() {
        return None;
    }
    let image = permutation(&model.objective, model.variables.len())?;
    let listed = listed_variables(model, symmetry, &image)?;
    // The first variable is the highest bit of an assignment.
    let bit = |var: Var| listed.get_index_of(&var).map_or(0, |at| 1_usize << (listed.len() - 1 - at));
    let mirrored = |point: usize| -> usize {
        listed.iter().filter(|&&var| point & bit(var) != 0).map(|&var| bit(image[var as usize])).sum()
    };
    let flip = |pivot: &Var| -> usize {
        listed
            .iter()
            .filter(|&&var| symmetry.flipped_with[var as usize].contains(pivot))
            .map(|&var| bit(var))
            .sum()
    };
    let with_pivots_at_zero = |point: usize| {
        symmetry
            .pivots
            .iter()
            .filter(|&&pivot| point & bit(pivot) != 0)
            .fold(point, |point, pivot| point ^ flip(pivot))
    };
    let is_least_of_orbit = |point: usize| {
        let mut orbit = Set::default();
        let mut next = with_pivots_at_zero(point);
        while orbit.insert(next) {
            next = with_pivots_at_zero(mirrored(next));
        }
        // A point is dropped only in favour of a smaller one, so that some point of each orbit stays.
        orbit.iter().min() == Some(&point)
    };
    let is_kept: Vec<bool> = (0..1 << listed.len()).map(is_least_of_orbit).collect();
    let mut cases = Vec::new();
    collect_cases(&is_kept, listed.iter().copied(), vec![None; image.len()], &mut cases);
    Some(cases)
}

/// Whole cycles of the permutation: those of the pivots, and then those of the most frequent variables.
fn listed_variables(model: &Problem<Exact>, symmetry: &Symmetry, image: &[Var]) -> Option<Set<Var>> {
    let frequencies = model.frequencies();
    let mut by_frequency: Vec<Var> = model.vars().collect();
    by_frequency.sort_by_key(|&var| std::cmp::Reverse(frequencies[var as usize]));
    let mut listed = Set::default();
    for mut var in symmetry.pivots.iter().copied().chain(by_frequency) {
        let before = listed.len();
        while listed.insert(var) {
            var = image[var as usize];
        }
        if listed.len() > MOST_LISTED {
            listed.truncate(before);
            break;
        }
    }
    symmetry.pivots.iter().all(|pivot| listed.contains(pivot)).then_some(listed)
}

/// Describes the kept assignments of `variables` in as few cases as splitting them in order gives.
fn collect_cases(
    is_kept: &[bool],
    mut variables: impl Iterator<Item = Var> + Clone,
    case: Case,
    cases: &mut Vec<Case>,
) {
    match variables.next().filter(|_| is_kept.contains(&false)) {
        _ if !is_kept.contains(&true) => {}
        None => cases.push(case),
        Some(var) => {
            for (half, value) in is_kept.chunks(is_kept.len() / 2).zip([false, true]) {
                let mut narrower = case.clone();
                narrower[var as usize] = Some(value);
                collect_cases(half, variables.clone(), narrower, cases);
            }
        }
    }
}

/// The image of each variable under a permutation that keeps the polynomial and is not the identity.
fn permutation(polynomial: &Polynomial<Exact>, variables: usize) -> Option<Vec<Var>> {
    let colours = refined(polynomial, vec![0; variables]);
    let mut colourings = [colours.clone(), colours];
    for round in 0..MOST_ROUNDS {
        let [left, right] = colourings.each_ref().map(|colours| classes(colours));
        let Some((colour, members)) = left.iter().find(|(_, members)| members.len() > 1) else {
            let image = colourings[0]
                .iter()
                .map(|colour| Some(right.get(colour)?[0]))
                .collect::<Option<Vec<Var>>>()?;
            let is_kept = |(monomial, coefficient): (&Monomial, Exact)| {
                polynomial.coefficient(&monomial.iter().map(|&var| image[var as usize]).collect())
                    == coefficient
            };
            return (round > 0 && polynomial.terms().all(is_kept)).then_some(image);
        };
        // The first choice differs on the two sides, which rules out the identity.
        let chosen = [members[0], *right.get(colour)?.get(usize::from(round == 0))?];
        for (colours, var) in colourings.iter_mut().zip(chosen) {
            colours[var as usize] = mixed((colours[var as usize], round));
            *colours = refined(polynomial, std::mem::take(colours));
        }
    }
    None
}

/// Gives each variable a colour that stands for the terms that it is in, until no class splits.
fn refined(polynomial: &Polynomial<Exact>, mut colours: Vec<u64>) -> Vec<u64> {
    for _ in 0..MOST_ROUNDS {
        let mut next: Vec<u64> = colours.iter().map(mixed).collect();
        for (monomial, coefficient) in polynomial.terms() {
            let factors = monomial.iter().fold(0_u64, |sum, &var| sum.wrapping_add(colours[var as usize]));
            let term = mixed((factors, monomial.degree(), coefficient.to_f64().to_bits()));
            monomial.iter().for_each(|&var| next[var as usize] = next[var as usize].wrapping_add(term));
        }
        let is_stable = classes(&next).len() == classes(&colours).len();
        colours = next;
        if is_stable {
            break;
        }
    }
    colours
}

fn classes(colours: &[u64]) -> Map<u64, Vec<Var>> {
    let mut classes: Map<u64, Vec<Var>> = Map::default();
    colours.iter().zip(0..).for_each(|(&colour, var)| classes.entry(colour).or_default().push(var));
    classes
}

/// The hash alone is nearly linear, and sums of it would collide.
fn mixed(value: impl std::hash::Hash) -> u64 {
    fastrand::Rng::with_seed(rustc_hash::FxBuildHasher.hash_one(value)).u64(..)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::ir::Domain;
    use crate::testing::config;

    /// A random polynomial in signs, plus its images under a random permutation of order `order`.
    fn symmetric_model(variables: u32, order: u32, is_even: bool, seed: u64) -> Problem<Exact> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut names: Vec<Var> = (0..variables).collect();
        random.shuffle(&mut names);
        let turned = |var: Var, turns: u32| {
            if var < variables / order * order { var / order * order + (var + turns) % order } else { var }
        };
        let mut signs = Polynomial::default();
        for _ in 0..3 * variables {
            let degree = if is_even { 2 * random.usize(1..=2) } else { random.usize(1..=3) };
            let (factors, coefficient) =
                (random.choose_multiple(0..variables, degree), Exact::whole(random.i8(-9..9).into()));
            for turns in 0..order {
                signs.add_term(
                    factors.iter().map(|&var| names[turned(var, turns) as usize]).collect(),
                    coefficient.clone(),
                );
            }
        }
        let mut model = Problem {
            objective: signs.shifted(|_| true, (-1).into(), 2.into()).unwrap(),
            ..Problem::default()
        };
        (0..variables).for_each(|_| _ = model.add_variable("", Domain::Binary));
        model
    }

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn the_cases_are_disjoint_and_hold_every_value(variables in 8..=12_u32, order in 2..=3_u32, is_even: bool, seed: u64) {
            let model = symmetric_model(variables, order, is_even, seed);
            let symmetry = Symmetry::find(&model);
            let cases = mirror_cases(&model, &symmetry).unwrap();
            let values = model.objective.in_doubles().values_on_cube(&model.vars().collect());
            let holds = |case: &Case, point: usize| (0..).zip(case).all(|(var, value)| value.is_none_or(|value| value == (point >> var & 1 == 1)));
            let holders: Vec<usize> = (0..values.len()).map(|point| cases.iter().filter(|case| holds(case, point)).count()).collect();
            let kept: Set<i64> = values.iter().zip(&holders).filter(|(_, count)| **count == 1).map(|(&value, _)| value as i64).collect();
            prop_assert!(holders.iter().all(|&count| count <= 1) && values.iter().all(|&value| kept.contains(&(value as i64))));
            prop_assert!(4 * holders.iter().sum::<usize>() <= 3 * (values.len() >> symmetry.pivots.len()));
        }

        #[test]
        fn one_changed_coefficient_breaks_the_mirror(seed: u64) {
            let mut model = symmetric_model(10, 2, false, seed);
            model.objective.add_term(Monomial::of(0), Exact::power_of_ten(-30));
            prop_assert!(mirror_cases(&model, &Symmetry::none(&model)).is_none());
        }
    }
}
