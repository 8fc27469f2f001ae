//! Published bounds, and the propositions of the three-phase paper.

use pqmc::Format;
use proptest::prelude::*;

use crate::common::{QUARTIC, assert_close, bound, config, labs, model, options, phases, reformulated};
use crate::passes::labs_as_in_the_papers;
use crate::random::{Kind, RandomModel, models};

#[test]
fn the_quartic_of_the_pqcr_paper() {
    let expected = [
        ("pairs - pqcr", -0.625),
        ("qa - pqcr", -0.625),
        ("qd - pqcr", 0.0),
        ("qa - qcr", -1.7504),
        ("none - gershgorin", -4.3933),
    ];
    for (words, value) in expected {
        assert_close(bound(&model(QUARTIC), words), value, 1e-4);
    }
}

#[test]
fn an_overlapping_scheme_weakens_the_linearization() {
    let cubic = model("var x[1..3]: binary; minimize prod(i in 1..3) x[i] - sum(i in 1..3) x[i];");
    for (words, value) in [("none - linear", -2.0), ("qa - linear", -2.0), ("qd - linear", -2.5)] {
        assert_close(bound(&cubic, words), value, 1e-7);
    }
}

#[test]
fn pqcr_on_labs() {
    for (n, r, fixed, value) in [(20, 5, 5, -435.8), (20, 10, 10, -3052.5), (25, 13, 13, -8319.9)] {
        assert_close(bound(&labs_as_in_the_papers(n, r, fixed), "- - -"), value, -2e-4 * value);
    }
    assert_close(bound(&labs(20, 5), "- - -"), 480.0 - 439.0, 0.05);
}

#[test]
fn a_larger_scheme_does_not_weaken_pqcr() {
    let model = labs_as_in_the_papers(10, 5, 5);
    let [qa, qc, qd] = ["qa", "qc", "qd"].map(|scheme| bound(&model, &format!("{scheme} - pqcr")));
    assert!(qd >= qa.max(qc) - 0.05, "{qa} {qc} {qd}");
}

#[test]
fn a_convexification_that_is_cut_short_is_still_valid() {
    let mut options = options(phases("- - -"));
    options.time_limit = Some(std::time::Duration::ZERO);
    let cut_short = pqmc::reformulate(&labs(12, 12), &options).unwrap().bound().unwrap();
    assert!(cut_short.is_finite() && cut_short < bound(&labs(12, 12), "- - -"));
}

/// The bracket of an LP file's objective as a matrix, from the text alone.
fn printed_matrix(lp: &str) -> faer::Mat<f64> {
    let words: Vec<&str> = lp
        .split_once(" + [")
        .unwrap()
        .1
        .split_once(']')
        .unwrap()
        .0
        .split_whitespace()
        .flat_map(|word| if word == "^2" { vec!["^", "2"] } else { vec![word] })
        .collect();
    let mut names: Vec<&str> =
        words.chunks(5).flat_map(|term| [term[2], term[4]]).filter(|&name| name != "2").collect();
    names.sort_unstable();
    names.dedup();
    let mut matrix = faer::Mat::zeros(names.len(), names.len());
    for term in words.chunks(5) {
        let [i, j] = [term[2], if term[3] == "^" { term[2] } else { term[4] }]
            .map(|name| names.binary_search(&name).unwrap());
        let coefficient: f64 = term[..2].concat().parse().unwrap();
        matrix[(i, j)] += coefficient;
        matrix[(j, i)] += coefficient;
    }
    matrix
}

#[test]
fn exported_matrices_are_positive_definite_as_printed() {
    let large = model(&QUARTIC.replace("minimize", "minimize 10^12 * x[1] * x[2] +"));
    for source in [model(QUARTIC), labs(14, 7), large] {
        for words in ["- - pqcr", "qc - pqcr", "- - qcr", "- abcg diagonal", "- - eigen"] {
            let lp = pqmc::export(&source, Format::Lp, &options(phases(words))).unwrap().text;
            assert!(printed_matrix(&lp).llt(faer::Side::Lower).is_ok(), "{words}");
        }
    }
}

fn minimizations() -> impl Strategy<Value = RandomModel> {
    models(4..=7, 6, 8).prop_map(|random| {
        let largest = random.objective.iter().map(|term| term.0.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let objective = random.objective.iter().map(|(c, factors)| (c / largest, factors.clone())).collect();
        RandomModel { kinds: vec![Kind::Binary; random.kinds.len()], maximizes: false, objective, ..random }
    })
}

const SLACK: f64 = 1e-6;

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn proposition_7_schemes_that_share_nothing_equal_the_standard_linearization(
        coefficients in proptest::collection::vec(-9..9, 14),
        scheme in "pairs|qa|qb|qc|pc2|pc3",
    ) {
        // No two of these share two variables, so no product serves two of them.
        let monomials = ["x[1]*x[2]*x[3]*x[4]", "x[1]*x[5]*x[6]*x[7]*x[8]", "x[2]*x[5]*x[9]", "x[3]*x[6]*x[9]", "x[4]*x[7]"];
        let terms = monomials.map(str::to_owned).into_iter().chain((1..=9).map(|i| format!("x[{i}]")));
        let sum: String = terms.zip(coefficients).map(|(monomial, c)| format!(" + {c}*{monomial}")).collect();
        let model = model(&format!("var x[1..9]: binary; minimize {sum};"));
        assert_close(bound(&model, &format!("{scheme} fortet linear")), bound(&model, "none - linear"), 10.0 * SLACK);
    }

    #[test]
    fn proposition_8_disjoint_schemes_beat_the_standard_linearization(random in minimizations(), scheme in "pairs|qa|qb|qc|pc2|pc3") {
        let model = random.model();
        assert!(bound(&model, &format!("{scheme} fortet linear")) >= bound(&model, "none - linear") - SLACK);
    }

    #[test]
    fn propositions_9_to_12_compact_forms_equal_the_long_ones_and_do_not_beat_fortet(
        random in minimizations(),
        scheme in "pairs|qa|qb|qc|qd|pc2|pc3",
        penalty in "rosenberg|abcg",
    ) {
        let model = random.model();
        let compact = bound(&model, &format!("{scheme} {penalty} compact"));
        assert_close(compact, bound(&model, &format!("{scheme} {penalty} linear")), 10.0 * SLACK);
        assert!(bound(&model, &format!("{scheme} fortet linear")) >= compact - SLACK);
    }

    #[test]
    fn corollary_13_the_compact_forms_of_a_disjoint_scheme_are_the_same(mut random in minimizations(), scheme in "pairs|qa|qb|qc|pc2|pc3") {
        random.objective.iter_mut().for_each(|term| term.0 = (term.0 * 100.0).round());
        let [rosenberg, abcg] = ["rosenberg", "abcg"].map(|penalty| reformulated(&random.model(), &format!("{scheme} {penalty} compact")));
        assert_eq!(rosenberg.model(), abcg.model());
    }

    #[test]
    fn the_convexifications_are_ordered(random in minimizations()) {
        let [eigen, qcr, pqcr] = ["eigen", "qcr", "pqcr"].map(|method| bound(&random.model(), &format!("- - {method}")));
        assert!(eigen <= qcr + 1e-3 && qcr <= pqcr + 1e-3, "{eigen} {qcr} {pqcr}");
    }
}
