//! Seeded models on which an expansion or a tolerance would give a wrong verdict. Each has an answer that is planted,
//! known in closed form, or enumerated in fractions.

use std::num::NonZeroUsize;
use std::time::Duration;

use dashu_ratio::RBig;
use fastrand::Rng;
use pqmc::{SolveOptions, Status};

use crate::common::model;
use crate::random::points;

/// A model that takes longer counts as left without a verdict.
const PATIENCE: Duration = Duration::from_secs(3);

enum Answer {
    Infeasible,
    /// The optimum, and by how much a solve may miss it.
    Near(f64, f64),
    /// The optimal points of a discrete model.
    Points(Vec<Vec<f64>>),
}

type Family = fn(&mut Rng) -> (String, Answer);
type Operation = fn(RBig, RBig) -> Option<RBig>;

const FAMILIES: [(&str, Family); 6] = [
    ("shifted centres", shifted_centres),
    ("high powers", high_powers),
    ("sums of squares", sums_of_squares),
    ("switched divisors", switched_divisors),
    ("discrete magnitudes", discrete_magnitudes::<false>),
    ("cycles", cycles),
];

fn near(optimum: f64) -> Answer {
    Answer::Near(optimum, 3e-6 * optimum.abs().max(1.0))
}

fn pick<T: Copy>(dice: &mut Rng, items: &[T]) -> T {
    items[dice.usize(..items.len())]
}

/// Balls of the 2- or 4-norm around a centre of up to 1e7.
fn shifted_centres(dice: &mut Rng) -> (String, Answer) {
    let centre =
        [(); 2].map(|()| dice.i64(-999..=999) * 10_i64.pow(dice.u32(..=4)) + dice.i64(..100).rem_euclid(100));
    let [a, b] = centre;
    let declared = centre.map(|at| match dice.u8(..3) {
        0 => String::new(),
        1 => " in -2e7..2e7".to_owned(),
        _ => format!(" in {}..{}", at - 50, at + 50),
    });
    let variables = format!("var x: real{}; var y: real{};", declared[0], declared[1]);
    let (radius, [p, q]) = (dice.i32(1..=5), [(); 2].map(|()| f64::from(dice.i32(1..=5))));
    let ball = |east: f64, power: i32| {
        format!("constraint (x - ({a} + {east}))^{power} + (y - {b})^{power} <= {radius}^{power};")
    };
    let radius = f64::from(radius);
    match dice.u8(..4) {
        0 => {
            let power = pick(dice, &[2, 4]);
            let dual = f64::from(power) / f64::from(power - 1);
            let text =
                format!("{variables} maximize {p} * (x - {a}) + {q} * (y - {b}); {}", ball(0.0, power));
            (text, near(radius * (p.powf(dual) + q.powf(dual)).powf(dual.recip())))
        }
        1 => {
            let east = 2.0 * radius + pick(dice, &[1.0, 0.1, 0.001]);
            (format!("{variables} {} {}", ball(0.0, 2), ball(east, 2)), Answer::Infeasible)
        }
        2 => {
            let text = format!("{variables} maximize y - {b}; {} {}", ball(0.0, 2), ball(radius, 2));
            (text, near(radius * 0.75_f64.sqrt()))
        }
        _ => {
            let objective = format!("(x - {a} - {})^2 + (y - {b} - {})^2", 3.0 * radius, 4.0 * radius);
            (format!("{variables} minimize {objective}; {}", ball(0.0, 2)), near(16.0 * radius * radius))
        }
    }
}

fn high_powers(dice: &mut Rng) -> (String, Answer) {
    let (power, share) = (dice.i32(5..=100), f64::from(dice.i32(1..=99)) / 100.0);
    let root = |value: f64| value.powf(f64::from(power).recip());
    match dice.u8(..5) {
        0 => (
            format!("var p: real in 0..1; maximize p; constraint (1 - p)^{power} >= {share};"),
            near(1.0 - root(share)),
        ),
        1 => {
            let relation = pick(dice, &["<=", "=="]);
            let text = format!(
                "var r: real in 0..1; maximize r; constraint {share} * (1 + r)^{power} {relation} 1;"
            );
            (text, near(root(share.recip()) - 1.0))
        }
        2 => {
            let centre = 10_i32.pow(dice.u32(..=4));
            let text = format!(
                "var a: real in 0..{}; maximize a - {centre}; constraint (a - {centre})^{power} <= {share};",
                2 * centre
            );
            (text, near(root(share)))
        }
        3 => {
            let text = format!("var p: real in 0..1; maximize p * (1 - p)^{power} * {power};");
            let n = f64::from(power);
            (text, near((n / (n + 1.0)).powi(power + 1)))
        }
        _ => {
            let text = format!(
                "var p: real in 0..1; constraint (1 - p)^{power} >= {share}; constraint p >= {};",
                1.001 - root(share)
            );
            (text, Answer::Infeasible)
        }
    }
}

/// Residuals of degree up to 3 in free variables, which all vanish at a planted point.
fn sums_of_squares(dice: &mut Rng) -> (String, Answer) {
    let planted: Vec<i32> = (0..dice.usize(2..=4)).map(|_| dice.i32(-3..=3)).collect();
    let residual = |dice: &mut Rng, own: usize| {
        let (mut text, mut value) = (format!("x[{}]", own + 1), planted[own]);
        for _ in 0..dice.usize(..3) {
            let (factor, vars) = (
                dice.i32(-3..=3),
                Vec::from_iter((0..dice.usize(1..=3)).map(|_| dice.usize(..planted.len()))),
            );
            text += &format!(
                " + {factor}{}",
                String::from_iter(vars.iter().map(|var| format!("*x[{}]", var + 1)))
            );
            value += factor * vars.iter().map(|&var| planted[var]).product::<i32>();
        }
        format!("{} * ({text} - {value})^{}", dice.i32(1..=100), pick(dice, &[2, 2, 2, 4]))
    };
    let squares = Vec::from_iter((0..dice.usize(1..=planted.len())).map(|own| residual(dice, own)));
    let constant = pick(dice, &[0, 0, 7]);
    (
        format!("var x[1..{}]: real; minimize {constant} + {};", planted.len(), squares.join(" + ")),
        near(constant.into()),
    )
}

/// The divisor is zero unless a switch is paid for.
fn switched_divisors(dice: &mut Rng) -> (String, Answer) {
    let (reach, cost, least) =
        (pick(dice, &[0.01, 5.0, 7.3, 1e4]), dice.i32(1..=20), pick(dice, &[0.5, 1.0, 3.0]));
    let (switch, paid) = pick(dice, &[("z: binary", "z"), ("z: binary", "(1 - z)"), ("z: int in 0..3", "z")]);
    let (divisor, lower) = pick(dice, &[("x", 0.0), ("(x + w)", 0.0), ("x^2", -reach), ("(3 * x)", 0.0)]);
    let start = format!(
        "var x: real in {lower}..{reach}; var w: real in 0..1; var y: real in 0..5; var {switch};
        constraint x <= {reach} * {paid}; constraint x >= {lower} * {paid}; constraint w <= {paid};"
    );
    let (objective, ratio) =
        (format!("minimize {cost} * {paid} + (y - 1)^2;"), format!("y / {divisor} >= {least}"));
    match dice.u8(..4) {
        0 => (format!("{start} {objective} constraint {ratio}; constraint {paid} <= 0;"), Answer::Infeasible),
        1 => (format!("{start} {objective} constraint y >= 5 or {ratio};"), near(f64::from(cost.min(16)))),
        2 => (format!("{start} {objective} constraint {paid} == 0 or {ratio};"), near(0.0)),
        _ => (format!("{start} {objective} constraint {ratio};"), near(cost.into())),
    }
}

/// An expression as text, and its value at each point, where it has one.
type Tabulated = (String, Vec<Option<RBig>>);

fn discrete_expression<const PRODUCTS: bool>(dice: &mut Rng, all: &[Vec<f64>], depth: usize) -> Tabulated {
    let number = |dice: &mut Rng| {
        let (digit, exponent) = (dice.i64(-9..=9), pick(dice, &[-12_i32, -9, -3, -1, 0, 0, 0, 3, 6, 9]));
        let power = RBig::from(10_i64.pow(exponent.unsigned_abs()));
        (
            format!("{digit}e{exponent}"),
            if exponent < 0 { RBig::from(digit) / power } else { RBig::from(digit) * power },
        )
    };
    if depth == 0 {
        let (var, (slope, a), (offset, b)) = (dice.usize(..all[0].len()), number(dice), number(dice));
        let values = all.iter().map(|point| Some(&a * RBig::from(point[var] as i64) + &b));
        return (format!("({slope} * x{var} + {offset})"), values.collect());
    }
    let (other_depth, operator) = (dice.usize(..depth), dice.u8(..if PRODUCTS { 8 } else { 5 }));
    let ((p, u), (q, v)) = (
        discrete_expression::<PRODUCTS>(dice, all, depth - 1),
        discrete_expression::<PRODUCTS>(dice, all, other_depth),
    );
    let is_divisor = v.iter().any(|value| *value != v[0]);
    let (text, apply): (String, Operation) = match operator {
        0 => (format!("min({p}, {q})"), |a, b| Some(a.min(b))),
        1 => (format!("max({p}, {q})"), |a, b| Some(a.max(b))),
        2 if is_divisor => (format!("({p} / {q})"), |a, b| (b != RBig::ZERO).then(|| a / b)),
        3 => (format!("abs({p} - {q})"), |a, b| Some((&a - &b).max(b - a))),
        5.. => (format!("({p} * {q})"), |a, b| Some(a * b)),
        _ => (format!("({p} + {q})"), |a, b| Some(a + b)),
    };
    (text, u.into_iter().zip(v).map(|(a, b)| apply(a?, b?)).collect())
}

fn discrete_magnitudes<const PRODUCTS: bool>(dice: &mut Rng) -> (String, Answer) {
    let ranges = Vec::from_iter((0..dice.usize(2..=3)).map(|_| (dice.i32(-2..=1), dice.i32(2..=8))));
    let all = Vec::from_iter(points(
        ranges.iter().map(|&(lower, upper)| (lower..=upper).map(f64::from).collect()).collect(),
    ));
    let (depth, maximizes) = (dice.usize(1..=3), dice.bool());
    let (objective, values) = discrete_expression::<PRODUCTS>(dice, &all, depth);
    let mut text = String::from_iter(
        ranges.iter().zip(0..).map(|((lower, upper), var)| format!("var x{var}: int in {lower}..{upper}; ")),
    );
    text += &format!("{} {objective};", if maximizes { "maximize" } else { "minimize" });
    let mut feasible =
        Vec::from_iter(values.into_iter().zip(&all).map(|(value, point)| Some((value?, point.clone()))));
    if dice.bool() {
        let ((left, u), (right, v)) =
            (discrete_expression::<PRODUCTS>(dice, &all, 1), discrete_expression::<PRODUCTS>(dice, &all, 0));
        text += &format!(" constraint {left} <= {right};");
        for (entry, sides) in feasible.iter_mut().zip(u.into_iter().zip(v)) {
            entry.take_if(|_| !matches!(sides, (Some(left), Some(right)) if left <= right));
        }
    }
    let values = feasible.iter().flatten().map(|entry| entry.0.clone());
    let Some(best) = (if maximizes { values.max() } else { values.min() }) else {
        return (text, Answer::Infeasible);
    };
    // Values that agree in 30 digits count as equal.
    let is_tied =
        |value: &RBig| (value - &best).to_f64().value().abs() <= 1e-30 * best.to_f64().value().abs();
    (
        text,
        Answer::Points(
            feasible.into_iter().flatten().filter(|entry| is_tied(&entry.0)).map(|entry| entry.1).collect(),
        ),
    )
}

/// Each variable is a step above the last, and the last must return to the first with 1e-4 too little room.
fn cycles(dice: &mut Rng) -> (String, Answer) {
    let (steps, bound) = (
        Vec::from_iter((0..dice.usize(1..=5)).map(|_| dice.i32(0..=30))),
        pick(dice, &["1e9", "1e12", "inf"]),
    );
    let (last, length) = (steps.len() + 1, f64::from(steps.iter().sum::<i32>()) / 10.0);
    let mut text = format!(
        "var x[1..{last}]: real in {}..{bound};",
        if dice.bool() { "0".to_owned() } else { format!("-{bound}") }
    );
    for (step, at) in steps.iter().zip(1..) {
        text += &format!(" constraint x[{}] >= x[{at}] + {step} / 10;", at + 1);
    }
    let closing = format!("constraint x[{last}] <= x[1] + {length} - 1e-4");
    match dice.u8(..3) {
        0 if bound != "inf" => {
            let reach: f64 = bound.parse().unwrap();
            (
                format!("{text} var z: binary; {closing} + z; maximize x[{last}] - {} * z;", reach / 1e3),
                near(0.999 * reach),
            )
        }
        1 => {
            (format!("{text} {closing}; {} x[1];", pick(dice, &["minimize", "maximize"])), Answer::Infeasible)
        }
        _ => (format!("{text} {closing};"), Answer::Infeasible),
    }
}

/// Whether the solve gives a verdict, or how it is wrong. Without a verdict, its solution and its bound must still hold.
fn has_verdict(text: &str, answer: &Answer) -> Result<bool, String> {
    let (model, mut options) = (model(text), SolveOptions::default());
    (options.threads, options.time_limit) = (NonZeroUsize::new(1), Some(PATIENCE));
    let outcome = pqmc::solve(&model, &options).map_err(|error| error.to_string())?;
    let (last, sign) = (&outcome.last, if text.contains("maximize") { -1.0 } else { 1.0 });
    let is_verdict = matches!(outcome.status, Status::Optimal | Status::Infeasible | Status::Unbounded);
    let is_right = match answer {
        Answer::Infeasible => {
            last.solution.is_none() && (!is_verdict || outcome.status == Status::Infeasible)
        }
        _ if is_verdict && outcome.status != Status::Optimal => false,
        Answer::Near(optimum, room) => {
            let above = |value: f64| sign * (value - optimum);
            last.bound.is_none_or(|bound| above(bound) <= 0.1 * room)
                && last
                    .objective()
                    .is_none_or(|value| above(value) >= -0.1 * room && (!is_verdict || above(value) <= *room))
        }
        Answer::Points(optima) => {
            let optimum = model.evaluate(&optima[0]).ok_or("an optimum is not feasible")?;
            last.bound.is_none_or(|bound| sign * (bound - optimum) <= 0.0)
                && (!is_verdict
                    || last.bound == Some(optimum)
                        && optima.contains(&last.solution.as_ref().unwrap().values))
        }
    };
    is_right.then_some(is_verdict).ok_or(format!(
        "{} {:?}, bound {:?}",
        outcome.status,
        last.objective(),
        last.bound
    ))
}

fn check_seeds(families: &[(&str, Family)], seeds: std::ops::Range<u64>) {
    let (mut wrong, mut open) = (0, vec![0; families.len()]);
    for seed in seeds.clone() {
        let family = seed as usize % families.len();
        let (text, answer) = families[family].1(&mut Rng::with_seed(seed));
        match has_verdict(&text, &answer) {
            Ok(true) => {}
            Ok(false) => {
                eprintln!("seed {seed} has no verdict: {text}");
                open[family] += 1;
            }
            Err(found) => {
                eprintln!("seed {seed} is wrong, {found}: {text}");
                wrong += 1;
            }
        }
    }
    eprintln!("without a verdict: {:?}", Vec::from_iter(families.iter().map(|family| family.0).zip(&open)));
    assert_eq!(wrong, 0);
    assert!(100 * open.iter().sum::<usize>() <= 3 * seeds.count());
}

#[test]
fn planted_answers_are_found() {
    check_seeds(&FAMILIES, 0..600);
}

#[test]
fn products_of_discrete_functions_agree_with_enumeration() {
    check_seeds(&[("discrete products", discrete_magnitudes::<true>)], 0..400);
}

#[test]
#[ignore = "takes minutes"]
fn twenty_thousand_planted_answers_are_found() {
    let first = std::env::var("PQMC_FIRST_SEED").map_or(600, |seed| seed.parse().unwrap());
    check_seeds(&FAMILIES, first..first + 20_000);
}
