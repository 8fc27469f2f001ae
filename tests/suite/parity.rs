//! Parity constraints in each way of writing them, and planted XOR systems.

use pqmc::{Engine, Model, Status};
use proptest::prelude::*;

use crate::common::{config, model, on_one_thread, optima, optimum, solved};

const WAYS: [&str; 4] = ["xor", "slack", "signs", "clauses"];

/// Equations on three variables each, which a hidden point meets.
fn planted(variables: usize, equations: usize, seed: u64) -> Vec<([usize; 3], bool)> {
    let mut dice = fastrand::Rng::with_seed(seed);
    let hidden = Vec::from_iter((0..variables).map(|_| dice.bool()));
    let equation = |_| {
        let scope: [usize; 3] = dice.choose_multiple(0..variables, 3).try_into().unwrap();
        (scope, scope.iter().fold(false, |is_odd, &var| is_odd ^ hidden[var]))
    };
    (0..equations).map(equation).collect()
}

fn system(variables: usize, equations: &[([usize; 3], bool)], way: &str, objective: &str) -> Model {
    let mut text = format!("var x[0..{}]: binary; {objective}", variables - 1);
    for (at, &([a, b, c], is_odd)) in equations.iter().enumerate() {
        let odd = u8::from(is_odd);
        text += &match way {
            "xor" => {
                format!("constraint: {} (x[{a}] xor x[{b}] xor x[{c}]);", if is_odd { "" } else { "not" })
            }
            "slack" => {
                format!("var k{at}: binary; constraint: x[{a}] + x[{b}] + x[{c}] == 2 * k{at} + {odd};")
            }
            "signs" => format!(
                "constraint: (1 - 2 * x[{a}]) * (1 - 2 * x[{b}]) * (1 - 2 * x[{c}]) == 1 - 2 * {odd};"
            ),
            _ => {
                let clause = |point: u8| {
                    let literal = |(bit, var): (u8, usize)| {
                        format!("{}x[{var}]", if point >> bit & 1 == 1 { "not " } else { "" })
                    };
                    format!("constraint: {};", [(0, a), (1, b), (2, c)].map(literal).join(" or "))
                };
                (0..8_u8).filter(|point| point.count_ones() % 2 != u32::from(odd)).map(clause).collect()
            }
        };
    }
    model(&text)
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn small_systems_agree_with_brute_force(way in prop::sample::select(&WAYS[..]), is_spoilt: bool, presolve: bool, seed: u64) {
        let (mut equations, objective) = (planted(12, 10, seed), "minimize sum(i in 0..11) (i * i mod 7 - 3) * x[i];");
        equations[0].1 ^= is_spoilt;
        let plain = system(12, &equations, "signs", objective);
        let expected = optima(&plain).first().and_then(|point| plain.evaluate(point));
        let outcome = solved(&system(12, &equations, way, objective), |options| (options.engine, options.phases.presolve) = (Engine::Sparse, presolve));
        prop_assert_eq!(optimum(&outcome), expected);
    }
}

#[test]
fn large_systems_are_solved_or_refuted_without_search() {
    for way in WAYS {
        let mut equations = planted(200, 260, 1);
        let solvable = on_one_thread(&system(200, &equations, way, ""), Engine::Auto);
        for equation in equations.iter_mut().step_by(9) {
            equation.1 ^= true;
        }
        let spoilt = on_one_thread(&system(200, &equations, way, ""), Engine::Auto);
        assert_eq!((solvable.status, spoilt.status), (Status::Optimal, Status::Infeasible), "{way}");
        assert!(solvable.last.nodes + spoilt.last.nodes < 1000, "{way}");
    }
}

#[test]
fn the_ground_state_of_a_planted_system_meets_every_term() {
    let term = |&([a, b, c], is_odd): &([usize; 3], bool)| {
        format!(" {} s[{a}] * s[{b}] * s[{c}]", if is_odd { "-" } else { "+" })
    };
    let terms: String = planted(200, 230, 2).iter().map(term).collect();
    let outcome = on_one_thread(&model(&format!("var s[0..199]: sign; minimize 0{terms};")), Engine::Auto);
    assert_eq!(optimum(&outcome), Some(-230.0));
}
