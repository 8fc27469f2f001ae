//! The hint for a habit of another language is the statement in this one.

use pqmc::{Format, Inputs};

use crate::common::try_read;

fn hints(text: &str) -> Vec<String> {
    let report = try_read(Format::Pqm, text, &Inputs::default()).unwrap_err();
    report.lines().filter_map(|line| Some(line.split_once("= write: ")?.1.to_owned())).collect()
}

#[test]
fn the_hint_is_the_corrected_statement() {
    for (written, meant) in [
        ("subject to c: x <= 1;", "constraint c: x <= 1;"),
        (
            "s.t. c {i in I: i <> 2}: sum {j in J} x[i,j] = 1;",
            "constraint c[i in I where i != 2]: sum(j in J) x[i,j] == 1;",
        ),
        (
            "subto c: forall <i> in I do sum <j> in J with j > i : x[i,j] == 1;",
            "constraint c[i in I]: sum(j in J where j > i) x[i,j] == 1;",
        ),
        (
            "minimize sum {(i, j) in E, k in {1, 2}} x[i, j];",
            "minimize sum((i, j) in E, k in {1, 2}) x[i, j];",
        ),
        ("var x {i in I} binary;", "var x[i in I]: binary;"),
        ("var x {I, J} >= 0, <= cap[1, 2];", "var x[I, J]: real in 0..cap[1, 2];"),
        ("var x integer <= n - 1;", "var x: int in -inf..n - 1;"),
        ("var s[1..n]: spin;", "var s[1..n]: sign;"),
        ("var a, b[V, W]: real in 0..1;", "var a: real in 0..1; var b[V, W]: real in 0..1;"),
        ("var 1..n: q;", "var q: int in 1..n;"),
        ("array[1..n] of var 0.0..1.5: q;", "var q[1..n]: real in 0.0..1.5;"),
        ("array[V] of var bool: b;", "var b[V]: binary;"),
        ("int: n = 5;", "param n: int = 5;"),
        ("param n := 5;", "param n: real = 5;"),
        ("param c {I} integer default 2;", "param c[I]: int = 2;"),
        ("param half: int = -n // 2;", "param half: int = -n div 2;"),
        ("// a comment; with a semicolon", "# a comment; with a semicolon"),
        ("% one of MiniZinc", "# one of MiniZinc"),
        ("minimize -x**2 + i % 3;", "minimize -x^2 + i mod 3;"),
        (r#"set B = A \ {"a = b // c"};"#, r#"set B = A minus {"a = b // c"};"#),
        (
            r"constraint forall(i in V)(x[i] = 1 \/ y[i] -> z);",
            "constraint forall(i in V)(x[i] == 1 or y[i] => z);",
        ),
        ("solve maximize x;", "maximize x;"),
        ("for i in V where i = 1 { }", "for i in V where i == 1 {"),
        ("minimize sum(x[i] for i in range(n));", "minimize sum(i in 0..n - 1) x[i];"),
        (
            "minimize sum([x[i] - 1 for i, j in E if i < j for k in K]);",
            "minimize sum((i, j) in E, k in K where i < j) (x[i] - 1);",
        ),
        ("minimize sum(x[i] for i in V)**2;", "minimize (sum(i in V) x[i])^2;"),
        ("constraint any(x[i] for i in V) and y;", "constraint (exists(i in V) x[i]) and y;"),
        ("param p[V]: real = [i * i for i in V];", "param p[i in V]: real = i * i;"),
        ("set S = [2 * i for i in V if i > 1];", "set S = {2 * i for i in V where i > 1};"),
    ] {
        assert_eq!(hints(written), [meant], "{written}");
    }
}

#[test]
fn there_is_no_such_hint_where_the_meaning_is_in_doubt() {
    for written in [
        "minimize x // cost\n + y;",
        "var x: binry;",
        "var x binary >= 1;",
        "param p[1..3]: real = [i for i in 2..4];",
        "minimize sum(x[i] if i > 1 else 0 for i in V);",
        "constraint x + y => 1;",
    ] {
        assert_eq!(hints(written), [""; 0], "{written}");
    }
}
