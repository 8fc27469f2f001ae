//! The text of each export. That other solvers read it as meant is checked in tests/external.

use clap::ValueEnum;
use pqmc::{Format, Phases};
use proptest::prelude::*;

use crate::common::{QUARTIC, config, labs, model, options, phases, read};
use crate::random::{brute_force, models};

const AWKWARD: &str = r#"var s[{"a b", "a_b"}]: sign; var end: binary; maximize 1.5 * s["a b"] * s["a_b"] * end - s["a b"] + 7;"#;

#[test]
fn each_format_with_the_reformulation_that_suits_it() {
    for &format in Format::value_variants().iter().filter(|format| format.is_written()) {
        // The last digits of an SDP's solution depend on the processor.
        let phases = if format == Format::Lp { phases("- - none") } else { phases("- - -") };
        let export = pqmc::export(&model(AWKWARD), format, &options(phases)).unwrap();
        insta::assert_snapshot!(
            format.to_string(),
            export.text.replace(env!("CARGO_PKG_VERSION"), "VERSION")
        );
    }
}

#[test]
fn what_a_format_cannot_hold_is_refused_with_flags_that_fit() {
    let cases = [
        (Format::Lp, "none - none"),
        (Format::Mps, "none - gershgorin"),
        (Format::Qubo, "- fortet -"),
        (Format::Bqm, "- - qcr"),
        (Format::Opb, "- - pqcr"),
        (Format::Sdpa, "- - linear"),
    ];
    let refusal = |(format, words)| {
        pqmc::export(&model(QUARTIC), format, &options(phases(words))).unwrap_err().to_string()
    };
    let irrational = pqmc::export(
        &model("var x[1..2]: binary; minimize x[1] * sqrt(2) - x[2];"),
        Format::Opb,
        &options(phases("- - -")),
    );
    insta::assert_snapshot!(format!("{}\n{}", cases.map(refusal).join("\n"), irrational.unwrap_err()));
}

#[test]
fn lines_are_short_and_a_convexified_file_says_how_to_keep_it_so() {
    for format in [Format::Lp, Format::Mps, Format::Pip, Format::Qplib] {
        let text = pqmc::export(&labs(16, 8), format, &options(phases("- - eigen"))).unwrap().text;
        assert!(text.lines().all(|line| line.len() <= 110), "{format}");
        assert!(text.contains("PreQLinearize=0") && text.contains("qtolin"));
    }
}

#[test]
fn exports_are_deterministic() {
    for scheme in ["qb", "pc2", "pc3"] {
        let export = || {
            pqmc::export(&labs(14, 9), Format::Lp, &options(phases(&format!("{scheme} abcg none"))))
                .unwrap()
                .text
        };
        assert_eq!(export(), export());
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn the_polynomial_formats_keep_the_optimum(random in models(0..=6, 5, 10)) {
        for format in [Format::Pqm, Format::Pip] {
            let text = pqmc::export(&random.model(), format, &options(Phases::default())).unwrap().text;
            prop_assert!((brute_force(&read(format, &text)).unwrap() - random.optimum().unwrap()).abs() <= random.tolerance(), "{text}");
        }
    }
}
