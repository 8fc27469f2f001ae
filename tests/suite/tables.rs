//! No row, member or name is dropped or rewritten in silence.

use pqmc::Format;
use serde_json::{Value, json};

use crate::common::{Sandbox, read, solved, try_read};

const ITEMS: &str = r#"set I = read("t.csv", "item"); param v[I]: real = read("t.csv", "item", "v");
    var x[I]: binary; maximize sum(i in I) v[i] * x[i];"#;

/// The result, which is null after an error, and the messages.
fn outcome(model: &str, table: &str) -> (Value, String) {
    let output = Sandbox::with(&[("m.pqm", model), ("t.csv", table)]).run("solve m.pqm --json");
    (serde_json::from_slice(&output.stdout).unwrap_or_default(), String::from_utf8(output.stderr).unwrap())
}

#[track_caller]
fn assert_reads(model: &str, table: &str, objective: f64, warning: &str) {
    let (result, messages) = outcome(model, table);
    assert_eq!(result["objective"].as_f64(), Some(objective), "{table:?}: {messages}");
    assert!(messages.contains(warning) && messages.is_empty() == warning.is_empty(), "{table:?}: {messages}");
    assert!(messages.matches("warning").count() <= 1, "{messages}");
}

#[test]
fn a_line_that_fits_the_table_is_a_row_or_gets_a_warning() {
    for (table, objective, warning) in [
        ("item,v\n#ff0000,1\n#00ff00,2\nblue,4\n", 7.0, ""),
        ("item,v\r\nblue,4\r\n#f00,1\r\n#0f0,2", 7.0, ""),
        ("item,v\n#1,3\n#2,4\n", 7.0, ""),
        ("item,v\n\"#red\",3\nblue,4\n", 7.0, ""),
        ("# made by \"a program\nitem,v\n# costs, in euros\nred,3\nblue,4\n# end", 7.0, ""),
        ("item,v\n#red,3\nblue,4\n", 7.0, "taken as a row"),
        ("item,v\n# red,3\nblue,4\n", 4.0, "skipped as a comment"),
        ("item,v\n#1,3\n2,4\n", 4.0, "skipped as a comment"),
    ] {
        assert_reads(ITEMS, table, objective, warning);
    }
    let declared =
        r#"set I = {"blue"}; param v[I]: real = read("t.csv"); var x: binary; maximize v["blue"] * x;"#;
    assert_reads(declared, "item,v\n#red,3\nblue,4\n", 4.0, "skipped as a comment");
}

#[test]
fn members_come_back_as_they_were_written() {
    let members = ["007", "7", "1E3", "1000", "12\"", "1.0", "1.5", "+2", "5%", "-0"];
    // Quotes keep a text apart from an integer.
    let labels = [r#""007""#, "7", "1E3", "1000", r#""12\"""#, "1.0", "1.5", r#""+2""#, "5%", r#""-0""#];
    let table = String::from_iter(members.map(|member| format!("{member},1\n")));
    let (result, messages) = outcome(ITEMS, &format!("item,v\n{table}"));
    let names = result["solution"].as_object().expect(&messages).keys().cloned();
    assert_eq!(Vec::from_iter(names), labels.map(|label| format!("x[{label}]")));
}

#[test]
fn a_member_is_a_number_where_the_set_has_only_that() {
    let weighted = "var x: binary; maximize sum(i in I) i * v[i] * x;";
    assert_reads(
        &format!(r#"set I = 1..2; param v[I]: real = read("t.csv"); {weighted}"#),
        "i,v\n01,1\n2.0,3\n",
        7.0,
        "",
    );
    let own = format!(r#"set I = read("t.csv", "i"); param v[I]: real = read("t.csv"); {weighted}"#);
    assert_reads(&own, "i,v\n1.0,1\n2.0,3\n", 7.0, "");
    assert_reads(&own, "i,v\n1.000e+00,1\n2.000e+00,3\n", 7.0, "");
    let texts =
        r#"set I = {"1", "007"}; param v[I]: real = read("t.csv"); var x: binary; maximize v["1"] * x;"#;
    assert_reads(texts, "i,v\n007,1\n1,7\n", 7.0, "");
}

#[test]
fn a_table_without_rows_and_an_index_that_may_be_data_are_reported() {
    assert_reads(ITEMS, "item,v\n", 0.0, "no rows");
    let first = r#"param v[1..3]: real = read("t.csv") default 2; var x: binary; maximize v[1] * x;"#;
    assert_reads(first, "i,v\n", 2.0, "no rows");
    assert_reads(first, "value,v\n2,10\n3,20\n1,30\n", 30.0, "may hold data");
    assert_reads(first, "id,v\n2,10\n3,20\n1,30\n", 30.0, "");
}

#[test]
fn percentages_strings_and_blank_cells() {
    assert_reads(ITEMS, "item,v\na,5%\nb,12.5 %\nc,-3%\n", 0.175, "");
    assert_reads(ITEMS, "item;v\na;12,5%\n", 0.125, "");
    let kinds = r#"set Sites = read("t.csv", "site"); param kind[Sites]: string = read("t.csv") default "shop";
        param cap[Sites]: real = read("t.csv") default 5; var x: binary;
        maximize sum(s in Sites where kind[s] == "shop") cap[s] * x;"#;
    assert_reads(kinds, "cap,kind,site\n9,plant,a\n,shop,b\n2,,c\n", 7.0, "");
    assert_reads(kinds, "site,note,kind,cap\na,x,plant,9\nb,y,shop,\nc,z,,2\n", 7.0, "");
}

#[test]
fn files_of_other_solvers_in_careless_forms() {
    let binaries =
        |list: &str| format!("Maximize\n x + 2 y\nSubject To\n x + y <= 9\nBinaries\n {list}\nEnd\n");
    let short_header =
        "g3 0 1 0\n1 0 1 0 0\n0 0\n0 0\n0 0\n0 0\n0 1\n0 1\n0 0\n0 0\nO0 1\nn0\nb\n0 0 3.5\nk0\nG0 1\n0 1\n";
    for (format, text, optimum) in [
        (Format::Cnf, "3 4 0\n-3 0\n-4 0\n".to_owned(), 1.0),
        (Format::Cnf, "h 1 0\n5 -1 0\n".to_owned(), 5.0),
        (Format::Opb, "min: -3 x1-4 x2;\n-1 x1-1 x2>=-1;\n".to_owned(), -4.0),
        (Format::Lp, binaries("x, y"), 3.0),
        (Format::Lp, binaries("x,y;"), 3.0),
        (Format::Lp, binaries("x , y"), 3.0),
        (Format::Nl, short_header.to_owned(), 3.0),
    ] {
        assert_eq!(solved(&read(format, &text), |_| {}).last.objective(), Some(optimum), "{text}");
    }
    for (format, text, cause) in [
        (Format::Opb, "* #variable= 1 #constraint= 2\n+1 x1 >= 1;\n", "cut short"),
        (Format::Mps, "NAME\nOBJNAME\n cost\nROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA\n", "no row `cost`"),
    ] {
        assert!(try_read(format, text, &pqmc::Inputs::default()).unwrap_err().contains(cause));
    }
    assert_eq!(Format::of_path("a.QPS.gz".as_ref()), Some(Format::Mps));
}

#[test]
fn any_name_reads_back_from_our_own_files() {
    let members = [
        "a b",
        "a] b",
        "[",
        "a,b",
        "a;b",
        " a ",
        "12\"",
        "\"",
        "#",
        "two\nlines",
        "\t",
        "= 1",
        "1,5",
        "é",
        "'",
    ];
    let labels = [
        "1",
        "007",
        "#",
        "# 1",
        "#x",
        "s",
        "v",
        "\"a\"",
        "=x",
        "'x",
        "a =",
        "objective value",
        " a",
        "1,5",
        "a b",
    ];
    let bqm = json!({"type": "BinaryQuadraticModel", "version": {"bqm_schema": "3.0.0"}, "use_bytes": false,
        "num_variables": labels.len(), "num_interactions": 0, "variable_labels": labels, "variable_type": "BINARY", "offset": 0,
        "linear_biases": vec![-1; labels.len()], "quadratic_biases": [], "quadratic_head": [], "quadratic_tail": []});
    let sandbox = Sandbox::with(&[
        ("m.pqm", "set I; var x[I]: binary; minimize -sum(i in I) x[i];"),
        ("data.json", &json!({"I": members}).to_string()),
        ("bqm.json", &bqm.to_string()),
    ]);
    for model in ["m.pqm --data data.json", "bqm.json"] {
        for file in ["out.sol", "out.csv", "out.json"] {
            sandbox.stdout(&format!("solve {model} -o {file}"));
            assert_eq!(
                sandbox.json(&format!("eval {model} {file}"))["objective"],
                -15,
                "{}",
                sandbox.read(file)
            );
        }
    }
}
