//! What the language means.

use pqmc::{Domain, Format, Inputs};

use crate::common::{labs, model, try_read};

fn constant(expression: &str) -> f64 {
    let declarations = r#"set V = 1..4; set E within V * V = {(1, 2), (1, 3), (2, 3)}; set C = {"red", "green"};
        param a[1..2, C]: int = [[1, 2], [3, 4]]; param w[E]: real = 0.5; param d[i in V, j in 1..i]: int = i - j;
        let twice(x) = 2 * x; let degree(i) = sum((i, j) in E) 1;"#;
    model(&format!("{declarations} minimize {expression};")).evaluate(&[]).unwrap()
}

#[test]
fn constants() {
    let cases = [
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("1 - 2 - 3", -4.0),
        ("12 / 2 / 4", 1.5),
        ("-7 div 2", -4.0),
        ("-7 mod 3", 2.0),
        ("7 mod -3", -2.0),
        ("1e2 + .5 + 2.", 102.5),
        ("sum(i in V) 2 * i + 1", 21.0),
        ("2 * sum(i in V) i^2 / 2 - 1", 29.0),
        ("-sum(i in V) i * sum(j in 1..2) j + 1", -29.0),
        ("prod(i in V) i - 1", 23.0),
        ("sum(i in 1..0) i + prod(i in {}) i", 1.0),
        ("sum(i in V, j in i + 1..4) 1", 6.0),
        ("sum(i in V where not i == 2 and i < 4 or i == 4) i", 8.0),
        ("sum(i in V, j in V where (i, j) in E) w[i, j]", 1.5),
        ("sum(e in E) w[e] + sum(i in V where i not in {1, 2}) i", 8.5),
        ("sum(c in C where c != \"red\") a[2, c]", 4.0),
        ("sum(i in V where 1 < i <= 3) d[i, 1]", 3.0),
        ("degree(1) * 10 + degree(2)", 21.0),
        ("if card(E) == 3 then 1 else 2 + 3", 1.0),
        ("1 + if 1 > 2 then 1 / 0 else if 2 > 1 then 5 else 6", 6.0),
        ("abs(-3) + min(4, 2, 8) + max(1.5, 1) + sqrt(16) + floor(-0.5) + ceil(0.5)", 10.5),
        ("max(i in V) (i - 3)^2 + min(V)", 5.0),
        ("card({(i, j) in V * V where i < j}) + card(V * E * C)", 30.0),
        ("a[4 / 2, \"red\"] + twice(twice(1))", 7.0),
        ("sum(i in V union {9, 2} minus {1} inter V) i", 18.0),
        ("sum(i in 1..10 by 4) i + sum(i in 9..2 by -3) 100 * i + card(1..0 by 2)", 1815.0),
        ("card({i mod 2 for i in V}) + 10 * card({(j, i) for (i, j) in E where i == 1})", 22.0),
        ("round(2.5) + round(-0.5) + round(log(exp(3))) + cos(0) + floor(4 * sin(pi / 2))", 10.0),
        ("sum(e in E) e[2] + sum(c in C where c[1] == \"g\") card(c)", 13.0),
        ("(1 < 2) + (1 > 2 => 1 / 0 > 1) + (forall(i in V) i > 0) + (exists(i in {}) i > 0)", 3.0),
    ];
    for (expression, expected) in cases {
        assert_eq!(constant(expression), expected, "{expression}");
    }
}

#[test]
fn powers_reduce_in_the_declared_domain() {
    let size = |text: &str| Some(model(text).size()).map(|size| (size.monomials, size.degree)).unwrap();
    assert_eq!(size("var x: binary; minimize x^5 + x;"), (1, 1));
    assert_eq!(size("var s[1..2]: sign; minimize (s[1] + s[2])^2;"), (1, 2));
    assert_eq!(size("var y: real; minimize (y + 1)^3 - y^3;"), (2, 2));
    assert_eq!(size("var s: sign; minimize s^1000000000001;"), (1, 1));
    assert_eq!(labs(20, 20).size().variables, 20);
}

#[test]
fn the_whole_language() {
    let compiled = model(
        r#"
        param n: int = 3;
        set V = 1..n;
        set Colours = {"red", "green"};
        set Upper = {(i, j) in V * V where i < j};
        param w[Upper]: real = 1;
        param top[V]: real = [1, 2, 2.5];
        assert 0 < n <= 3, "n is out of range";
        var x[1..1, Colours]: binary;
        var s[V]: sign;
        var m: int in 0..7;
        var y[i in V]: real in -1..top[i];
        var free: real;
        var half: int in -inf..n / 2;
        let cut(i, j) = (1 - s[i] * s[j]) / 2;
        maximize weight: sum((i, j) in Upper) w[i, j] * cut(i, j) + m * y[1]^2 - x[1, "red"];
        constraint balance: -1 <= sum(i in V) s[i] + 1 <= 1;
        constraint: 3 >= half >= -3;
        for i in V where i < n {
            let next = i + 1;
            constraint order[i]: y[i] <= y[next];
            for c in Colours { constraint pick: x[1, c] + i == free; }
        }"#,
    );
    assert_eq!(compiled.variables()[1].name, "x[1,green]");
    assert_eq!(compiled.variables()[8].domain, Domain::Real(-1.0, 2.5));
    insta::assert_snapshot!(compiled.to_pqm());
    assert_eq!(model(&compiled.to_pqm()).to_pqm(), compiled.to_pqm());
}

#[test]
fn defines_replace_defaults_and_reach_later_ones() {
    let text =
        "param n: int = 2; param m: int = n + 1; set S; param c[S]: real; minimize m * sum(i in S) c[i];";
    let inputs = Inputs::default().define("n", 9).define("S", "{2, n}").define("c", "[1, -0.5]");
    assert_eq!(try_read(Format::Pqm, text, &inputs).unwrap().evaluate(&[]), Some(5.0));
}

#[test]
fn names_may_be_in_any_script_and_start_with_a_keyword() {
    let compiled = model(
        "var σ[1..2]: sign; var 变量: binary; param index: int = 2; param summit: int = 1; minimize σ[index] * 变量 * summit;",
    );
    assert_eq!(compiled.evaluate(&[1.0, -1.0, 1.0]), Some(-1.0));
}

#[test]
fn long_sums_are_not_deep() {
    assert_eq!(
        model("var x[1..1000000]: binary; minimize sum(i in 1..1000000) i * x[i];").size().monomials,
        1_000_000
    );
    let spelt_out: String = (1..=100_000).map(|i| format!(" + x[{i}]")).collect();
    assert_eq!(model(&format!("var x[1..100000]: binary; minimize {spelt_out};")).size().monomials, 100_000);
    assert_eq!(
        model("var x[1..1000]: binary; minimize (sum(i in 1..1000) x[i])^2;").size().monomials,
        500_500
    );
}

#[test]
fn deep_nesting_is_refused_in_every_form() {
    let nested = |open: &str, close: &str, depth: usize| {
        format!("minimize {}1{};", open.repeat(depth), close.repeat(depth))
    };
    assert_eq!(model(&nested("(", ")", 190)).evaluate(&[]), Some(1.0));
    let chain: String = (1..5000).map(|i| format!("let f{i}(x) = f{}(x);", i - 1)).collect();
    let forms = [
        ("(", ")"),
        ("-", ""),
        ("1^", ""),
        ("sum(i in 1..1) ", ""),
        ("if 1 < 2 then ", " else 1"),
        ("if 1 < 2 then 1 else ", ""),
    ];
    let texts = forms.map(|(open, close)| nested(open, close, 100_000));
    for text in texts.into_iter().chain([format!("let f0(x) = x; {chain} minimize f4999(1);")]) {
        let error = try_read(Format::Pqm, &text, &Inputs::default()).unwrap_err();
        assert!(error.contains("nest") && error.contains("model.pqm:1:"), "{}", &error[..200]);
    }
}

#[test]
fn no_new_word_is_reserved() {
    let words = "by union inter minus xor output pi default string forall alldifferent exp round columns";
    for word in words.split(' ') {
        let text = format!(
            "param {word}: int = 3; constraint {word}: {word} <= 3; minimize {word}: sum(i in 1..{word}) {word};"
        );
        assert_eq!(model(&text).evaluate(&[]), Some(9.0), "{word}");
    }
    let own = "let exists(c) = if c then 5 else 0; let log(x) = x; minimize sum(i in 1..3) (exists(i in {1, 2}) - log(1));";
    assert_eq!(model(own).evaluate(&[]), Some(7.0));
}

#[test]
fn blocks_follow_a_constant_condition() {
    let text = r#"param mode: string = "int"; param word[1..2]: string = ["ab", "cd"];
        if mode == "int" { var x: int in 0..5; } else if mode[1] == "r" { var x: real in 0..2.5; } else { var x: sign; }
        for i in 1..2 { if word[i][2] == "d" { let most = 2 * i; constraint x <= most; } }"#;
    let compiled = |mode: &str| {
        try_read(Format::Pqm, text, &Inputs::default().define("mode", format!("{mode:?}"))).unwrap()
    };
    let domains = ["int", "real", "other"].map(|mode| compiled(mode).variables()[0].domain);
    assert_eq!(domains, [Domain::Integer(0.0, 5.0), Domain::Real(0.0, 2.5), Domain::Sign]);
    assert_eq!([4.0, 5.0].map(|x| compiled("int").evaluate(&[x])), [Some(0.0), None]);
}

#[test]
fn read_takes_named_columns_and_graphs() {
    let value = |text: &str| {
        let files = [
            ("t.csv", "y,Town,x,kind\n5,Ulm,1,a\n7,Hof,,b\n9,Aue,3,a\n"),
            ("g.col", "c a path\np edge 3 2\ne 1 2\ne 2 3\n"),
            ("g.txt", "3 2\n1 2 -4\n1 3 6\n"),
            ("short.txt", "3 3\n1 2 -4\n"),
        ];
        let inputs = Inputs::default().reading_with(move |path| {
            Ok((path.to_owned(), files.iter().find(|file| file.0 == path).unwrap().1.to_owned()))
        });
        let towns = r#"set T = read("t.csv", "town");"#;
        try_read(Format::Pqm, &format!("{towns} {text}"), &inputs).map(|model| model.evaluate(&[]).unwrap())
    };
    for (text, expected) in [
        (r#"param x[T]: int = read("t.csv", "Town", "x") default 20; minimize x["Hof"] + x["Aue"];"#, 23.0),
        (r#"param y[0..2]: int = read("t.csv", "y"); minimize y[1];"#, 7.0),
        (r#"param k[T]: string = read("t.csv", "town", "kind"); minimize sum(t in T) (k[t] == "a");"#, 2.0),
        (r#"minimize card(read("t.csv", "kind")) + 10 * card(columns("t.csv") minus {"y"});"#, 32.0),
        (r#"param m[1..3, {"y"}]: real = read("t.csv"); minimize m[3, "y"];"#, 9.0),
        (r#"set E = read("g.col"); minimize sum((u, v) in E) u * v;"#, 8.0),
        (
            r#"set E = read("g.txt"); param w[E]: int = read("g.txt"); minimize sum((u, v) in E) v * w[u, v];"#,
            10.0,
        ),
    ] {
        assert_eq!(value(text), Ok(expected), "{text}");
    }
    for (text, cause) in [
        (r#"param x[T]: int = read("t.csv", "town", "x");"#, "a value is missing"),
        (r#"param x[T]: int = read("t.csv", "town", "kinds");"#, "did you mean `kind`"),
        (r#"param y[1..2]: int = read("t.csv", "y");"#, "the table has 3 rows"),
        (r#"set E = read("short.txt");"#, "announces 3 edges"),
    ] {
        assert!(value(text).unwrap_err().contains(cause), "{text}");
    }
}

#[test]
fn spelt_out_terms_mean_the_same_as_with_brackets() {
    let factors =
        ["2", "1.5e-1", "3.", ".5E+1", "x[1]", "x[ 2]", "y[1,2]", "y[2, 1]", "by", "e", "x[1+1]", "e^2"];
    let declarations = "var x[1..2]: binary; var y[1..2, 1..2]: sign; var by: int in 0..3; param e: int = 2;";
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut plain, mut bracketed) = ("x[1]".to_owned(), "x[1]".to_owned());
        for _ in 0..8 {
            let operator = random.choice(["+", " - ", "\n+ ", "*", " * ", "-", " # note\n+"]).unwrap();
            let factor = random.choice(factors).unwrap();
            plain += &format!("{operator}{factor}");
            bracketed += &format!("{operator}({factor})");
        }
        let [plain, bracketed] =
            [plain, bracketed].map(|sum| model(&format!("{declarations} minimize {sum};")));
        assert_eq!(plain, bracketed);
    }
    let reaching = "var x: binary; minimize x; constraint forall(i in 1..2) x == 1 or 0 + i + 0 == 1;";
    assert_eq!(model(reaching).evaluate(&[0.0]), None);
    let error = try_read(Format::Pqm, "var x[1..2]: binary; minimize 1 + 2*x[3] + 4;", &Inputs::default());
    assert!(error.as_ref().unwrap_err().contains(":1:37"), "{error:?}");
}
