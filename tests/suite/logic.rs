//! Conditions, `abs`, `max`, `if`, quotients and roots: what they mean, and that lowering keeps it.

use std::num::NonZeroUsize;

use pqmc::{Condition, Domain, Expression, Model, ModelBuilder, Status};
use proptest::prelude::*;

use crate::common::{Sandbox, assert_close, config, model, reformulated, solved};
use crate::common::{optima, optimum};

const VARIABLES: [(&str, Domain); 5] = [
    ("a: binary", Domain::Binary),
    ("b: binary", Domain::Binary),
    ("s: sign", Domain::Sign),
    ("m: int in -2..3", Domain::Integer(-2.0, 3.0)),
    ("n: int in 0..13", Domain::Integer(0.0, 13.0)),
];

/// A random term three times: as text, through the builder, and as its value at each point, which is NaN where it has none.
struct Term<T>(String, T, Vec<f64>);

struct Dice {
    random: fastrand::Rng,
    variables: Vec<Expression>,
    points: Vec<[f64; 5]>,
}

/// Values are small fractions, so those that differ do so by far more than rounding.
fn combined(a: &[f64], b: &[f64], apply: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let value = |(&a, &b): (&f64, &f64)| {
        if (a + b).is_nan() { f64::NAN } else { apply(a, if (a - b).abs() < 1e-9 { a } else { b }) }
    };
    a.iter().zip(b).map(value).collect()
}

impl Dice {
    fn variable(&self, at: usize) -> Term<Expression> {
        Term(
            VARIABLES[at].0[..1].to_owned(),
            self.variables[at].clone(),
            self.points.iter().map(|point| point[at]).collect(),
        )
    }

    fn number(&mut self, depth: usize) -> Term<Expression> {
        if depth == 0 {
            let (factor, offset, at) = (
                f64::from(self.random.i32(1..=4)) / 2.0,
                f64::from(self.random.i32(-2..=2)),
                self.random.usize(..5),
            );
            let Term(name, variable, values) = self.variable(at);
            return Term(
                format!("({factor}*{name} + {offset})"),
                factor * variable + offset,
                values.iter().map(|value| factor * value + offset).collect(),
            );
        }
        let (Term(p, x, u), other_depth) = (self.number(depth - 1), self.random.usize(..depth));
        let Term(q, y, v) = self.number(other_depth);
        match self.random.usize(..9) {
            0 => Term(format!("({p} + {q})"), x + y, combined(&u, &v, |a, b| a + b)),
            1 => Term(format!("({p} - {q})"), x - y, combined(&u, &v, |a, b| a - b)),
            2 => Term(format!("({p} * {q})"), x * y, combined(&u, &v, |a, b| a * b)),
            3 => Term(format!("abs({p} - {q})"), (x - y).abs(), combined(&u, &v, |a, b| (a - b).abs())),
            4 => Term(format!("min({p}, {q})"), Expression::min([x, y]), combined(&u, &v, f64::min)),
            5 => Term(format!("max({p}, {q})"), Expression::max([x, y]), combined(&u, &v, f64::max)),
            6 => {
                let Term(q, y, v) = self.number(0);
                Term(
                    format!("({p} / {q})"),
                    x / y,
                    combined(&u, &v, |a, b| if b == 0.0 { f64::NAN } else { a / b }),
                )
            }
            7 => {
                let Term(c, condition, w) = self.condition(depth - 1);
                let value = |at: usize| if w[at] == 1.0 { u[at] } else { v[at] };
                Term(
                    format!("(if {c} then {p} else {q})"),
                    condition.choose(x, y),
                    (0..w.len()).map(value).collect(),
                )
            }
            _ => {
                let Term(c, condition, w) = self.condition(depth - 1);
                Term(
                    format!("({q} - 3 * {c})"),
                    y - 3 * Expression::from(condition),
                    combined(&v, &w, |a, b| a - 3.0 * b),
                )
            }
        }
    }

    fn condition(&mut self, depth: usize) -> Term<Condition> {
        // A comparison with an undefined side is false.
        let truth = |u: &[f64], v: &[f64], holds: fn(f64, f64) -> bool| {
            Vec::from_iter(combined(u, v, |a, b| holds(a, b).into()).iter().map(|truth| truth.max(0.0)))
        };
        if depth == 0 && self.random.usize(..3) == 0 {
            let at = self.random.usize(..2);
            let Term(name, variable, values) = self.variable(at);
            return Term(name, variable.is_set(), values);
        }
        if depth == 0 || self.random.bool() {
            let (Term(p, x, u), Term(q, y, v)) = (self.number(depth), self.number(0));
            return match self.random.usize(..6) {
                0 => Term(format!("({p} <= {q})"), x.at_most(y), truth(&u, &v, |a, b| a <= b)),
                1 => Term(format!("({p} >= {q})"), x.at_least(y), truth(&u, &v, |a, b| a >= b)),
                2 => Term(format!("({q} < {p})"), y.less_than(x), truth(&v, &u, |a, b| a < b)),
                3 => Term(format!("({p} == {q})"), x.equal_to(y), truth(&u, &v, |a, b| a == b)),
                4 => Term(format!("({p} != {q})"), x.unequal_to(y), truth(&u, &v, |a, b| a != b)),
                _ => Term(
                    format!("alldifferent({p}, {q})"),
                    Condition::all_different([x, y]),
                    truth(&u, &v, |a, b| a != b),
                ),
            };
        }
        let (Term(p, x, u), Term(q, y, v)) = (self.condition(depth - 1), self.condition(depth - 1));
        match self.random.usize(..5) {
            0 => Term(format!("({p} and not {q})"), x & !y, truth(&u, &v, |a, b| a > b)),
            1 => Term(format!("({p} or {q})"), x | y, truth(&u, &v, |a, b| a + b > 0.0)),
            2 => Term(format!("({p} xor {q})"), x ^ y, truth(&u, &v, |a, b| a != b)),
            3 => Term(format!("({p} => {q})"), x.implies(y), truth(&u, &v, |a, b| a <= b)),
            _ => Term(format!("({p} <=> {q})"), x.iff(y), truth(&u, &v, |a, b| a == b)),
        }
    }
}

fn assert_optimum(model: &Model, expected: Option<f64>, text: &str) {
    let outcome = solved(model, |options| options.threads = NonZeroUsize::new(1));
    assert_eq!(
        outcome.status,
        if expected.is_some() { Status::Optimal } else { Status::Infeasible },
        "{text}"
    );
    let error = expected
        .zip(outcome.last.objective())
        .map_or(0.0, |(expected, found)| (found - expected).abs() / expected.abs().max(1.0));
    assert!(error < 2e-6, "{:?}, not {expected:?}: {text}", outcome.last.objective());
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn random_expressions_agree_with_enumeration(maximizes: bool, depths in (0..3_usize, 0..3_usize), seed: u64) {
        let mut builder = ModelBuilder::default();
        let variables = VARIABLES.iter().map(|(name, domain)| builder.variable(&name[..1], *domain).unwrap()).collect();
        let points = (0..672).map(|at| [at % 2, at / 2 % 2, at / 4 % 2 * 2 - 1, at / 8 % 6 - 2, at / 48].map(f64::from)).collect();
        let mut dice = Dice { random: fastrand::Rng::with_seed(seed), variables, points };
        let (Term(goal, objective, values), Term(rule, condition, holds)) = (dice.number(depths.0 + 1), dice.condition(depths.1));
        let declarations: String = VARIABLES.iter().map(|variable| format!("var {};", variable.0)).collect();
        let text = format!("{declarations} {} {goal}; constraint {rule};", if maximizes { "maximize" } else { "minimize" });
        let stated = model(&text);
        for (point, (value, holds)) in dice.points.iter().zip(values.iter().zip(&holds)) {
            let (found, expected) = (stated.evaluate(point), Some(value).filter(|value| *holds == 1.0 && !value.is_nan()));
            prop_assert!(found.is_some() == expected.is_some() && found.is_none_or(|found| (found - value).abs() < 1e-9), "{point:?} {text}");
        }
        let best = optima(&stated).first().and_then(|point| stated.evaluate(point));
        assert_optimum(&stated, best, &text);
        assert_optimum(&model(&stated.to_pqm()), best, &text);

        if maximizes { builder.maximize(objective) } else { builder.minimize(objective) }.unwrap();
        builder.constrain("", condition).unwrap();
        let built = builder.build().unwrap();
        prop_assert!(dice.points.iter().all(|point| stated.evaluate(point) == built.evaluate(point)));
    }
}

#[test]
fn operators_bind_as_documented() {
    let holds = |condition: &str| {
        let model = model(&format!("var x[1..3]: binary; constraint {condition};"));
        String::from_iter((0..8).map(|at| {
            if model.evaluate(&[at & 1, at >> 1 & 1, at >> 2].map(f64::from)).is_some() { '1' } else { '0' }
        }))
    };
    for (plain, bracketed) in [
        ("x[1] or x[2] xor x[3]", "x[1] or (x[2] xor x[3])"),
        ("x[1] xor x[2] and not x[3]", "x[1] xor (x[2] and (not x[3]))"),
        ("x[1] => x[2] => x[3]", "x[1] => (x[2] => x[3])"),
        ("x[1] <=> x[2] => x[3]", "x[1] <=> (x[2] => x[3])"),
        ("x[1] or x[2] => x[3]", "(x[1] or x[2]) => x[3]"),
        ("exists(i in 1..2) x[i] => x[3]", "(x[1] or x[2]) => x[3]"),
        ("forall(i in 1..2) x[i] => x[i + 1]", "x[1] <= x[2] <= x[3]"),
        ("forall(i in 1..2) x[i] or forall(i in 2..3) x[i]", "x[2] and (x[1] or x[3])"),
        ("alldifferent(i in 1..2) x[i] + i", "x[1] + 1 != x[2] + 2"),
        ("if x[1] then x[2] >= 1 else x[2] + x[3] <= 0", "x[1] and x[2] or not (x[1] or x[2] or x[3])"),
        ("x[1] + x[2] + x[3] in {0, 2}", "not (x[1] xor x[2] xor x[3])"),
    ] {
        assert_eq!(holds(plain), holds(bracketed), "{plain}");
    }
}

#[test]
fn reals_and_infinite_bounds() {
    for (text, expected) in [
        ("var x: real; minimize abs(x - 3) + abs(x + 1) + abs(x);", Some(4.0)),
        ("var x: real in -5..4; maximize abs(x - 1) + min(x, 0);", Some(3.0)),
        ("var x: real; var y: real; minimize x^2 + y^2; constraint x + y >= 4 or x - y >= 2;", Some(2.0)),
        ("var x: real in 0..9; minimize (if x > 0 then 5 + x else 0) - 2 * x;", Some(-4.0)),
        ("var x: real in 0..9; maximize if x <= 4 then 3 * x else 16 - x;", Some(12.0)),
        ("var x: real in 0..9; minimize x + 4 / x;", Some(4.0)),
        ("var x: real in 0..1; constraint 1 / x <= 0.5;", None),
        ("var x: real in -9..9; minimize x; constraint 0 * sqrt(x + 2) == 0;", Some(-2.0)),
        ("var x: real in -9..9; minimize x; let unused = sqrt(x); output root = sqrt(x);", Some(-9.0)),
        (
            "var x: real; var y: real; minimize sqrt((x - 3)^2 + y^2) + sqrt(x^2 + (y - 4)^2) + sqrt(x^2 + y^2) * 3;",
            Some(7.0),
        ),
        (
            "var a: int in 0..99; var b: int in 0..99; minimize a + b; constraint sqrt(a^2 + b^2) > 5 and a / b < 0.5;",
            Some(6.0),
        ),
        (
            "var a: real; var b: real; minimize sum(i in 1..7) min(abs((if i mod 3 == 0 then 50 else 2 * i) - a * i - b), 3);",
            Some(6.0),
        ),
        ("var n: int in {2, 3, 50}; var m: int in 0..40 by 7; minimize abs(n + m - 30);", Some(0.0)),
    ] {
        assert_optimum(&model(text), expected, text);
    }
}

#[test]
fn an_abs_that_is_minimized_is_solved_as_a_square() {
    let model = model("var s[1..16]: sign; minimize abs(sum(i in 1..16) (i^7 mod 9999991) * s[i]);");
    let optima = optima(&model);
    let outcome = solved(&model, |options| options.known_optima = optima.clone());
    assert_eq!(
        (optimum(&outcome), outcome.last.bound),
        (model.evaluate(&optima[0]), model.evaluate(&optima[0]))
    );
}

#[test]
fn explain_shows_each_lowering_and_the_least_big_m() {
    let model = model(
        "var x: int in 0..20; var y: real in -1..5; var c[1..2]: int in 1..3; var b: binary;
        minimize max(x, 2 * y) + y / (1 + x) + (if b then abs(y) else 1) - sqrt(x);
        constraint differ: c[1] != c[2]; constraint switch: b => x + y <= 7;",
    );
    let reformulation = reformulated(&model, "none - none");
    let stages = reformulation.stages().iter().take_while(|stage| stage.name != "signs");
    let report: String =
        stages.clone().map(|stage| format!("# {}: {}\n", stage.name, stage.notes.join("; "))).collect();
    insta::assert_snapshot!(report + &stages.last().unwrap().model.to_pqm());
}

#[test]
fn an_export_names_the_variable_that_has_no_bound() {
    let sandbox = Sandbox::with(&[("m.pqm", "var t: int in 0..inf; var b: binary; constraint b => t <= 3;")]);
    assert!(sandbox.failure("export m.pqm -o m.lp", 1).contains("`t` has no finite bounds"));
    assert_eq!(sandbox.json("solve m.pqm")["status"], "optimal");
}

#[test]
fn outputs_come_first_and_added_variables_never_show() {
    let text = "var x: int in 1..4; let double = 2 * x; var y: binary; maximize min(x, 3) - x / 10 + y;
        output growth = exp(double); output rest[k in 2..3] = x mod k; output odd = rest[2] == 1; output none = 1 / (x - 3);";
    let sandbox = Sandbox::with(&[("m.pqm", text)]);
    let result = sandbox.json("solve m.pqm -o r.json");
    assert_eq!(result["solution"], serde_json::json!({"x": 3, "y": 1}));
    let outputs =
        serde_json::json!({"growth": 6_f64.exp(), "rest[2]": 1, "rest[3]": 0, "odd": 1, "none": null});
    assert_eq!([&result["outputs"], &sandbox.json("eval m.pqm r.json")["outputs"]], [&outputs; 2]);
    (1..=2).for_each(|part| drop(sandbox.stdout(&format!("solve m.pqm --part {part}/2 -o {part}.json"))));
    assert_eq!(sandbox.json("merge 1.json 2.json")["outputs"], outputs);
    let shown = sandbox.stdout("solve m.pqm");
    assert!(shown.find("none = undefined").unwrap() < shown.find("x = 3").unwrap());
}

#[test]
fn the_fingerprint_knows_constructs_and_ignores_outputs() {
    let fingerprint = |rest: &str| model(&format!("var x: int in 0..5; {rest}")).fingerprint();
    assert_ne!(fingerprint("minimize abs(x - 1);"), fingerprint("minimize abs(4 - x);"));
    assert_eq!(fingerprint("minimize x;"), fingerprint("minimize x; output y = abs(x - 1);"));
}

#[test]
fn the_builder_reports_faults_where_they_are_added() {
    let (mut builder, mut other) = (ModelBuilder::default(), ModelBuilder::default());
    let [x, y] = [&mut builder, &mut other].map(|own| own.variable("x", Domain::Real(0.0, 2.0)).unwrap());
    for (expression, cause) in [
        (&x / 0, "division by zero"),
        (&x + y, "another model"),
        (&x * f64::NAN, "NaN"),
        (x.is_set().into(), "binary"),
    ] {
        assert!(builder.minimize(expression).unwrap_err().message().contains(cause));
    }
    assert!(
        builder.variable("x", Domain::Binary).is_err()
            && builder.variable("z", Domain::Integer(0.2, 0.8)).is_err()
    );
    builder.maximize((0..3).map(|power| x.pow(power)).sum::<Expression>() - x.sqrt()).unwrap();
    assert_close(optimum(&solved(&builder.build().unwrap(), |_| {})).unwrap(), 7.0 - 2_f64.sqrt(), 1e-5);
    builder.constrain("below", x.less_than(1)).unwrap();
    assert!(builder.build().unwrap_err().message().contains("margin"));
}
