//! Real variables: no sampled feasible point beats a bound, and known optima are found.

use pqmc::{Engine, Format, Model, Sense, Status};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::common::{Sandbox, assert_close, bound, config, model, options, phases, read, solved};

type Terms = Vec<(f64, Vec<usize>)>;

const VARIABLES: usize = 4;

/// Three reals and a small integer. The constraints hold at the centre of the box.
#[derive(Clone, Debug)]
struct MixedModel {
    ranges: Vec<(f64, f64)>,
    sense: &'static str,
    objective: Terms,
    constraints: Vec<Terms>,
}

fn value(terms: &Terms, point: &[f64]) -> f64 {
    terms.iter().map(|(c, factors)| factors.iter().fold(*c, |product, &var| product * point[var])).sum()
}

impl MixedModel {
    fn point(&self, mut share: impl FnMut() -> f64) -> Vec<f64> {
        let reals = self.ranges.iter().map(|(lower, width)| lower + width * share()).collect::<Vec<_>>();
        [reals, vec![(2.0 * share()).round() - 1.0]].concat()
    }

    fn side(&self, body: &Terms) -> f64 {
        value(body, &self.point(|| 0.5)) + 0.01
    }

    fn model(&self) -> Model {
        let sum = |terms: &Terms| -> String {
            let product =
                |factors: &[usize]| factors.iter().map(|var| format!("*x{var}")).collect::<String>();
            terms.iter().map(|(c, factors)| format!(" + {c:?}{}", product(factors))).collect()
        };
        let mut text = String::new();
        for (var, (lower, width)) in self.ranges.iter().enumerate() {
            text += &format!("var x{var}: real in ({lower:?})..({:?});", lower + width);
        }
        text += &format!("var x3: int in -1..1; {} 0{};", self.sense, sum(&self.objective));
        for body in &self.constraints {
            text += &format!("constraint: 0{} <= {:?};", sum(body), self.side(body));
        }
        model(&text)
    }

    /// The best objective, times `sign`, among feasible points inside the box and on its faces.
    fn best_sample(&self, sign: f64) -> f64 {
        let mut random = fastrand::Rng::with_seed(0);
        let points = (0..3000).map(|_| self.point(|| (1.6 * random.f64() - 0.3).clamp(0.0, 1.0)));
        let is_feasible =
            |point: &Vec<f64>| self.constraints.iter().all(|body| value(body, point) <= self.side(body));
        let feasible = points.chain([self.point(|| 0.5)]).filter(is_feasible);
        feasible.map(|point| sign * value(&self.objective, &point)).fold(f64::INFINITY, f64::min)
    }
}

fn mixed_models() -> impl Strategy<Value = MixedModel> {
    let terms = |degree: usize, count: usize| {
        vec(((-20..=20).prop_map(|c| f64::from(c) / 7.0), vec(0..VARIABLES, 1..=degree)), 1..=count)
    };
    let range = (
        (-12..=4).prop_map(|lower| f64::from(lower) / 4.0),
        prop::sample::select(vec![1e-7, 0.01, 1.0, 2.5, 4.0, 4.0]),
    );
    (
        vec(range, VARIABLES - 1),
        prop::sample::select(vec!["minimize", "maximize"]),
        terms(5, 8),
        vec(terms(3, 4), 0..=2),
    )
        .prop_map(|(ranges, sense, objective, constraints)| MixedModel {
            ranges,
            sense,
            objective,
            constraints,
        })
}

fn sign_of(model: &Model) -> f64 {
    if model.sense() == Sense::Maximize { -1.0 } else { 1.0 }
}

fn optimum(model: &Model) -> f64 {
    let outcome = solved(model, |_| {});
    assert_eq!(outcome.status, Status::Optimal);
    assert!(outcome.last.gap().unwrap() <= 1e-6, "{outcome:?}");
    outcome.last.objective().unwrap()
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn no_sample_beats_a_solve(random in mixed_models(), presolve: bool, engine in prop::sample::select(vec![pqmc::Engine::Auto, pqmc::Engine::Spatial, pqmc::Engine::Linear])) {
        let model = random.model();
        let outcome = solved(&model, |options| (options.phases.presolve, options.engine) = (presolve, engine));
        let (sign, best) = (sign_of(&model), random.best_sample(sign_of(&model)));
        prop_assert_eq!(outcome.status, Status::Optimal);
        prop_assert!(sign * outcome.last.bound.unwrap() <= best + 1e-12 * (1.0 + best.abs()), "{outcome:?} {best}");
        prop_assert!(outcome.last.gap().unwrap() <= 1e-6, "{outcome:?}");
        prop_assert_eq!(model.evaluate(&outcome.last.solution.as_ref().unwrap().values), outcome.last.objective());
    }
}

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn no_sample_beats_a_relaxation(random in mixed_models(), scheme in prop::sample::select(vec!["pairs", "qa", "qb", "qc", "qd", "pc2", "pc3", "qa,qb,qd"])) {
        let model = random.model();
        let (sign, best) = (sign_of(&model), random.best_sample(sign_of(&model)));
        for words in ["none - linear".to_owned(), format!("{scheme} - linear"), format!("{scheme} - pqcr")] {
            let bound = sign * bound(&model, &words);
            prop_assert!(bound.is_finite() && bound <= best + 1e-12 * (1.0 + best.abs()), "{words}: {bound} > {best}");
        }
    }

    #[test]
    fn the_default_export_keeps_the_optimum(random in mixed_models(), format in prop::sample::select(vec![Format::Lp, Format::Pip, Format::Pqm])) {
        let model = random.model();
        let export = pqmc::export(&model, format, &options(phases("- - -"))).unwrap();
        prop_assert!(!export.is_relaxation);
        assert_close(optimum(&read(format, &export.text)), optimum(&model), 1e-4);
    }
}

#[test]
fn known_optima() {
    for (text, expected) in [
        // In the interior, with odd powers, and flat.
        ("var x: real in -2..2; var y: real in -2..3; minimize 100 * (y - x^2)^2 + (1 - x)^2;", 0.0),
        ("var x: real in -1.5..2; minimize x^3 - 3 * x;", -2.0),
        ("var x[1..3]: real in -1..2; minimize sum(i in 1..3) (x[i] - 0.3)^4 + x[1]^2 * x[2]^2 / 1e9;", 0.0),
        // Equalities, and bounds that follow from the constraints.
        ("var x: real; var y: real; maximize x + y; constraint: x^2 + y^2 == 1;", 2_f64.sqrt()),
        (
            "var x[1..3]: real in 0..9; maximize x[1] * x[2] * x[3]; constraint: x[1] + 2 * x[2] + 3 * x[3] == 9;",
            4.5,
        ),
        ("var x: real in -9..9; constraint: x^2 == 2;", 0.0),
        // The tolerance of the constraints must not be spent on the objective.
        (
            "var x[1..4]: real in 0..1; var y[1..4]: real in 0..1; var d: real in 0..2; maximize d - 1;
          for i in 1..4, j in 1..i - 1 { constraint: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= d; }",
            0.0,
        ),
        // Bounds that follow from a solution.
        ("var x: real; var y: real; minimize x^2 + x * y + y^2 - 30 * x;", -300.0),
        ("var m: int; var y: real; minimize (m - 7.3)^2 + (y - m)^2;", 0.09),
        // A variable that carries the objective.
        ("var t: real; var x: real in -2..2; minimize 2 * t; constraint: x^4 - 2 * x^2 - t <= 0;", -2.0),
        ("var t: real; var s: sign; maximize t; constraint: t + 3 * s == 1;", 4.0),
        ("var t: real in -0.5..9; var x: real in -2..2; minimize t; constraint: x^4 - 2 * x^2 <= t;", -0.5),
        ("var t: real in -0.5..9; var x: real in -2..2; minimize t; constraint: x^4 - 2 * x^2 == t;", -0.5),
    ] {
        assert_close(optimum(&model(text)), expected, 1e-6);
    }
}

#[test]
fn infeasibility_is_proven() {
    for constraints in
        ["x^2 + y^2 <= 1; constraint: x * y >= 0.51", "x + y >= 11", "x^2 - 2 * x * y + y^2 <= -0.1"]
    {
        let model = model(&format!(
            "var x: real in -5..5; var y: real in -5..5; minimize x; constraint: {constraints};"
        ));
        assert_eq!(solved(&model, |_| {}).status, Status::Infeasible, "{constraints}");
    }
}

#[test]
fn a_box_far_from_zero_loses_no_digits() {
    for range in ["99999..100001", "0..1e6"] {
        let outcome = solved(&model(&format!("var x: real in {range}; minimize (x - 100000)^4;")), |_| {});
        assert_eq!(outcome.status, Status::Optimal);
        assert!(outcome.last.bound.unwrap() <= 0.0 && outcome.last.objective().unwrap() <= 1e-6);
    }
}

#[test]
fn linear_and_concave_variables_go_to_the_binary_engines() {
    let outcome = solved(&model("var x[1..3]: real in -1..2; minimize x[1] * x[2] * x[3] - x[1]^2;"), |_| {});
    assert_eq!(outcome.last.objective(), Some(-8.0));
    assert_eq!(outcome.last.engine.unwrap().0, Engine::Eliminate);
}

#[test]
fn relaxations_are_labelled_and_misfits_refused() {
    let sandbox = Sandbox::with(&[
        ("m.pqm", "var x[1..2]: real in -1..2; minimize x[1]^3 + x[1] * x[2] + x[2]^2;"),
        ("open.pqm", "var x: real in 0..1; var y: real; minimize x * y;"),
    ]);
    for method in ["linear", "pqcr"] {
        assert!(
            sandbox
                .stdout(&format!("export m.pqm -o - --format lp --convexify {method}"))
                .contains("RELAXATION")
        );
    }
    for (command, status, cause) in [
        ("solve open.pqm --engine spatial", 1, "`y` has no finite bounds"),
        ("solve m.pqm --engine eliminate", 2, "cannot take real variables"),
        ("solve m.pqm --solver highs", 2, "only a relaxation"),
        ("bound m.pqm --convexify eigen", 2, "real variables do not obey"),
        ("export m.pqm -o m.qubo", 1, "cannot hold real variables"),
    ] {
        assert!(sandbox.failure(command, status).contains(cause), "{command}");
    }
    assert_eq!(sandbox.json("solve m.pqm --engine heuristic")["status"], "feasible");
}
