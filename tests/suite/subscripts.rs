//! Variables in subscripts, variables over sets, `piecewise` and ordered sets, against direct calculation.

use pqmc::{Engine, Format, ReformulateOptions, Status};
use proptest::prelude::*;

use crate::common::{Sandbox, assert_close, config, model, on_one_thread, optimum, read, solved};

const ENGINES: [Engine; 8] = [
    Engine::Auto,
    Engine::Eliminate,
    Engine::Pqcr,
    Engine::Sparse,
    Engine::Linear,
    Engine::Learning,
    Engine::Spatial,
    Engine::Convex,
];

/// Under each engine that takes the model, and in an export.
fn check(text: &str, expected: Option<f64>) -> Result<(), TestCaseError> {
    let source = model(text);
    let export =
        read(Format::Pip, &pqmc::export(&source, Format::Pip, &ReformulateOptions::default()).unwrap().text);
    for (problem, engine) in
        ENGINES.map(|engine| (&source, engine)).into_iter().chain([(&export, Engine::Auto)])
    {
        let mut options = pqmc::SolveOptions::default();
        (options.engine, options.threads) = (engine, std::num::NonZeroUsize::new(1));
        let Ok(outcome) = pqmc::solve(problem, &options) else {
            prop_assert!(engine != Engine::Auto, "{}", text);
            continue;
        };
        let found = optimum(&outcome);
        prop_assert!(
            found.is_some() == expected.is_some()
                && (found.unwrap_or(0.0) - expected.unwrap_or(0.0)).abs() < 1e-4,
            "{}: {:?} {:?} {}",
            engine,
            found,
            expected,
            text
        );
    }
    Ok(())
}

fn least(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.min_by(f64::total_cmp)
}

fn pairs(range: std::ops::RangeInclusive<usize>) -> impl Iterator<Item = (usize, usize)> {
    range.clone().flat_map(move |a| range.clone().map(move |b| (a, b)))
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn a_subscript_is_restricted_to_its_members(d in [[-9..9, -9..9, -9..9], [-9..9, -9..9, -9..9], [-9..9, -9..9, -9..9]], c in [-9..9, -9..9, -9..9], most in -9..9) {
        let text = format!(
            "param d[1..3, 1..3] = {d:?}; param c[1..3] = {c:?}; var a: int in 0..4; var b: int in 0..4; var x[1..3]: binary;
            minimize d[a, b] + (if b >= 2 then c[b - 1] else 1) + 2 * sum(i in 1..3) x[i];
            constraint c[a + 1] <= {most} or x[b] == 1;"
        );
        let value = |(a, b): (usize, usize)| {
            let holds = c.get(a).is_some_and(|&value| value <= most);
            f64::from(d[a - 1][b - 1] + if b >= 2 { c[b - 2] } else { 1 } + if holds { 0 } else { 2 })
        };
        check(&text, least(pairs(1..=3).map(value)))?;
    }

    #[test]
    fn strings_and_reals_are_members(price in [-9..9, -9..9, -9..9], relation in 0..4_usize, target in 0..40) {
        let (first, second, sizes) = (["red", "green", "blue"], ["blue", "amber", "red"], [0.25, 1.5, 2.0]);
        let text = format!(
            r#"set A = {{"red", "green", "blue"}}; set B = {{"blue", "amber", "red"}}; set Sizes = {{0.25, 1.5, 2}};
            param price[A] = {price:?}; param fee[Sizes] = [3, 1, 2];
            var p: string in A; var q: string in B; var size: real in Sizes;
            minimize price[p] + ord(q, B) * size + fee[size] + abs(10 * size - {target}) + 4 * (q in A);
            constraint p {} q;"#,
            ["==", "!=", "<", ">="][relation]
        );
        let allowed = pairs(0..=2).filter(|&(p, q)| [first[p] == second[q], first[p] != second[q], first[p] < second[q], first[p] >= second[q]][relation]);
        let values = allowed.flat_map(|(p, q)| (0..3).map(move |at| {
            f64::from(price[p] + [3, 1, 2][at] + 4 * i32::from(q != 1)) + (q + 1) as f64 * sizes[at] + (10.0 * sizes[at] - f64::from(target)).abs()
        }));
        check(&text, least(values))?;
    }

    #[test]
    fn piecewise_is_the_line_through_its_points(ys in [-9..9, -9..9, -9..9, -9..9], zs in [-9..9, -9..9, -9..9, -9..9], total in -1..16, kind in "int|real") {
        let xs = [0, 2, 3, 7];
        let line = |ys: [i32; 4], x: i32| {
            let at = (0..3).find(|&at| xs[at] <= x && x <= xs[at + 1])?;
            Some(f64::from(ys[at]) + f64::from((ys[at + 1] - ys[at]) * (x - xs[at])) / f64::from(xs[at + 1] - xs[at]))
        };
        let text = format!(
            "var a: {kind} >= -2 <= 9; var b: {kind} >= -2, <= 9; param X[1..4] = {xs:?};
            minimize piecewise(a, X, {ys:?}) - piecewise(b, X, {zs:?}); constraint a + b == {total};"
        );
        // With whole points and a whole total, some optimum is whole.
        check(&text, least((0..=7).filter_map(|a| Some(line(ys, a)? - line(zs, total - a)?))))?;
    }
}

#[test]
fn a_convex_piecewise_cost_needs_no_binary() {
    let source = model("var x: real; minimize piecewise(x, [0, 10, 20, 50], [0, 10, 30, 150]) - 3 * x;");
    let text = pqmc::export(&source, Format::Pip, &ReformulateOptions::default()).unwrap().text;
    assert!(
        read(Format::Pip, &text).variables().iter().all(|each| matches!(each.domain, pqmc::Domain::Real(..))),
        "{text}"
    );
    assert_close(optimum(&on_one_thread(&source, Engine::Auto)).unwrap(), -30.0, 1e-9);
}

#[test]
fn a_long_table_is_read_at_a_variable() {
    let table = model(
        "param c[i in 1..300] = (i * i * 7 + 3 * i) mod 1009; var k: int in 1..300; minimize c[k] + k;",
    );
    let expected = (1..=300).map(|i| (i * i * 7 + 3 * i) % 1009 + i).min().map(f64::from);
    assert_eq!(optimum(&on_one_thread(&table, Engine::Auto)), expected);
}

#[test]
fn sets_keep_the_order_in_which_they_were_written() {
    let text = r#"set M = {"mar", "jan", "feb"}; param first = 7; var x: binary; minimize x;
        output ends = first(M) == "mar" and last(M) == "feb"; output after[m in M where m != last(M)] = next(m);
        output rank[m in M] = ord(m) * first; output before = prev("feb", M);"#;
    let result = Sandbox::with(&[("m.pqm", text)]).json("solve m.pqm");
    let expected = serde_json::json!({"ends": 1, "after[mar]": "jan", "after[jan]": "feb", "rank[mar]": 7, "rank[jan]": 14, "rank[feb]": 21, "before": "jan"});
    assert_eq!(result["outputs"], expected);
}

#[test]
fn older_models_keep_the_new_words_as_names() {
    let older = model(
        "param include: int = 2; let next(i) = i + include; let piecewise(a) = 3 * a; var last: binary; maximize last: piecewise(next(1)) * last;",
    );
    let outcome = solved(&older, |_| {});
    assert_eq!((outcome.status, outcome.last.objective()), (Status::Optimal, Some(9.0)));
}
