//! The engine `sparse`, and the clauses that it finds in an expanded objective.

use std::num::NonZeroUsize;

use pqmc::{Engine, Format, Model};
use proptest::prelude::*;

use crate::common::{config, model, on_one_thread, optima, optimum, read, solved};

/// In the form of 2022, which has no header.
fn clauses(
    variables: i32,
    count: usize,
    lengths: (usize, usize),
    weight: impl Fn(u32) -> String,
    seed: u64,
) -> Model {
    let mut dice = fastrand::Rng::with_seed(seed);
    let clause = |_| {
        let length = dice.usize(lengths.0..=lengths.1);
        let scope = dice.choose_multiple(1..=variables, length);
        let literals: String =
            scope.iter().map(|var| format!(" {}", if dice.bool() { -var } else { *var })).collect();
        format!("{}{literals} 0\n", weight(dice.u32(1..=10)))
    };
    read(Format::Wcnf, &(0..count).map(clause).collect::<String>())
}

fn assert_sparse_loses_no_optimum(model: &Model) {
    let optima = optima(model);
    let outcome = solved(model, |options| {
        (options.engine, options.threads) = (Engine::Sparse, NonZeroUsize::new(1));
        (options.phases.presolve, options.known_optima) = (false, optima.clone());
    });
    assert_eq!(optimum(&outcome), optima.first().and_then(|point| model.evaluate(point)));
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn sparse_agrees_with_brute_force_on_clauses(count in 5..50_usize, shortest in 1..=4_usize, scale in "|e-7|e9|[.]123456789012345678", seed: u64) {
        assert_sparse_loses_no_optimum(&clauses(11, count, (shortest, 4), |weight| format!("{weight}{scale}"), seed));
    }

    #[test]
    fn sparse_agrees_with_brute_force_under_products_of_signs(rows in 1..5_usize, seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let sum = |dice: &mut fastrand::Rng| -> String {
            let factors = |dice: &mut fastrand::Rng| -> String { (0..dice.usize(1..=3)).map(|_| format!("*s[{}]", dice.usize(1..=9))).collect() };
            (0..6).map(|_| format!(" + {}{}", dice.i32(-4..=4), factors(dice))).collect()
        };
        let row = |_| format!("constraint: 0{} {} {};", sum(&mut dice), ["<=", ">=", "=="][dice.usize(..3)], dice.i32(-4..=4));
        let rows: String = (0..rows).map(row).collect();
        assert_sparse_loses_no_optimum(&model(&format!("var s[1..9]: sign; minimize 0{}; {rows}", sum(&mut dice))));
    }
}

#[test]
fn sparse_agrees_with_elimination_on_many_clauses() {
    for seed in 0..12 {
        let model = clauses(26, 150, (2 + seed as usize % 2, 4), |weight| weight.to_string(), seed);
        assert_eq!(
            optimum(&on_one_thread(&model, Engine::Sparse)),
            optimum(&on_one_thread(&model, Engine::Eliminate))
        );
    }
}

#[test]
fn expanded_clauses_are_proved_in_few_nodes() {
    for seed in 0..4 {
        let expanded = model(&clauses(70, 300, (3, 3), |weight| weight.to_string(), seed).to_pqm());
        let outcome = on_one_thread(&expanded, Engine::Auto);
        assert!(optimum(&outcome) >= Some(0.0) && outcome.last.nodes < 5000, "{} nodes", outcome.last.nodes);
    }
}
