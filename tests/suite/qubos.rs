//! Encodings, penalty weights and schemes of one's own.

use clap::ValueEnum;
use pqmc::{Encoding, Penalty, ReformulateOptions};
use proptest::prelude::*;

use crate::common::{QUARTIC, Sandbox, config, model, phases};
use crate::random::{brute_force, ranked};

const PACK: &str = "var k[1..3]: int in 0..3; maximize 5*k[1] + 4*k[2] + 3*k[3] - k[1]*k[2];
    constraint room: 2*k[1] + 3*k[2] + k[3] <= 7;";

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn each_encoding_and_tuned_weight_keeps_the_optimum(
        c in prop::array::uniform5(-9..=9),
        (lower, side) in (-1..=1, 1..=3),
        sense in "minimize|maximize",
        relation in "<=|==",
        scale in "1|1e-3|1000",
    ) {
        let source = model(&format!(
            "var x[1..3]: binary; var k: int in {lower}..{lower} + 2;
            {sense} {scale} * (({})*x[1]*x[2]*x[3] + ({})*k*x[1] + ({})*k^2 + ({})*x[2] + ({})*x[3]);
            constraint x[1] + x[2] + k {relation} {side};",
            c[0], c[1], c[2], c[3], c[4]
        ));
        let optimum = ranked(&source)[0].0;
        for (&encoding, weight) in Encoding::value_variants().iter().flat_map(|e| [(e, "safe"), (e, "tuned")]) {
            let mut options = ReformulateOptions::default();
            (options.phases, options.encoding) = (phases("pairs rosenberg none"), encoding);
            options.penalties = vec![weight.parse::<Penalty>().unwrap()];
            let qubo = pqmc::reformulate(&source, &options).unwrap();
            let size = qubo.model().size();
            prop_assert!(size.degree <= 2 && size.constraints == 0);
            if size.variables <= 12 {
                let sign = if qubo.model().sense() == source.sense() { 1.0 } else { -1.0 };
                let found = sign * brute_force(qubo.model()).unwrap();
                prop_assert!((found - optimum).abs() < 1e-6, "{encoding} {weight}: {found}, not {optimum}");
            }
        }
    }
}

#[test]
fn a_minimum_of_each_encoding_maps_back_to_the_optimum() {
    let sandbox = Sandbox::with(&[("m.pqm", PACK)]);
    for encoding in Encoding::value_variants() {
        let output = sandbox.run(&format!("export m.pqm -o m.lp --penalty tuned --encoding {encoding}"));
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(printed.contains("has proven that every minimum is an optimum"), "{printed}");
        sandbox.stdout("solve m.lp -o m.sol");
        let back = sandbox.json(&format!("eval m.pqm m.sol --encoding {encoding}"));
        assert_eq!((&back["feasible"], back["objective"].as_f64()), (&true.into(), Some(19.0)), "{encoding}");
    }
}

#[test]
fn a_low_weight_and_an_unknown_name_are_reported() {
    let sandbox = Sandbox::with(&[("m.pqm", PACK)]);
    let output = sandbox.run("export m.pqm -o m.qubo --penalty room=1");
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(printed.contains("weight 1 of room is below the proven"), "{printed}");
    assert!(sandbox.failure("export m.pqm -o m.qubo --penalty rom=1", 2).contains("`room`"));
}

#[test]
fn a_written_scheme_gives_the_same_reformulation() {
    let sandbox = Sandbox::with(&[("m.pqm", QUARTIC), ("bad", "x[1]*x[9] | x[2]"), ("later", "scheme 2")]);
    for scheme in ["qb", "qc", "qd", "qa,qc"] {
        let first = sandbox.json(&format!("bound m.pqm --no-presolve --scheme {scheme} --write-scheme s"));
        let second = sandbox.json("bound m.pqm --no-presolve --scheme-file s --write-scheme t");
        assert_eq!((&first["auxiliaries"], sandbox.read("s")), (&second["auxiliaries"], sandbox.read("t")));
        assert_eq!(second["bound"], sandbox.json("explain m.pqm --no-presolve --scheme-file s")["bound"]);
    }
    assert!(sandbox.failure("bound m.pqm --scheme-file bad", 1).contains("`x[9]`"));
    assert!(sandbox.failure("bound m.pqm --scheme-file later", 1).contains("a later pqmc"));
}

#[test]
fn compare_tabulates_qubos() {
    let table = Sandbox::with(&[("m.pqm", PACK)]).json("compare m.pqm --penalty safe --penalty tuned");
    let [safe, tuned] = [0, 1].map(|row| &table["qubos"][row]);
    assert_eq!(safe["couplers"], tuned["couplers"]);
    assert!(tuned["greatest"].as_f64().unwrap() < safe["greatest"].as_f64().unwrap() / 4.0, "{table}");
}
