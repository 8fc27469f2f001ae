//! Constraints and integers in every pass and engine.

use std::num::NonZeroUsize;

use pqmc::{Engine, Format, Phases, Status};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::common::{assert_close, bound, config, model, options, phases, read, solved};
use crate::passes::legal_phases;
use crate::random::{brute_force, constrained_models};

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn the_engines_agree_with_brute_force(random in constrained_models(1..=9, 3, 20), threads in 1..3_usize, skips: (bool, bool)) {
        for engine in [Engine::Auto, Engine::Pqcr, Engine::Eliminate, Engine::Sparse, Engine::Convex] {
            random.assert_solved_by(&solved(&random.model(), |options| {
                (options.engine, options.threads) = (engine, NonZeroUsize::new(threads));
                (options.phases.symmetry, options.phases.presolve) = skips;
                options.phases.convexification = (engine == Engine::Convex).then_some(pqmc::Convexification::Linear);
            }));
        }
    }

    #[test]
    fn an_export_of_the_polynomial_keeps_the_optimum(random in constrained_models(1..=5, 3, 8)) {
        let text = pqmc::export(&random.model(), Format::Pip, &options(Phases::default())).unwrap().text;
        match (brute_force(&read(Format::Pip, &text)), random.optimum()) {
            (Some(found), Some(optimum)) => assert_close(found, optimum, random.tolerance()),
            (found, optimum) => prop_assert_eq!(found, optimum, "{}", text),
        }
    }

    #[test]
    fn the_minimum_of_a_qubo_is_feasible_and_optimal(random in constrained_models(1..=5, 3, 6)) {
        let export = pqmc::export(&random.model(), Format::Qubo, &options(Phases::default()));
        // Too many refusals fail the test.
        prop_assume!(!export.as_ref().is_err_and(|error| error.message().contains("penalty")));
        let export = export.unwrap();
        let entries = export.text.lines().filter(|line| !line.starts_with(['c', 'p'])).map(|line| line.split(' ').collect::<Vec<_>>());
        let size = entries.clone().filter(|entry| entry[0] == entry[1]).count();
        let terms: String = entries.map(|entry| format!(" + {:?}*x[{}]*x[{}]", entry[2].parse::<f64>().unwrap(), entry[0], entry[1])).collect();
        let minimum = solved(&model(&format!("var x[0..{}]: binary; minimize {terms};", size - 1)), |_| {}).last.solution.unwrap();

        let mut sources = pqmc::Sources::default();
        let bits = sources.add("bits", minimum.values.iter().map(f64::to_string).collect::<String>());
        let evaluation = pqmc::evaluate(&random.model(), &sources, bits, Some(Format::Qubo)).unwrap();
        prop_assert_eq!(evaluation.violations.is_empty(), random.optimum().is_some(), "{}", random.text());
        if let Some(optimum) = random.optimum() {
            assert_close(evaluation.solution.unwrap().objective, optimum, 100.0 * random.tolerance());
        }
    }

}

#[test]
fn the_heuristic_finds_a_feasible_point_of_nearly_every_small_model_that_has_one() {
    let (mut runner, models) = (TestRunner::new(config(1)), constrained_models(1..=6, 3, 10));
    let (mut feasible, mut found) = (0, 0);
    for _ in 0..400 {
        let random = models.new_tree(&mut runner).unwrap().current();
        let outcome = solved(&random.model(), |options| options.engine = Engine::Heuristic);
        assert!(outcome.status != Status::Infeasible || random.optimum().is_none());
        assert!(outcome.last.bound.is_none_or(|bound| random.is_bounded_by(bound)));
        feasible += usize::from(random.optimum().is_some());
        if let Some(solution) = outcome.last.solution {
            assert!(random.is_feasible(&solution.values), "{}", random.text());
            found += 1;
        }
    }
    assert!(feasible >= 100 && 100 * found >= 98 * feasible, "{found} of {feasible}");
}

proptest! {
    #![proptest_config(config(5))]

    #[test]
    fn every_legal_combination_agrees_with_brute_force(random in constrained_models(3..=4, 3, 6)) {
        for words in legal_phases().filter(|words| words != "none - gershgorin" || random.has_linear_constraints()) {
            random.assert_solved_by(&solved(&random.model(), |options| (options.threads, options.phases) = (NonZeroUsize::new(1), phases(&words))));
            prop_assert!(words.ends_with("none") || random.is_bounded_by(bound(&random.model(), &words)), "{words}");
        }
    }
}

#[test]
fn the_four_bounds_of_the_qcr_paper() {
    let example = model(
        "var x[1..5]: binary; minimize -x[1] * (x[2] + x[3] + x[4] + x[5]) - x[4] * (x[2] + x[5]);
        constraint: sum(i in 1..5) x[i] == 3; constraint: x[1] + x[2] + 9 * x[3] + 9 * x[5] == 11;",
    );
    for (method, value) in [
        ("eigen", -3.9784),
        ("diagonal", -3.7771),
        ("eigen-penalty", -2.9223),
        ("qcr", -2.4106),
        ("pqcr", -2.4106),
    ] {
        assert_close(bound(&example, &format!("- - {method}")), value, 1e-4);
    }
}

/// Dense enough for cuts and branching, and small enough for elimination to check.
#[test]
fn pqcr_with_cuts_agrees_with_elimination() {
    let constraints = [
        "",
        "constraint: sum(i in V) x[i] == 9;",
        "constraint: sum(i in V) (1 + i * i mod 7) * x[i] <= 30;",
        "for k in 0..3 { constraint: sum(i in V where i mod 4 == k) x[i] == 2; } constraint: sum(i in V) x[i] == 8;",
    ];
    for (seed, constraint) in (1..5).flat_map(|seed| constraints.map(|constraint| (seed, constraint))) {
        let text = format!(
            "set V = 1..24; var x[V]: binary; {constraint}
            maximize sum(i in V, j in V where i < j) (({seed} * i * i + 7 * i * j + j^3) mod 101 mod 3) * (x[i] - x[j])^2;"
        );
        let [with_cuts, eliminated] = [Engine::Pqcr, Engine::Eliminate].map(|engine| {
            solved(&model(&text), |options| (options.engine, options.phases.presolve) = (engine, false))
        });
        assert_eq!(
            (with_cuts.status, with_cuts.last.objective()),
            (Status::Optimal, eliminated.last.objective()),
            "{text}"
        );
    }
}

#[test]
fn feasibility_problems_and_proofs_of_infeasibility() {
    let pigeons = |holes: usize| {
        model(&format!(
            "var x[1..4, 1..{holes}]: binary; for p in 1..4 {{ constraint: sum(h in 1..{holes}) x[p, h] >= 1; }}
            for h in 1..{holes} {{ constraint: sum(p in 1..4) x[p, h] <= 1; }}"
        ))
    };
    let parity = model("var m[1..9]: int in 0..999; constraint: sum(i in 1..9) 2 * i * m[i] == 4001;");
    for engine in [Engine::Auto, Engine::Pqcr, Engine::Eliminate, Engine::Sparse, Engine::Convex] {
        let [fits, crowded, odd] =
            [&pigeons(4), &pigeons(3), &parity].map(|model| solved(model, |options| options.engine = engine));
        assert_eq!((fits.status, fits.last.objective()), (Status::Optimal, Some(0.0)));
        assert_eq!(
            (crowded.status, crowded.last.objective(), crowded.last.bound),
            (Status::Infeasible, None, None)
        );
        assert_eq!(odd.status, Status::Infeasible);
    }
}

#[test]
fn the_tolerance_forgives_rounding_and_nothing_else() {
    let status = |constraint: &str| {
        solved(&model(&format!("var x[1..2]: binary; constraint: {constraint};")), |_| {}).status
    };
    assert_eq!(status("0.1 * x[1] + 0.2 * x[2] == 0.3"), Status::Optimal);
    assert_eq!(status("x[1] / 3 + x[2] / 7 == 10 / 21"), Status::Optimal);
    assert_eq!(status("x[1] + x[2] >= 2.000001"), Status::Infeasible);
    assert_eq!(status("10^12 * x[1] + (10^12 + 2) * x[2] == 10^12 + 1"), Status::Infeasible);
}

#[test]
fn elimination_branches_on_a_long_constraint_with_real_coefficients() {
    let text = "var x[1..18]: binary; maximize sum(i in 1..17) (i mod 5) * x[i] * x[i + 1]; constraint: sum(i in 1..18) sqrt(i) * x[i] <= 20;";
    let outcome = solved(&model(text), |options| options.engine = Engine::Eliminate);
    assert_eq!((outcome.status, outcome.last.objective()), (Status::Optimal, brute_force(&model(text))));
}

#[test]
fn integers_get_their_bounds_from_the_constraints() {
    let text = "var a: int; var b: int in 0..inf; maximize a * b; constraint: a^2 + b^2 <= 61;";
    assert_eq!(solved(&model(text), |options| options.engine = Engine::Sparse).last.objective(), Some(30.0));
    let mut in_bits = pqmc::SolveOptions::default();
    in_bits.engine = Engine::Sparse;
    let unbounded = pqmc::solve(&model("var a: int in 0..inf; maximize a;"), &in_bits);
    assert!(unbounded.unwrap_err().message().contains("`a` has no finite bounds"));
}

#[test]
fn local_search_keeps_an_assignment() {
    let text = "set N = 1..9; var x[N, N]: binary; minimize sum(i in N, j in N) (i * j) * x[i, j];
        for i in N { constraint: sum(j in N) x[i, j] == 1; constraint: sum(j in N) x[j, i] == 1; }";
    let outcome = solved(&model(text), |options| {
        (options.engine, options.threads) = (Engine::Heuristic, NonZeroUsize::new(1))
    });
    assert_eq!(outcome.last.objective(), Some(165.0));
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn branching_on_integer_ranges_agrees_with_brute_force(mut random in constrained_models(2..=5, 4, 12), lower in -25..5, power in 0..4_usize) {
        random.kinds[0] = crate::random::Kind::Integer(lower, lower + 20);
        random.kinds[1] = crate::random::Kind::Integer(-4, 5);
        random.objective.iter_mut().step_by(2).for_each(|(_, factors)| factors.extend(vec![factors.len() % 2; power]));
        for engine in [Engine::Spatial, Engine::Linear] {
            random.assert_solved_by(&solved(&random.model(), |options| options.engine = engine));
        }
    }
}

#[test]
fn a_square_and_its_linear_term_bound_a_variable_together() {
    let ball = |side: f64| {
        let constraint = format!("constraint: sum(i in 1..30) (x[i]^2 - 0.99 * x[i]) <= {side};");
        solved(&model(&format!("var x[1..30]: int; maximize sum(i in 1..30) x[i]; {constraint}")), |_| {})
    };
    assert_eq!((ball(0.0).status, ball(0.0).last.objective()), (Status::Optimal, Some(0.0)));
    assert_eq!(ball(-1e-4).status, Status::Infeasible);
    assert_eq!(ball(0.05).last.objective(), Some(5.0));
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn parabolas_in_a_constraint_lose_no_integer(
        parabolas in prop::collection::vec((-6..7, -25..26, -3..4), 3),
        side in -40..40,
        is_equality: bool,
        engine in prop::sample::select(vec![Engine::Auto, Engine::Spatial, Engine::Linear]),
    ) {
        let sum = |term: &dyn Fn(usize, (i32, i32, i32)) -> String| (0..3).map(|k| term(k, parabolas[k])).collect::<Vec<_>>().join(" + ");
        let (cost, body) = (sum(&|k, (.., c)| format!("{c} * x[{k}]")), sum(&|k, (a, b, _)| format!("{a} * x[{k}]^2 + {b} * x[{k}]")));
        let model = model(&format!("var x[0..2]: int in -4..5; minimize {cost}; constraint: {body} {} {side};", if is_equality { "==" } else { "<=" }));
        let points = (0..1000).map(|code| [1, 10, 100].map(|place| f64::from(code / place % 10 - 4)));
        let optimum = points.filter_map(|point| model.evaluate(&point)).reduce(f64::min);
        let outcome = solved(&model, |options| options.engine = engine);
        prop_assert_eq!((outcome.status, outcome.last.objective()), (optimum.map_or(Status::Infeasible, |_| Status::Optimal), optimum));
    }
}

#[test]
fn a_variable_outside_the_objective_is_branched_on_until_it_decides_its_constraint() {
    let text = "var x[0..2]: int in -4..5; minimize x[1] - 2 * x[0];
        constraint: 6 * x[0]^2 - x[0] + 2 * x[1]^2 + 18 * x[1] - 2 * x[2]^2 + 16 * x[2] == 19;";
    let outcome = solved(&model(text), |options| options.engine = Engine::Spatial);
    assert_eq!((outcome.status, outcome.last.objective()), (Status::Optimal, Some(-3.0)));
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn merging_conflicts_into_cliques_keeps_the_optimum(
        costs in prop::collection::vec(-9..4, 9),
        pairs in prop::collection::vec((0..9, 1..9, 0..12_usize), 5..30),
        engine in prop::sample::select(vec![Engine::Eliminate, Engine::Pqcr, Engine::Sparse]),
    ) {
        let forms = ["a + b >= 1", "a <= b", "a * b == 0", "-2 * a - 3 * b >= -4", "a + b <= 1"];
        let constraint = |&(first, step, form): &(i32, i32, usize)| {
            let relation = forms[form.min(4)].replace('a', &format!("x[{first}]")).replace('b', &format!("x[{}]", (first + step) % 9));
            format!("constraint: {relation};")
        };
        let objective: String = costs.iter().enumerate().map(|(var, cost)| format!(" + {cost} * x[{var}]")).collect();
        let model = model(&format!("var x[0..8]: binary; minimize 0 {objective}; {}", pairs.iter().map(constraint).collect::<String>()));
        let optimum = crate::random::brute_force(&model);
        let outcome = solved(&model, |options| options.engine = engine);
        prop_assert_eq!((outcome.status, outcome.last.objective()), (optimum.map_or(Status::Infeasible, |_| Status::Optimal), optimum));
    }
}

#[test]
fn the_heuristic_finds_a_maximum_feasible_subsystem_without_bounds() {
    // Forty half-planes hold the point (3, -2). Five pairs contradict each other, so at least five rows must go.
    let text = "var x[1..2]: real; var s[1..50]: real in 0..inf; var off[1..50]: binary; var on[1..50]: real;
        let lead(i) = cos(i) * (x[1] - 3) + sin(i) * (x[2] + 2);
        minimize sum(i in 1..50) off[i];
        constraint near[i in 1..45]: lead(i) <= 1 + s[i];
        constraint far[i in 1..5]: lead(i) >= 50 - s[45 + i];
        constraint copy[i in 1..50]: on[i] == 1 - off[i];
        constraint switch[i in 1..50]: on[i] * s[i] == 0;";
    let outcome = solved(&model(text), |options| {
        (options.engine, options.threads) = (Engine::Heuristic, 1.try_into().ok())
    });
    assert_eq!(outcome.last.solution.unwrap().objective, 5.0);
}
