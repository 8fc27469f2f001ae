//! `auto` among its engines and the formulations of integers. No test says which of them must win.

use std::num::NonZeroUsize;

use pqmc::Engine;

use crate::common::{model, on_one_thread, optimum, solved};

#[test]
fn auto_agrees_with_a_forced_engine_and_names_the_one_that_ended_the_search() {
    let knapsacks = "var x[1..40]: binary; maximize sum(i in 1..40) (50 + 5 * i^3 mod 89) * x[i];
        for k in 1..4 { constraint: sum(i in 1..40) (1 + i * (i + k) * (5 + k) mod 101) * x[i] <= 880; }";
    let cubic = "var s[1..32]: sign; minimize sum(i in 1..32, j in 1..i - 1, k in 1..j - 1 where (i * j + 5 * k) mod 7 == 0)
        ((i * i + 5 * j * k) mod 19 - 9) * s[i] * s[j] * s[k];";
    for (text, forced) in [(knapsacks, Engine::Sparse), (cubic, Engine::Eliminate)] {
        let outcome = on_one_thread(&model(text), Engine::Auto);
        assert_eq!(optimum(&outcome), optimum(&on_one_thread(&model(text), forced)));
        let closers = outcome.last.statistics.engines.iter().filter(|each| each.closed > 0);
        assert_eq!(Vec::from_iter(closers.map(|each| each.engine)), [outcome.last.engine.unwrap().0]);
    }
}

#[test]
fn a_race_of_bits_and_ranges_repeats() {
    let sidelobes = model(
        "var s[1..20]: sign; var peak: int in 0..100; minimize peak;
        for k in 1..19 { constraint: sum(i in 1..20 - k) s[i] * s[i + k] <= peak; constraint: sum(i in 1..20 - k) s[i] * s[i + k] >= -peak; }",
    );
    // A time limit would make the schedule look at the clock.
    let [first, again] =
        [(); 2].map(|()| solved(&sidelobes, |options| options.threads = NonZeroUsize::new(1)));
    assert_eq!(optimum(&first), Some(2.0));
    assert_eq!((first.last.nodes, first.last.solution), (again.last.nodes, again.last.solution));
}

#[test]
fn narrow_integers_whose_bits_are_hard_are_proved() {
    let chain = model(
        "var x[1..40]: int in 0..12;
        minimize sum(i in 1..40) 40 * (x[i] - i mod 11 - 0.1)^2 + (sum(i in 1..40) (1 + i mod 3) * x[i] - 390)^2 / 50;",
    );
    let outcome = on_one_thread(&chain, Engine::Auto);
    assert_eq!(optimum(&outcome), optimum(&on_one_thread(&chain, Engine::Spatial)));
}
