//! The wording of each error and warning.

use pqmc::{Format, Inputs, Sources};

use crate::common::try_read;

/// Each text with the error that it gives.
pub fn errors(format: Format, texts: &[&str]) -> String {
    let report = |text: &&str| try_read(format, text, &Inputs::default()).expect_err(text);
    texts.iter().map(report).collect()
}

macro_rules! snapshots {
    ($($name:ident: [$($text:expr),+ $(,)?];)+) => {$(
        #[test]
        fn $name() {
            insta::assert_snapshot!(errors(Format::Pqm, &[$($text),+]));
        }
    )+};
}

snapshots! {
    missing_punctuation: [
        "var x: binary\nminimize x;",
        "var x: binary; minimize (x + 1;",
        "var x binary;",
        "param n: int = 3",
        "for i in 1..2 { constraint c: 1 <= 2;",
        "set C = {\"red};",
        "minimize if 1 < 2 then 3;",
    ];
    unexpected_words: [
        "var x: binary; minimize x + ;",
        "var x: binry;",
        "minimise 3;",
        "var sum: binary;",
        "var x: binary; minimize 2 x;",
        "var x: binary; constraint c: x = 1;",
        "minimize sum(1..3) 2;",
        "minimize 3 $ 4;",
    ];
    names: [
        "param weight: int = 1;\nminimize sum(i in 1..0) wieght;",
        "minimize sqr(2);",
        "minimize n;\nparam n: int = 1;",
        "let f(i) = f(i - 1);",
        "param n: int = 1;\nvar n: binary;",
        "minimize sum(i in 1..2) i + i;",
        "for i in 1..2 { var x: binary; }",
        "for i in 1..2 { minimize i; }",
    ];
    indices: [
        "var s[1..5]: sign;\nlet link(i, d) = s[i] * s[i + d];\nminimize sum(k in 1..4) link(k, 2);",
        "set C = {\"red\"};\nvar x[1..2, C]: binary;\nminimize x[1, \"blue\"];",
        "var x[1..2, 1..2]: binary; minimize x[1];",
        "var x: binary; minimize x[1];",
        "var x[1..2]: binary; minimize x(1);",
        "var x[1..2]: binary; minimize x[3 / 2];",
        "minimize sum((i, j) in 1..3) i;",
    ];
    variables_in_the_wrong_place: [
        "var x[1..2]: binary; minimize sum(i in 1..2 where x[i] == 1) i;",
        "param c[1..2] = [1, 2]; var x: real in 1..2; minimize c[x];",
        "param c[1..2] = [1, 2]; var k: int in 5..9; minimize c[k];",
        "var p: string in {\"a\", \"b\"}; minimize p;",
        "var p: string in 1..3;",
        "var k: int in {0.5, 1};",
        "var x: real >= 0, >= 1;",
    ];
    order_and_piecewise: [
        "set M = {\"jan\", \"feb\"}; var x[M]: binary; constraint c[m in M]: x[prev(m)] <= x[m];",
        "set M = 1..0; param p = first(M);",
        "let f(m) = next(m); param p = f(1);",
        "var x: real; minimize piecewise(x, [0, 2, 2], [0, 1, 3]);",
        "var x: real; minimize piecewise(x, [0, 2], [0, 1, 3]);",
        "param p = piecewise(3, [0, 2], [0, 1]);",
        "var x: binary; minimize f: x; maximize f: x;",
        "for i in 1..2 { include \"a.pqm\"; }",
    ];
    conditions: [
        "var x: real in 0..2; constraint c: x < 1;",
        "var x: real in 0..2; var y: real; maximize (x != y);",
        "var x[1..2]: real in 0..2; constraint alldifferent(i in 1..2) x[i];",
        "var x: int; var y: int; constraint x + y => 1;",
        "var s: sign; constraint s or not s;",
    ];
    independent_errors: [
        "var x, y: binary;\nparam p;\nminimize x**2\nconstraint x = y;",
        "param n: int = 1.5;\nvar x[1..n]: binary;\nvar y[1..2]: binary;\nminimize x[1];\nconstraint y[3] <= 1;\nconstraint z >= 0;",
    ];
    arithmetic: [
        "minimize sum(i in 0..2) 1 / (i - 1);",
        "minimize 2^63;",
        "minimize 99999999999999999999;",
        "minimize 1e308 * 10;",
        "minimize sqrt(-1);",

        "var x: binary; minimize 1e300 * x * 1e300;",
        "minimize max(i in 1..0) i;",
        "minimize inf;",
    ];
    declarations: [
        "param n: int;",
        "param n: int = 2.5;",
        "param b[1..3]: int = [1, 2];",
        "set E within (1..2) * (1..2) = {(1, 3)};",
        "set S = {1, 2, 1};",
        "set S = {1, (2, 3)};",
        "var m: int in 3..2;",
        "param k: int = 5; assert k <= 4, \"k cannot exceed 4\";",
        "for i in 1..2 { constraint c[1]: i <= 2; }",
        "let f(a, b) = a + b; minimize f(1);",
    ];
    limits: [
        "minimize sum(i in 1..10^12) i;",
        "var x[1..10^9]: binary;",
        "var y: real; minimize y^5000;",
    ];
}

#[test]
fn defines() {
    let error = |name, value| {
        try_read(Format::Pqm, "param size: int = 1; var x: sign;", &Inputs::default().define(name, value))
            .unwrap_err()
    };
    insta::assert_snapshot!(
        [error("sise", "3"), error("x", "1"), error("size", "1.5"), error("size", "3 +")].concat()
    );
}

#[test]
fn unused_variables() {
    let mut sources = Sources::default();
    let source = sources
        .add("model.pqm", "var x[1..4]: binary;\nvar y[1..2]: sign;\nvar z: binary;\nminimize x[1] + z;");
    let warnings = pqmc::compile(&mut sources, source, &Inputs::default()).unwrap().warnings;
    insta::assert_snapshot!(
        warnings.iter().map(|warning| warning.render(&sources, false)).collect::<String>()
    );
}

#[test]
fn quoted_text_cannot_command_the_terminal() {
    assert!(!errors(Format::Pqm, &["minimize \"\x1b[2J\x07\";"]).contains(['\x1b', '\x07']));
}
