//! The engine `cycles` against brute force and elimination.

use std::num::NonZeroUsize;

use pqmc::{Engine, Model};
use proptest::prelude::*;

use crate::common::{Sandbox, config, model, on_one_thread, optima, optimum, solved};
use crate::random::models;

/// Signs with so many random couplings, and perhaps fields.
fn spin_glass(spins: usize, couplings: usize, weights: &str, seed: u64) -> Model {
    let (mut dice, weights) = (fastrand::Rng::with_seed(seed), Vec::from_iter(weights.split(',')));
    let mut text = format!("var s[0..{}]: sign; minimize 0", spins - 1);
    let has_fields = dice.bool();
    for _ in 0..couplings {
        let (sign, weight) = (["+", "-"][dice.usize(..2)], weights[dice.usize(..weights.len())]);
        text += &format!(" {sign} {weight} * s[{}]", dice.usize(..spins));
        if !has_fields || dice.u8(..8) > 0 {
            text += &format!(" * s[{}]", dice.usize(..spins));
        }
    }
    model(&(text + ";"))
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn quadratics_agree_with_brute_force(random in models(0..=10, 2, 40), skips: (bool, bool)) {
        random.assert_solved_by(&solved(&random.model(), |options| {
            options.engine = Engine::Cycles;
            (options.phases.symmetry, options.phases.presolve) = skips;
        }));
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn no_node_loses_an_optimum(weights in r"1|1,2,7|1e9,1|0\.3,1e-6,17\.1", seed: u64) {
        let model = spin_glass(11, 60, &weights, seed);
        let known = optima(&model);
        let expected = model.evaluate(&known[0]);
        let outcome = solved(&model, |options| {
            (options.engine, options.threads, options.known_optima) = (Engine::Cycles, NonZeroUsize::new(1), known);
            options.phases.presolve = false;
        });
        prop_assert_eq!(optimum(&outcome), expected);
    }

    #[test]
    fn spin_glasses_agree_with_elimination(weights in r"1|1,2,7|0\.31,1\.7,2\.01", threads in 1..3_usize, seed: u64) {
        let model = spin_glass(44, 170, &weights, seed);
        let outcome = solved(&model, |options| (options.engine, options.threads) = (Engine::Cycles, NonZeroUsize::new(threads)));
        prop_assert_eq!(optimum(&outcome), optimum(&on_one_thread(&model, Engine::Eliminate)));
    }
}

#[test]
fn other_models_are_refused_with_the_reason() {
    let sandbox = Sandbox::with(&[(
        "m.pqm",
        "var s[1..9]: sign; minimize sum(i in 1..8) s[i] * s[i + 1]; constraint: sum(i in 1..9) s[i] == 1;",
    )]);
    assert!(sandbox.failure("solve m.pqm --engine cycles", 2).contains("without constraints"));
}
