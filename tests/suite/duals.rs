//! Slacks and duals, against finite differences.

use pqmc::ConstraintValue;
use proptest::prelude::*;

use crate::common::{config, model, optimum, solved};

fn constraints(text: &str) -> Vec<ConstraintValue> {
    solved(&model(text), |options| options.duals = true).constraints.unwrap()
}

const OBJECTIVES: [&str; 6] = [
    "minimize (x - A)^2 + 2 * (y - B)^2 + x * y / 4",
    "maximize A * log(x) + B * sqrt(y) - k",
    "minimize exp(-x / A) + B / y + k * x",
    "minimize max(A - x, B - 2 * y) + abs(x - y - 0.3) / 7",
    "maximize piecewise(x, [0, 1.1, 2.3, 9], [0, 3, 3.5, 20]) + B * y * (1 + k) - A * k",
    "maximize if x >= 1.2 then A * x + y^1.3 else B * y",
];

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn a_dual_lies_between_the_finite_differences(objective in prop::sample::select(&OBJECTIVES[..]), a in 2..7_i32, b in 2..7_i32, side in 31..50, second in prop::sample::select(&["x^2 + y^2 <= 9.7 +", "1.5 >= y - x * k - ", "x * y == 1.9 +"][..])) {
        let text = |shifts: [f64; 2]| {
            let objective = objective.replace('A', &a.to_string()).replace('B', &b.to_string());
            let shift = if second.ends_with("- ") { -shifts[1] } else { shifts[1] };
            format!("var x: real in 0.1..9; var y: real in 0.1..9; var k: binary; {objective}; constraint x + 1.3 * y <= {side} / 10 + {}; constraint {second} {shift};", shifts[0])
        };
        let value = |shifts: [f64; 2]| optimum(&solved(&model(&text(shifts)), |options| options.gap = Some(1e-8)));
        let Some(middle) = value([0.0; 2]) else { return Ok(()) };
        for (row, constraint) in constraints(&text([0.0; 2])).iter().enumerate() {
            let slopes = [-1e-3, 1e-3].map(|step| value(if row == 0 { [step, 0.0] } else { [0.0, step] }).map(|value| (value - middle) / step));
            let ([Some(before), Some(after)], dual) = (slopes, constraint.dual.unwrap()) else { continue };
            prop_assert!(before.min(after) - 2e-3 <= dual && dual <= before.max(after) + 2e-3, "{}: {} {:?} in {}", row, dual, slopes, text([0.0; 2]));
        }
    }
}

#[test]
fn a_dual_that_means_nothing_is_absent() {
    let found = constraints(
        "var x: real >= 0; var n: int in 0..9; maximize 3 * x + 5 * n; constraint shared: 2 * x + n <= 10; constraint whole: n <= 4;
        constraint loose: 1 <= x <= 20; constraint logic: n == 0 or x <= 50;",
    );
    let found = Vec::from_iter(found.iter().map(|each| (each.name.as_str(), each.slack, each.dual)));
    assert_eq!(
        found,
        [
            ("shared", Some(0.0), Some(1.5)),
            ("whole", Some(0.0), None),
            ("loose", Some(2.0), Some(0.0)),
            ("logic", None, None)
        ]
    );
}
