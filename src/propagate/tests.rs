use fastrand::Rng;

use super::{ConflictGraph, Literal, Propagator, knapsack_conflicts, tighten, tighten_exactly};
use crate::ir::{Bounds, Constraint, Domain, Exact, Interval, Monomial, Polynomial, Problem, Set};

const VARIABLES: u32 = 4;

/// A problem with its feasible points.
fn random_problem(domain: Domain, seed: u64) -> (Problem<Exact>, Vec<Vec<f64>>) {
    let (mut random, mut problem) = (Rng::with_seed(seed), Problem::default());
    let (values, mut points) = (domain.bounds().0 as i32..=domain.bounds().1 as i32, vec![Vec::new()]);
    for _ in 0..VARIABLES {
        problem.add_variable("", domain);
        points = values
            .clone()
            .flat_map(|value| points.iter().map(move |point| [&point[..], &[value.into()]].concat()))
            .collect();
    }
    for _ in 0..random.usize(1..4) {
        let side = Exact::whole(random.i64(-6..=4));
        let term = |_| {
            let factors = Vec::from_iter((0..random.usize(1..=2)).map(|_| random.u32(..VARIABLES)));
            let monomial: Monomial = if domain == Domain::Binary {
                Set::from_iter(factors).into_iter().collect()
            } else {
                factors.into_iter().collect()
            };
            (monomial, Exact::whole(random.i64(-5..=5)))
        };
        problem.constraints.push(Constraint::at_most(
            "",
            (0..3).map(term).collect::<Polynomial<Exact>>(),
            side,
        ));
    }
    points.retain(|point| problem.is_met_at(point));
    (problem, points)
}

#[test]
fn propagation_of_bits_keeps_every_feasible_point() {
    let mut fixed = 0;
    for seed in 0..500 {
        let ((problem, points), mut values) =
            (random_problem(Domain::Binary, seed), vec![None; VARIABLES as usize]);
        assert!(Propagator::new(&problem).propagate(&mut values) || points.is_empty(), "seed {seed}");
        let agrees = |point: &Vec<f64>| {
            values.iter().zip(point).all(|(value, &own)| value.is_none_or(|value| f64::from(value) == own))
        };
        assert!(points.iter().all(agrees), "seed {seed}");
        fixed += values.iter().flatten().count() * usize::from(!points.is_empty());
    }
    assert!(fixed > 100, "{fixed}");
}

#[test]
fn bound_tightening_keeps_every_feasible_point_in_doubles_and_exactly() {
    let (domain, mut narrowed) = (Domain::Integer(-2.0, 3.0), [0, 0]);
    for seed in 0..200 {
        let (problem, points) = random_problem(domain, seed);
        let (mut ranges, mut bounds) =
            (problem.outer_ranges(), vec![Bounds::of_domain(domain); VARIABLES as usize]);
        let are_open = [
            tighten(&problem.on_boxes(), f64::INFINITY, &mut ranges),
            tighten_exactly(&problem, &mut bounds).is_some(),
        ];
        let exact =
            Vec::from_iter(bounds.iter().map(|each| Interval::new(each.lower.to_f64(), each.upper.to_f64())));
        for ((is_open, ranges), count) in are_open.into_iter().zip([ranges, exact]).zip(&mut narrowed) {
            let is_kept = |point: &Vec<f64>| {
                is_open && ranges.iter().zip(point).all(|(range, &value)| range.nearest(value) == value)
            };
            assert!(points.iter().all(is_kept), "seed {seed}");
            *count += usize::from(is_open && ranges.iter().any(|range| range.width() < 5.0));
        }
    }
    assert!(narrowed.iter().all(|&count| count > 10), "{narrowed:?}");
}

#[test]
fn a_knapsack_joins_the_literals_that_do_not_fit_together() {
    let graph = ConflictGraph::new(3, knapsack_conflicts([(0, 3.0), (1, -4.0), (2, 2.0)].into_iter(), 6.0));
    assert_eq!(graph.neighbours(Literal::new(0, true)), [Literal::new(1, false)]);
    assert!(!graph.joins(Literal::new(1, false), Literal::new(2, true)));
}
