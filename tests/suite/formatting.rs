//! `fmt` has one style, and changes only white space.

use pqmc::Sources;
use pqmc::editor::{tokens, words};
use proptest::prelude::*;

use crate::common::{Sandbox, config, model};
use crate::random::{constrained_models, logical_model};

/// Every construct of the language.
const ALL: &str = r#"
param n:int=3;param m[1..2,1..2]=[[1,2],[3,4.5e-1]];set S within 1..9={1,2,3,}union{};
set T={(i,j)in S*S where i<j};set U={2*i for i in 1..n by 2 where i not in{5}};
var x[i in S where i>0]:int in-1. ..2;var y:real>=0,<=9;var c:string in{"a#","b"};
let f(a,b)=if a>b then a else if a==b then 0 else-b;
minimize cost:sum((i,j)in T)m[1,2]*x[i]^2*f(i,j)-2*x[1]+1e-3*x[2]*y-x[3]+max(i in S)x[i]+abs(-y);
for i in S{if i==1{constraint[k in S]:x[k]<=2;}else if i==2{}else{constraint d[i]:not(x[i]>=1)or y<=3;}}
constraint forall(i in S)x[i]>=-1;assert card(T)>0,"none";output o[i in S]=x[i]+(c=="b");
"#;

fn formatted(text: &str) -> String {
    let mut sources = Sources::default();
    let source = sources.add("model.pqm", text);
    pqmc::formatted(&sources, source).unwrap_or_else(|error| panic!("{}", error.render(&sources, false)))
}

/// With blanks, line breaks and comments wherever the text has white space or punctuation.
fn scattered(text: &str, seed: u64) -> String {
    let mut dice = fastrand::Rng::with_seed(seed);
    let gap = |(at, token): (usize, &str)| match dice.usize(..40) {
        _ if !" \n,;()[]{}*:".contains(token) => token.to_owned(),
        0 => format!("{token} # after {at}\n"),
        1 => format!("\n# before {at}\n{token}"),
        2 => format!(" # one {at}\n\n# two\n\n{token}"),
        3 => format!("\n\n\n{token}\t"),
        _ => token.to_owned(),
    };
    tokens(text).map(gap).collect()
}

fn check(text: &str) {
    let once = formatted(text);
    assert_eq!(formatted(&once), once, "{text}");
    let comments =
        |text| Vec::from_iter(tokens(text).map(|token| token.1).filter(|token| token.starts_with('#')));
    assert_eq!(comments(text), comments(&once));
    assert!(words(text).map(|word| word.1).eq(words(&once).map(|word| word.1)), "{once}");
    assert_eq!(model(text).fingerprint(), model(&once).fingerprint(), "{once}");
    assert!(once.lines().all(|line| line.contains('#') || line.chars().count() <= 100), "{once}");
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn formatting_twice_equals_once_and_keeps_the_model(random in constrained_models(2..=9, 4, 30), seed: u64) {
        let (head, constraints) = logical_model(seed, 4);
        for text in [random.text(), head + &constraints.concat(), ALL.to_owned()] {
            check(&text);
            check(&scattered(&text, seed));
        }
    }
}

#[test]
fn the_style() {
    let long = format!("constraint long: {} # why\n <= 7;", ["12.5*x[1]*x[2]"; 12].join("+"));
    insta::assert_snapshot!(formatted(&format!("# Head\n\n\n{ALL}{long}")));
}

#[test]
fn the_command_keeps_what_it_cannot_format() {
    let (untidy, faulty) = ("\u{feff}var x:binary;\r\nminimize x;", "var  x binary");
    let sandbox = Sandbox::with(&[("a.pqm", untidy), ("b.pqm", faulty)]);
    assert_eq!(sandbox.run("fmt --check a.pqm").status.code(), Some(1));
    assert_eq!(sandbox.read("a.pqm"), untidy);
    sandbox.write("c.pqm", b"# caf\xe9\nvar x:binary;");
    let errors = sandbox.failure("fmt b.pqm c.pqm a.pqm", 1);
    assert!(errors.contains("b.pqm:1:8") && errors.contains("save it as UTF-8"), "{errors}");
    assert_eq!(
        [sandbox.read("a.pqm"), sandbox.read("b.pqm")],
        ["\u{feff}var x: binary;\r\nminimize x;\r\n", faulty]
    );
    assert_eq!(sandbox.stdout("fmt --check a.pqm"), "");
}

#[test]
fn a_very_long_sum_fills_its_lines() {
    let text = formatted(&format!("minimize 0{};", "+1e-3*x[1,2]".repeat(50_000)));
    assert_eq!(text.lines().nth(2), Some(&*format!("   {}", " + 1e-3 * x[1, 2]".repeat(5))));
}
