//! Constraints that are second-order cones, in the forms that users write.

use pqmc::Engine;
use proptest::prelude::*;

use crate::common::{assert_close, config, model, on_one_thread, optimum};

/// With x and y of either sign, the feasible set is both cones of the form, and no cut may assume one.
const FORMS: [&str; 6] = [
    "x * y >= 2",
    "x^2 + 3 * z^2 <= y^2",
    "z^2 + 1 <= x * y",
    "y * (3 - x - z) >= 3 * (x + z)",
    "x * z - x * y + y * z <= 0",
    "(x - z)^2 + (x + 2 * z)^2 <= (y + 0.5)^2",
];

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn cuts_agree_with_spatial(form in prop::sample::select(&FORMS[..]), lowest in r"0|-3", scale in "1|1e-4|1e5", costs: [i8; 4], is_switched: bool) {
        let [a, b, c, d] = costs.map(|cost| cost % 10);
        let switch = if is_switched { "constraint: x + z <= 2.5 * on;" } else { "constraint: z <= x + on;" };
        let (left, relation, right) = [" >= ", " <= "].iter().find_map(|sign| form.split_once(sign).map(|(left, right)| (left, sign, right))).unwrap();
        let text = format!(
            "var x: real in {lowest}..4; var y: real in {lowest}..9; var z: real in 0..2; var on: binary;
            minimize 100 + {a} * x + {b} * y + {c} * z + {d} * on; {switch} constraint: {scale} * ({left}){relation}{scale} * ({right});"
        );
        let [own, other] = [Engine::Linear, Engine::Spatial].map(|engine| optimum(&on_one_thread(&model(&text), engine)));
        prop_assert_eq!(own.is_some(), other.is_some(), "{}", text);
        prop_assert!((own.unwrap_or(0.0) - other.unwrap_or(0.0)).abs() < 1e-3, "{}: {:?} {:?}", text, own, other);
    }
}

#[test]
fn queues_with_switches_need_few_nodes() {
    // Each server that is open has the queue load / (1 - load). Three at a third each cost 3 + 3 · ½ · 4.
    let servers = model(
        "var load[1..6]: real in 0..1; var queue[1..6]: real in 0..1000; var open[1..6]: binary;
        minimize sum(i in 1..6) (open[i] + 4 * queue[i]); constraint: sum(i in 1..6) load[i] == 1;
        for i in 1..6 { constraint: load[i] <= open[i]; constraint: queue[i] * (1 - load[i]) >= load[i]; }",
    );
    let outcome = on_one_thread(&servers, Engine::Linear);
    assert_close(optimum(&outcome).unwrap(), 9.0, 1e-5);
    assert!(outcome.last.nodes < 200, "{}", outcome.last.nodes);
}
