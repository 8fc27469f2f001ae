//! `--conflict`.

use std::num::NonZeroUsize;

use pqmc::Engine;
use proptest::prelude::*;
use serde_json::json;

use crate::common::{Sandbox, config, model, solved};
use crate::random::{logical_model, ranked};

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn a_conflict_is_infeasible_and_any_fewer_are_not(
        seed: u64,
        engine in prop::sample::select(vec![Engine::Auto, Engine::Eliminate, Engine::Sparse, Engine::Pqcr, Engine::Linear, Engine::Spatial]),
    ) {
        let (text, rules) = logical_model(seed, 9);
        let is_feasible = |rules: &[String]| !ranked(&model(&(text.clone() + &rules.concat()))).is_empty();
        let outcome = solved(&model(&(text.clone() + &rules.concat())), |options| {
            (options.conflict, options.engine, options.threads) = (true, engine, NonZeroUsize::new(1));
        });
        prop_assert_eq!(outcome.conflict.is_none(), is_feasible(&rules));
        if let Some(conflict) = outcome.conflict {
            let core = Vec::from_iter(conflict.constraints.iter().map(|name| rules[name[1..].parse::<usize>().unwrap()].clone()));
            prop_assert!(conflict.is_irreducible && !is_feasible(&core), "{text}{core:?}");
            prop_assert!((0..core.len()).all(|at| is_feasible(&[&core[..at], &core[at + 1..]].concat())), "{text}{core:?}");
        }
    }
}

#[test]
fn a_conflict_is_shown_in_the_source_with_its_indices() {
    let text = "var x[1..9]: real in 0..9;\nconstraint start: x[3] >= 8;\nfor i in 1..8 {\n    constraint x[i + 1] >= x[i] + 1;\n}\n";
    let file = "min\n obj: x\nst\n low: x + y >= 3\n other: x - z <= 7\n high: x + y <= 2\nend\n";
    let sandbox = Sandbox::with(&[("m.pqm", text), ("m.lp", file)]);
    assert!(sandbox.stdout("solve m.pqm").contains("--conflict"));
    let shown = sandbox.stdout("solve m.pqm --conflict");
    assert!(
        ["m.pqm:2:", "^ start", "#4 (i = 3), #5 (i = 4)"].iter().all(|part| shown.contains(part)),
        "{shown}"
    );
    assert_eq!(sandbox.json("solve m.lp --conflict")["conflict"], json!(["low", "high"]));
    assert!(sandbox.stdout("solve m.lp --conflict").contains("m.lp:4:"));
    assert!(sandbox.json("solve std:labs --conflict").get("conflict").is_none());
}

#[test]
fn bounds_that_only_constraints_give_and_values_that_must_exist() {
    let conflict =
        |text: &str| Sandbox::with(&[("m.pqm", text)]).json("solve m.pqm --conflict")["conflict"].clone();
    let bounded =
        "var x: int; constraint low: x >= 0; constraint high: x <= 5; constraint far: x <= -2 or x >= 7;";
    assert_eq!(conflict(bounded), json!(["low", "high", "far"]));
    assert_eq!(
        conflict("var x: int in 0..3; minimize 1 / x; constraint zero: x <= 0; constraint more: x <= 2;"),
        json!(["zero"])
    );
}

#[test]
fn three_among_a_thousand_rows() {
    let mut dice = fastrand::Rng::with_seed(1);
    let point = Vec::from_iter((0..200).map(|_| dice.i32(0..=10)));
    let row = |number: usize| {
        let terms = [(); 5].map(|()| (dice.i32(-9..=9), dice.usize(..200)));
        let side = terms.iter().map(|&(c, var)| c * point[var]).sum::<i32>() + dice.i32(0..10);
        format!(
            "constraint r{number}: {} <= {side};",
            terms.map(|(c, var)| format!("{c}*x[{var}]")).join(" + ")
        )
    };
    let mut rows = Vec::from_iter((0..997).map(row));
    rows.extend(
        ["a: x[1] - x[2] >= 30", "b: x[2] >= x[3]", "c: x[3] >= x[1]"]
            .map(|row| format!("constraint {row};")),
    );
    dice.shuffle(&mut rows);
    let outcome = solved(&model(&format!("var x[0..199]: real in 0..100; {}", rows.concat())), |options| {
        options.conflict = true
    });
    let conflict = outcome.conflict.unwrap();
    assert!(conflict.is_irreducible && conflict.constraints.len() == 3, "{:?}", conflict.constraints);
}

#[test]
fn free_variables_cancel_exactly() {
    let text = |side: &str| {
        format!(
            "var x[1..4]: real; constraint a: 0.3*x[1] + 0.7*x[2] >= 10; constraint b: x[2] + x[3] <= 4;
        constraint other: x[4] >= x[1]; constraint c: 0.3*x[1] - 0.7*x[3] <= {side};"
        )
    };
    let conflict = |side: &str| solved(&model(&text(side)), |options| options.conflict = true).conflict;
    assert_eq!(conflict("7.19").unwrap().constraints, ["a", "b", "c"]);
    assert!(conflict("7.2").is_none());
}
