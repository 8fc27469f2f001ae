//! The formats of other tools, in the ways that people save them, and damaged.

use std::io::Write;

use pqmc::{Format, Inputs, Status};
use proptest::prelude::*;

use crate::common::{Sandbox, config, model, options, phases, read, solved, try_read};

const MPS: &str = "NAME demo
OBJSENSE MAX
ROWS
 N cost
 L cap
 E band
 G ball
COLUMNS
    m 'MARKER' 'INTORG'
    a cost 1 cap 2
    b cap 1
    m 'MARKER' 'INTEND'
    y cost -1 band 1
RHS
    r cost -7 cap 9
    band 2
RANGES
    r band -1.5
BOUNDS
 UP B b 5
 MI B y
QUADOBJ
    a b 3
    y y -4
QCMATRIX ball
    b y 0.5
    y b 0.5
ENDATA
";
const FIXED_MPS: &str = "NAME
OBJSENSE
    MAX
ROWS
 N  the cost
COLUMNS
    my x      the cost  2
BOUNDS
 UI BND       my x      3
QMATRIX
    my x      my x      6
ENDATA
";
const QPLIB: &str = "demo\nQGQ\nmaximize\n2\n1\n2 # entries\n1 1 -2\n2 1 6\n1\n1\n2 0\n5\n1\n1 2 2 4\n1\n1 1 1\n1e30\n-1e30\n0\n9\n0
0\n0\n2\n0\n0\n1\n2 1\n0\n0\n0\n0\n0\n0\n1\n1 speed\n0\n";
const OPB: &str = "* #variable= 3\nmax: +2 x1 ~x2 -3 x3\n +1.5 x2 ;\n+1 x1 +1 x2 x3>=1;\n-1 ~x3 <= 0 ;\n";
const OLD_WCNF: &str = "c a comment\np wcnf 3 3 10\n10 1 2 0\n3 -1 0\n4 -2\n3 0\n";
const NEW_WCNF: &str = "h 1 2 0\n3 -1 0\n4 -2 3 0\n";
const QUBO: &str = "c offset 2\np qubo 0 9 2 1\n0 0 -1\n8 8 1e-1\n0 8 -3\n";
const BQM: &str = r#"{"version": {"bqm_schema": "3.0.0"}, "variable_type": "SPIN", "variable_labels": ["a", [0, 1]], "offset": 1,
"linear_biases": [0.5, 0], "quadratic_head": [0], "quadratic_tail": [1], "quadratic_biases": [2]}"#;
const NL_HEADER: &str =
    "3 1 1 0\n 2 1 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 1 0 0 0\n 2 1\n 0 0\n 0 0 0 0 1\n";
const NL_BODY: &str =
    "V2 1 0\n0 2\nn-1\nC0\nn0\nO0 1\no16\no5\nv2\nn2\nr\n1 4\nb\n0 -3 3\n0 0 9\nJ0 2\n0 1\n1 1\nG0 1\n1 1\n";

fn samples() -> Vec<(Format, String)> {
    let pqm = "param n: int = 3; set V = {i in 1..n where i != 2}; var x[V]: int in -1..2; let f(i) = x[i]^2;
        minimize e: sum(i in V) if i > 1 then f(i) else -x[i]; for i in V { constraint c[i]: x[i] <= 1.5; }";
    let lp = "Maximize\n obj: x + [ 2 x * y ] / 2\nSubject To\n c: x + y <= 3\nBounds\n y <= 2\nGenerals\n x\nEnd\n";
    let nl = format!("g{NL_HEADER}{NL_BODY}");
    [
        (Format::Mps, MPS),
        (Format::Mps, FIXED_MPS),
        (Format::Qplib, QPLIB),
        (Format::Opb, OPB),
        (Format::Wcnf, OLD_WCNF),
        (Format::Wcnf, NEW_WCNF),
        (Format::Qubo, QUBO),
        (Format::Bqm, BQM),
        (Format::Nl, &nl),
        (Format::Rudy, "3 2\n1 2 1\n2 3 -2\n"),
        (Format::Lp, lp),
        (Format::Pqm, pqm),
    ]
    .map(|(format, text)| (format, text.to_owned()))
    .into()
}

fn error(format: Format, text: &str) -> String {
    try_read(format, text, &Inputs::default()).unwrap_err()
}

#[test]
fn each_format_means_what_its_definition_says() {
    let models: String = samples()
        .iter()
        .map(|(format, text)| format!("# {format}\n{}\n", read(*format, text).to_pqm()))
        .collect();
    insta::assert_snapshot!(models);
}

#[test]
fn every_export_reads_back_with_its_optimum() {
    let source = model(
        "var s[1..4]: sign; minimize 3 + s[1] * s[2] * s[3] - s[2] * s[4] / 2; constraint: s[1] + s[4] <= 0;",
    );
    for format in [Format::Mps, Format::Qplib, Format::Opb, Format::Qubo, Format::Bqm, Format::BqmSpin] {
        let text = pqmc::export(&source, format, &options(phases("- - -"))).unwrap().text;
        let outcome = solved(&read(format, &text), |_| {});
        assert_eq!(outcome.status, Status::Optimal);
        assert!((outcome.last.objective().unwrap() - 1.5).abs() < 1e-5, "{format}: {outcome:?}");
    }
}

#[test]
fn a_long_soft_clause_is_not_expanded() {
    let literals: Vec<String> = (1..=60).map(|literal| literal.to_string()).collect();
    let units: String = literals.iter().map(|literal| format!("9 -{literal} 0\n")).collect();
    let model = read(Format::Wcnf, &format!("5 {} 0\n{units}", literals.join(" ")));
    assert_eq!(solved(&model, |_| {}).last.objective(), Some(5.0));
}

#[test]
fn what_cannot_be_modelled_or_is_in_doubt_is_refused_by_name() {
    let nl = format!("g{NL_HEADER}{NL_BODY}");
    for (format, text, cause) in [
        (Format::Mps, MPS.replace("ENDATA", "SOS\n y 1\nENDATA"), "S1 or S2"),
        (Format::Mps, MPS.replace("ENDATA", "INDICATORS\n IF cap a 2\nENDATA"), "from 0 to 1"),
        (Format::Mps, MPS.replace("ENDATA", "GENCONS\n PWL g\n    a y\nENDATA"), "`PWL`"),
        (Format::Mps, MPS.replace("QUADOBJ", "QMATRIX"), "not symmetric"),
        (Format::Mps, MPS.replace("y y -4", "b a 3"), "in both"),
        (Format::Mps, MPS.replace("ENDATA", ""), "cut short"),
        (Format::Mps, MPS.replace("cap 9", "cap nan"), "found `nan`"),
        (Format::Qplib, QPLIB.replace("\n2\n1\n2 #", "\n99999999999\n1\n2 #"), "exceeds the limit"),
        (Format::Opb, "soft: 3;".to_owned(), "soft constraints"),
        (Format::Wcnf, OLD_WCNF.replace("3 3 10", "3 4 10"), "announces 4 clauses"),
        (Format::Qubo, QUBO.replace("8 8", "8 0"), "twice"),
        (Format::Bqm, BQM.replace("[1]", "[2]"), "quadratic_tail"),
        (Format::Nl, nl.replace("o16", "o49"), "`atan`"),
        (Format::Nl, nl.replace("C0", "S0 1 sos\n0 1\nC0"), "piecewise-linear"),
        (Format::Nl, nl.replace("G0 1\n1 1\n", ""), "cut short"),
    ] {
        let error = error(format, &text);
        assert!(error.contains(cause) && error.contains("┌─"), "{cause}: {error}");
    }
}

fn binary_nl() -> Vec<u8> {
    let mut bytes = format!("b{NL_HEADER}").into_bytes();
    let fields = "V i2 i1 i0 i0 d2 n d-1 C i0 n d0 O i0 i1 o i16 o i5 v i2 n d2 r 1 d4 b 0 d-3 d3 0 d0 d9 J i0 i2 i0 d1 i1 d1 G i0 i1 i1 d1";
    for field in fields.split(' ') {
        match field.split_at(1) {
            (key, "") => bytes.extend(key.bytes()),
            ("i", number) => bytes.extend(number.parse::<i32>().unwrap().to_le_bytes()),
            (_, number) => bytes.extend(number.parse::<f64>().unwrap().to_le_bytes()),
        }
    }
    bytes
}

#[test]
fn the_ampl_protocol_answers_text_and_binary() {
    let sandbox = Sandbox::with(&[
        ("text.nl", &format!("g{NL_HEADER}{NL_BODY}")),
        ("bad.nl", &format!("g{NL_HEADER}O0 0\no51\nv0\n")),
    ]);
    sandbox.write("binary.nl", binary_nl());
    for stub in ["text", "binary"] {
        let output = sandbox
            .command(&format!("{stub} -AMPL threads=1"))
            .env("pqmc_options", "time_limit 60 no_symmetry=1")
            .output()
            .unwrap();
        assert!(output.status.success());
        let solution = sandbox.read(&format!("{stub}.sol"));
        let numbers: Vec<f64> = solution
            .lines()
            .skip(3)
            .map_while(|line| line.parse().ok())
            .map(|value: f64| (value * 1e4).round() / 1e4)
            .collect();
        assert_eq!(numbers, [3.0, 1.0, 1.0, 0.0, 1.0, 1.0, 2.0, 2.0, 4.0, 0.0, 4.0], "{solution}");
        assert!(solution.ends_with("objno 0 0\n"));
    }
    sandbox.run("bad.nl -AMPL");
    assert!(sandbox.read("bad.sol").contains("`asin`") && sandbox.read("bad.sol").ends_with("objno 0 500\n"));
}

#[test]
fn a_file_gives_the_same_however_it_is_saved() {
    let text = "var größe[1..2]: int in 0..3;\n# déjà vu\nmaximize größe[1] * größe[2];\nconstraint: größe[1] + größe[2] <= 5;\n";
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let sandbox = Sandbox::with(&[]);
    for (name, bytes) in [
        ("M.PQM", format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n")).into_bytes()),
        ("m.pqm", text.replace(' ', "\u{a0}\t").replace('\n', "\r").into_bytes()),
        ("m.pqm", utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
        ("m.pqm", utf16(text, u16::to_le_bytes)),
        ("m.pqm", text.chars().map(|c| c as u8).collect()),
        ("m.pqm", text.replace(" * ", "·").replace("<= 5", "≤ 2 × 3 − 1").into_bytes()),
        ("m.pqm.gz", gzip.finish().unwrap()),
    ] {
        sandbox.write(name, bytes);
        let piped = sandbox
            .command("solve - --json")
            .stdin(std::fs::File::open(sandbox.path(name)).unwrap())
            .output()
            .unwrap();
        for result in [sandbox.json(&format!("solve {name}")), serde_json::from_slice(&piped.stdout).unwrap()]
        {
            assert_eq!(result["objective"], 6);
            assert!(result["solution"]["größe[1]"].is_number());
        }
    }
    sandbox.write("empty.wcnf", "");
    assert!(String::from_utf8_lossy(&sandbox.run("check empty.wcnf").stderr).contains("empty.wcnf is empty"));
    sandbox.write("cut.pqm.gz", &std::fs::read(sandbox.path("m.pqm.gz")).unwrap()[..40]);
    assert!(sandbox.failure("check cut.pqm.gz", 1).contains("cannot read"));
}

#[test]
fn habits_from_elsewhere_get_exact_advice() {
    for (statement, advice) in [
        ("minimize x[1]²;", "`^2`"),
        ("minimize x[1] ** 2", "`x^2`"),
        ("minimize 2x[1];", "`2 * x`"),
        ("set S = {“a”};", "straight double quotes"),
    ] {
        let error = error(Format::Pqm, &format!("var x[1..2]: binary;\n{statement}"));
        assert!(error.contains(advice), "{error}");
    }
}

#[test]
fn limits_name_their_place_and_can_be_raised() {
    let nested =
        |depth: usize| format!("var x: binary; minimize {}x{};", "(".repeat(depth), ")".repeat(depth));
    for text in [
        "var x: real; minimize (1 + x)^2000;",
        "var s[1..60]: sign; minimize prod(i in 1..60) s[i];",
        "var x[1..10^12]: binary;",
        "minimize sum(i in 1..10^12) i;",
        "minimize sum(i in 1..10^6) sum(j in 1..10^6) 1;",
        "var x: binary; for i in 1..10^8 { constraint: x <= i; }",
        &nested(100_000),
    ] {
        let error = error(Format::Pqm, text);
        assert!(error.contains("--raise-limits") && error.contains(":1:"), "{error}");
    }
    let sandbox = Sandbox::with(&[("deep.pqm", &nested(5_000))]);
    assert_eq!(sandbox.json("solve deep.pqm --raise-limits 30")["objective"], 0);
}

/// Deletes, copies and replaces parts of a valid file.
fn mutated(bytes: &[u8], seed: u64) -> Vec<u8> {
    const WORDS: [&str; 12] =
        ["-1", "0", "1e400", "nan", "99999999999999999999", "4294967296", "é", "\n", " ", ";", "\"", "~"];
    let (mut bytes, mut random) = (bytes.to_vec(), fastrand::Rng::with_seed(seed));
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let end = (start + random.usize(..8)).min(bytes.len());
        let patch = match random.u8(..4) {
            0 => Vec::new(),
            1 => bytes.iter().copied().skip(random.usize(..=bytes.len())).take(12).collect(),
            2 => vec![random.u8(..)],
            _ => WORDS[random.usize(..WORDS.len())].into(),
        };
        bytes.splice(start..end, patch);
    }
    bytes
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn a_damaged_file_gives_a_model_or_an_error(seed: u64) {
        let texts = samples().into_iter().map(|(format, text)| (format, text.into_bytes()));
        for (format, bytes) in texts.chain([(Format::Nl, binary_nl())]) {
            let Ok(text) = pqmc::decode(&mutated(&bytes, seed)[..]) else { continue };
            match try_read(format, &text, &Inputs::default()) {
                Ok(model) => prop_assert!(model.coefficient_range().is_none_or(|(_, largest)| largest.is_finite())),
                Err(error) => prop_assert!(error.starts_with("error: ")),
            }
        }
    }
}
