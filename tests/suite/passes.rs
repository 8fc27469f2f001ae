//! Each pass keeps the optimum, and does what its paper says.

use clap::ValueEnum;
use pqmc::{Convexification, Format, Quadratization, Severity};
use proptest::prelude::*;

use crate::common::{LABS, QUARTIC, config, labs, model, options, phases, reformulated};
use crate::random::{brute_force, models, points};

const SCHEMES: [&str; 10] = ["pairs", "qa", "qb", "qc", "qd", "pc1", "pc2", "pc3", "qa,qc,qd", "none"];

pub fn legal_phases() -> impl Iterator<Item = String> {
    let mut all = Vec::new();
    for (scheme, convexification) in
        SCHEMES.iter().flat_map(|scheme| Convexification::value_variants().iter().map(move |c| (scheme, c)))
    {
        all.extend(
            Quadratization::value_variants()
                .iter()
                .map(|quadratization| format!("{scheme} {quadratization} {convexification}")),
        );
        all.extend((*scheme == "none").then(|| format!("none - {convexification}")));
    }
    all.into_iter().filter(|words| phases(words).check(4).is_ok())
}

proptest! {
    #![proptest_config(config(20))]

    #[test]
    fn every_pass_of_every_legal_combination_keeps_the_optimum(random in models(3..=4, 4, 5), skips: (bool, bool)) {
        let scale = 1.0_f64.max(random.objective.iter().map(|term| term.0.abs()).sum());
        for words in legal_phases() {
            let mut phases = phases(&words);
            (phases.symmetry, phases.presolve) = skips;
            let reformulation = pqmc::reformulate(&random.model(), &options(phases)).unwrap();
            for stage in reformulation.stages().iter().filter(|stage| stage.model.size().variables <= 11) {
                let error = (brute_force(&stage.model).unwrap() - random.optimum().unwrap()).abs();
                prop_assert!(error <= 1e-7 * scale, "{words}, {}: {}", stage.name, random.text());
            }
            prop_assert!(words.ends_with("none") || random.is_bounded_by(reformulation.bound().unwrap()), "{words}");
        }
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn all_sign_symmetries_are_found(random in models(1..=6, 4, 6)) {
        let source = random.model();
        let all: Vec<_> = points(source.variables().iter().map(|v| <[f64; 2]>::from(v.domain.bounds()).to_vec()).collect()).collect();
        let values: Vec<f64> = all.iter().map(|point| source.evaluate(point).unwrap()).collect();
        let keeps = |flips: &usize| (0..all.len()).all(|code| (values[code] - values[code ^ flips]).abs() <= 1e-5 * random.tolerance());
        let symmetries = (0..all.len()).filter(keeps).count().ilog2() as usize;

        let mut phases = phases("none - none");
        phases.symmetry = true;
        let fixed = pqmc::reformulate(&source, &options(phases)).unwrap();
        prop_assert_eq!(fixed.model().size().variables, random.kinds.len() - symmetries, "{}", random.text());
    }

    #[test]
    fn every_minimizer_of_an_exported_qubo_is_consistent(
        random in models(3..=5, 5, 3),
        words in "(pairs|qa|qb|qc|qd|pc2|pc3|qa,qc) (rosenberg|abcg) none",
    ) {
        let text = pqmc::export(&random.model(), Format::Qubo, &options(phases(&words))).unwrap().text;
        let fields = |line: &str| line.split(' ').map(|field| field.parse().ok()).collect::<Option<Vec<f64>>>();
        let entries: Vec<Vec<f64>> = text.lines().filter_map(fields).collect();
        let (originals, size) = (random.kinds.len(), entries.iter().filter(|entry| entry[0] == entry[1]).count());
        prop_assume!(size <= 14);
        let energy = |code: usize| entries.iter().filter(|e| code >> e[0] as usize & code >> e[1] as usize & 1 == 1).map(|e| e[2]).sum::<f64>();
        let offset: f64 = text.lines().find_map(|line| line.strip_prefix("c offset ")).unwrap().parse().unwrap();
        let source = random.model();
        for code in 0..1 << originals {
            let mut energies: Vec<f64> = (0..1 << (size - originals)).map(|products| energy(code | products << originals)).collect();
            energies.sort_by(f64::total_cmp);
            let end = |(var, variable): (usize, &pqmc::Variable)| <[f64; 2]>::from(variable.domain.bounds())[code >> var & 1];
            let value = source.evaluate(&source.variables().iter().enumerate().map(end).collect::<Vec<_>>()).unwrap();
            let minimized = if random.maximizes { -value } else { value };
            prop_assert!((energies[0] + offset - minimized).abs() <= random.tolerance());
            prop_assert!(energies.get(1).is_none_or(|&second| second > energies[0] + random.tolerance()));
        }
    }
}

#[test]
fn the_number_of_legal_combinations() {
    // For each of nine schemes, seven convexifications with each reformulation; and three without a scheme.
    assert_eq!(legal_phases().count(), 9 * 3 * 7 + 3);
    assert_eq!(phases("qa rosenberg pqcr").check(4).unwrap_err().severity(), Severity::Usage);
}

#[test]
fn labs_has_two_symmetries_and_its_most_frequent_variables_are_fixed() {
    let mut phases = phases("none - none");
    phases.symmetry = true;
    let fixed = pqmc::reformulate(&labs(20, 10), &options(phases)).unwrap();
    let names: Vec<&str> = fixed.model().variables().iter().map(|variable| variable.name.as_str()).collect();
    assert!(names.len() == 18 && !names.contains(&"s[10]") && !names.contains(&"s[11]"), "{names:?}");
}

/// The windowed energy less that of all ones, with the first of the most frequent variables fixed to 0.
pub fn labs_as_in_the_papers(n: usize, r: usize, fixed: usize) -> pqmc::Model {
    let text = LABS.replace("var s[1..n]: sign;", &format!("var x[i in 1..n where i != {fixed}]: binary; let s(i) = if i == {fixed} then -1 else 2 * x[i] - 1;"));
    let text = text
        .replace("s[i] * s[i + lag]", "s(i) * s(i + lag)")
        .replace("^2;", "^2 - (n - r + 1) * sum(lag in 1..r - 1) lag^2;");
    model(
        &text
            .replace("n: int = 20", &format!("n: int = {n}"))
            .replace("r: int = n", &format!("r: int = {r}")),
    )
}

#[test]
fn the_counts_of_products_are_those_of_the_three_phase_paper() {
    let table = [
        (20, 5, 5, 207, [44, 68, 86]),
        (20, 10, 10, 833, [103, 245, 320]),
        (25, 13, 13, 1782, [180, 540, 717]),
        (30, 15, 15, 2944, [265, 924, 1228]),
    ];
    for (n, r, fixed, monomials, counts) in table {
        assert_eq!(reformulated(&labs(n, r), "none - none").model().size().monomials, monomials);
        let model = labs_as_in_the_papers(n, r, fixed);
        assert_eq!(
            ["qa", "qc", "qd"].map(|scheme| reformulated(&model, &format!("{scheme} - none")).auxiliaries()),
            counts
        );
    }
}

#[test]
fn the_worked_example_of_the_three_phase_paper() {
    let example =
        model("var x[1..6]: binary; minimize -6.5 * prod(i in 1..6) x[i] - 5.6 * x[1] * x[2] * x[3];");
    let forms = ["fortet", "rosenberg", "abcg"]
        .map(|method| reformulated(&example, &format!("qa {method} none")).model().to_pqm());
    insta::assert_snapshot!(forms.join("\n"));
}

#[test]
fn each_scheme_splits_in_its_own_way() {
    let example = model(
        "var a: binary; var b: binary; var c: binary; var d: binary; var f: binary; minimize a*b*c*d*f - b*c*d + a*c*d*f;",
    );
    let products = |scheme: &&str| {
        let lifted = reformulated(&example, &format!("{scheme} - none"));
        lifted.model().variables()[5..]
            .iter()
            .fold(format!("{scheme}:"), |line, product| line + " " + &product.name.replace('*', ""))
    };
    insta::assert_snapshot!(SCHEMES.iter().map(products).collect::<Vec<_>>().join("\n"));
}

#[test]
fn a_scheme_as_a_graph() {
    insta::assert_snapshot!(reformulated(&model(QUARTIC), "qa,qc - none").scheme_as_dot());
}

#[test]
fn a_very_long_product_is_quadratized_by_every_scheme() {
    let long = model("var x[1..40]: binary; minimize sum(i in 1..40) x[i] - 41 * prod(i in 1..40) x[i];");
    for scheme in &SCHEMES[..8] {
        assert_eq!(reformulated(&long, &format!("{scheme} - none")).model().size().degree, 2);
    }
}
