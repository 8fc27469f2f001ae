//! Data in JSON and CSV, in each shape and as people save it.

use pqmc::{Inputs, Sources};

use crate::common::Sandbox;

const WEIGHTED: &str = "set V = 1..3;\nset E within V * V;\nparam w[E]: real;\nvar x[V]: binary;\nminimize sum((i, j) in E) w[i, j] * x[i] * x[j];";
const MATRIX: &str = "set C = {\"red\", \"green\"};\nparam a[C, 1..3]: int;\nvar x[C, 1..3]: binary;\nminimize sum(c in C, j in 1..3) a[c, j] * x[c, j];";
const VECTOR: &str = "set S;\nparam c[S]: real = 9;\nvar x[S]: binary;\nminimize sum(i in S) c[i] * x[i];";

/// The objective that results, or the error. An empty name stands for `--data FILE.json`.
fn objective(model: &str, data: &[(&str, &str)]) -> Result<String, String> {
    let (mut sources, mut inputs) = (Sources::default(), Inputs::default());
    for (name, text) in data {
        let file = sources.add("data", *text);
        inputs = if name.is_empty() { inputs.data(file) } else { inputs.data_for(*name, file) };
    }
    let source = sources.add("model.pqm", model);
    let compiled =
        pqmc::compile(&mut sources, source, &inputs).map_err(|error| error.render(&sources, false))?;
    Ok(compiled.model.to_pqm().split_once("objective: ").unwrap().1.trim().to_owned())
}

#[test]
fn a_weighted_graph_in_every_form() {
    let expected = Ok("1.5*x_1*x_2 - 2*x_2*x_3;".to_owned());
    let tables = [
        "from,to,weight\n1,2,1.5\n2,3,-2\n",
        "1,2,1.5\n2,3,-2",
        "from,to,length,W,remark\n1,2,7,1.5,new\n2,3,8,-2\n",
        "from;to;weight\r\n1;2;1,5\r\n2;3;-2\r\n",
        "sep=;\n1;2;1,5\n2;3;\u{2212}2\n",
        "My graph,,\n\nfrom,to,weight\n\"1\",\"2\",\"1.5\"\n,,\n 2 , 3 , -2e0 ,\n\n",
        "1.0\t2.0\t1.5\n2\t3\t-2\n",
        "# a comment\n1  2 1.5\n2  3 -2\n",
        "1,2,1.5\r2,3,-2\r",
    ];
    for table in tables {
        assert_eq!(objective(WEIGHTED, &[("E", table), ("w", table)]), expected, "{table:?}");
    }
    for weights in [
        "[1.5, -2]",
        "[[2, 3, -2], [1, 2, 1.5]]",
        r#"{"1,2": 1.5, "2,3": -2}"#,
        r#"{"1": {"2": 1.5}, "2": {"3": -2}}"#,
    ] {
        assert_eq!(
            objective(WEIGHTED, &[("", &format!(r#"{{"w": {weights}, "E": [[1, 2], [2, 3.0]]}}"#))]),
            expected,
            "{weights}"
        );
        assert_eq!(objective(WEIGHTED, &[("E", "1,2\n2,3"), ("w", weights)]), expected, "{weights}");
    }
}

#[test]
fn a_matrix_in_every_form() {
    let forms = [
        "1,2,3\n4,5,6",
        ",1,2,3\nred,1,2,3\ngreen,4,5,6",
        "Costs\ncolour,3,2,1\ngreen,6,5,4\nred,3,2,1",
        "red,1,2,3\ngreen,4,5,6",
        "3,2,1\n3,2,1\n6,5,4",
        "colour,j,a\nred,1,1\nred,2,2\nred,3,3\ngreen,1,4\ngreen,2,5\ngreen,3,6",
        "[[1, 2, 3], [4, 5, 6]]",
        r#"{"red": {"1": 1, "2": 2, "3": 3}, "green": {"1": 4, "2": 5, "3": 6}}"#,
        r#"{"green": [4, 5, 6], "red": [1, 2, 3]}"#,
    ];
    let expected = "x_red_1 + 2*x_red_2 + 3*x_red_3 + 4*x_green_1 + 5*x_green_2 + 6*x_green_3;";
    for form in forms {
        assert_eq!(objective(MATRIX, &[("a", form)]).as_deref(), Ok(expected), "{form:?}");
    }
}

#[test]
fn vectors_fit_the_declared_range_and_defaults_fill_gaps() {
    for (members, values, expected) in [
        ("5\n6\n7", "1\n2\n3", "x_5 + 2*x_6 + 3*x_7;"),
        ("0\n1\n2", "1,2,3", "x_0 + 2*x_1 + 3*x_2;"),
        ("name\na\nb\nc", "c,a,b\n3,1,2", "x_a + 2*x_b + 3*x_c;"),
        ("id\n5\n6", "id,cost\n6,2", "9*x_5 + 2*x_6;"),
        ("name\nred\n\"a,b\"", "\"a,b\",2", "9*x_red + 2*x__a_b_;"),
        (r#"["1", "2"]"#, "2,4\n1,3", "3*x__1_ + 4*x__2_;"),
    ] {
        assert_eq!(objective(VECTOR, &[("S", members), ("c", values)]).as_deref(), Ok(expected));
    }
    assert_eq!(objective("param n: int; minimize n;", &[("n", "n\n4.0")]).as_deref(), Ok("4;"));
    assert_eq!(objective(VECTOR, &[("", r#"{"S": [1, 2], "c": 3}"#)]).as_deref(), Ok("3*x_1 + 3*x_2;"));
}

#[test]
fn faults_point_at_the_data_and_the_declaration() {
    let edges = ("E", "1,2\n2,3");
    let cases: [(&str, &[(&str, &str)]); 19] = [
        (WEIGHTED, &[("E", "from,to\n1,2\n2,4\n")]),
        (WEIGHTED, &[("E", "1,2\n2,3\n1,2\n")]),
        (WEIGHTED, &[("E", "1,2\n3\n")]),
        (WEIGHTED, &[("E", "l,2\n2,3\n")]),
        (WEIGHTED, &[("E", "1,2\n\"2,3\n1,3\n")]),
        (WEIGHTED, &[edges, ("w", "1,2,5\n")]),
        (WEIGHTED, &[edges, ("w", "1,2,5\n2,3,6\n1,2,7\n")]),
        (WEIGHTED, &[edges, ("w", "1,2,5\n1,3,6\n")]),
        (WEIGHTED, &[edges, ("w", "1,2,5\n2,3,NaN\n")]),
        (WEIGHTED, &[edges, ("w", "1,2,\"1,500\"\n2,3,1\n")]),
        (WEIGHTED, &[edges, ("w", "1,2,5\n2,3\n")]),
        (MATRIX, &[("a", "1,2\n3,4\n")]),
        (MATRIX, &[("a", "1,2,3\n4,5,6.5\n")]),
        (MATRIX, &[("", "{\"a\": [[1, 2, 3],\n [4, 5]]}")]),
        (MATRIX, &[("", "{\"a\": 1,\n \"a\": 2}")]),
        (MATRIX, &[("", "{\"A\": 1}")]),
        (MATRIX, &[("", "{\"a\": [1,\n 2,]}")]),
        (MATRIX, &[("", "1,2,3")]),
        ("param a[1..2, 1..3]: int = 0;", &[("a", "1,2,3\n2,1,5")]),
    ];
    insta::assert_snapshot!(cases.map(|(model, data)| objective(model, data).unwrap_err()).concat());
}

#[test]
fn read_is_relative_to_the_model_and_flags_override_it() {
    let model = "set S = read(\"data/s.csv\"); param c[S]: int = read(\"data/c.json\"); var x[S]: binary; maximize sum(i in S) c[i] * x[i];";
    let files = [
        ("models/m.pqm", model),
        ("models/data/s.csv", "1\n2\n"),
        ("models/data/c.json", "[3, 4]"),
        ("other.csv", "10\n20\n"),
    ];
    let sandbox = Sandbox::with(&files);
    assert_eq!(sandbox.json("solve models/m.pqm")["objective"], 7);
    assert_eq!(sandbox.json("solve models/m.pqm --data c=other.csv")["objective"], 30);
    assert_eq!(sandbox.json("solve models/m.pqm --data c=other.csv -D c=1")["objective"], 2);
    assert!(sandbox.failure("solve models/m.pqm -o models/data/c.json", 1).contains("output"));
    assert!(
        sandbox
            .failure("solve models/m.pqm -D S=read(\"none.csv\")", 1)
            .contains("cannot read models/none.csv")
    );
}

#[test]
fn a_wrong_row_label_is_shown_though_its_column_label_comes_first() {
    let error = objective(MATRIX, &[("a", ",1,2,3\nred,1,2,3\nblue,4,5,6")]).unwrap_err();
    assert!(error.contains("blue") && error.contains("there is no"), "{error}");
}
