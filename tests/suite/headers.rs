//! A header decides what a table's columns are, however the table was saved.

use crate::common::Sandbox;

const COSTS: &str = r#"set Jobs = {"Zoë", "Bo"}; set Machines = 1..2; param cost[Jobs, m in Machines]: real;
    var x[Jobs, Machines]: binary; minimize sum(j in Jobs, m in Machines) cost[j, m] * x[j, m];"#;
const SQUARE: &str = "set A = 1..2; set B = 1..2; param c[A, B]: real; var x: binary; maximize c[1, 2] * x;";
const PAIRS: &str = r#"set S = {"a", "b"}; param c[S, S]: real; var x: binary; maximize c["a", "a"] * x;"#;
const VECTOR: &str = "param c[1..2]: real; var x: binary; maximize c[2] * x;";
const EDGES: &str = r#"set A = 0..2; set B = 0..2; set E within A * B = read("t.csv"); param c[E]: real;
    var x: binary; maximize c[1, 2] * x;"#;

/// The optimum, or 0 for a refusal, and the messages.
fn solved(model: &str, table: &str) -> (f64, String) {
    let sandbox = Sandbox::with(&[("m.pqm", model), ("t.csv", table)]);
    let output = sandbox.run("solve m.pqm --data c=t.csv --json");
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    (result["objective"].as_f64().unwrap_or(0.0), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn names_decide_in_silence() {
    let cases = [
        (SQUARE, "b,a,c\n1,1,1\n1,2,3\n2,1,7\n2,2,4\n"),
        (SQUARE, "C,B,note,A\n1,1,x,1\n3,1,y,2\n7,2,z,1\n4,2,,2\n"),
        (SQUARE, ",to,from,c\n0,1,1,1\n1,1,2,3\n2,2,1,7\n3,2,2,4\n"),
        (SQUARE, "i,j,c\n1,1,1\n1,2,7\n2,1,3\n2,2,4\n"),
        (PAIRS, "b,a\n9,1\n1,7\n"),
        (PAIRS, ",b,a\n0,9,1\n1,1,7\n"),
        (VECTOR, ",c\n0,5\n1,7\n"),
        (VECTOR, "\"\",\"c\"\n\"1\",5\n\"2\",7\n"),
        (VECTOR, "Unnamed: 0,item,c\n1,2,7\n2,1,5\n"),
        (VECTOR, "label,item,c\nbig,2,7\nsmall,1,5\n"),
        (VECTOR, ",,\n,item,c\n,2,7\n,1,5\n"),
        (EDGES, ",from,to,c\n0,1,2,7\n1,2,0,5\n"),
        (EDGES, "c,b,a\n7,2,1\n5,0,2\n"),
    ];
    for (model, table) in cases {
        let (value, messages) = solved(model, table);
        assert!(value == 7.0 && !messages.contains("warning"), "{table:?}: {value} {messages}");
    }
}

#[test]
fn a_guess_is_reported_and_a_misfit_refused() {
    let cases = [
        (SQUARE, "p,q,c\n1,1,1\n1,2,7\n2,1,3\n2,2,4\n", 7.0, "does not name the indices"),
        (VECTOR, ",c\n1,5\n0,7\n", 7.0, "in the order of the rows"),
        (VECTOR, "item,value\n1,5\n2,7\n", 7.0, "no column `c`"),
        (VECTOR, "t,c\n0.5,5\n1.5,7\n", 7.0, "in the order of the rows"),
        (VECTOR, "c\n1,50\n2,75\n", 75.0, "decimal comma"),
        (VECTOR, "item,c\n1,1,50\n2,2,75\n", 0.0, "3 fields, and the header 2"),
        (VECTOR, "item,c\n0,5\n1,7\n", 0.0, "there is no `c[0]`"),
    ];
    for (model, table, expected, message) in cases {
        let (value, messages) = solved(model, table);
        assert!(value == expected && messages.contains(message), "{table:?}: {value} {messages}");
    }
}

/// As spreadsheets and editors save a text: each with a warning about its encoding, or none.
fn savings(text: &str) -> Vec<(Vec<u8>, bool)> {
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let texts = [
        text.to_owned(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        format!("\u{feff}{text}\n\n"),
        text.replace('ë', "e\u{308}"),
    ];
    let mut files = Vec::from_iter(texts.map(|text| (text.into_bytes(), false)));
    files
        .extend([(wide(&format!("\u{feff}{text}")), false), (text.chars().map(|c| c as u8).collect(), true)]);
    files
}

fn dialects(table: &str) -> [String; 5] {
    let quoted = table.lines().map(|line| format!("\"{}\",\n", line.replace(',', "\",\""))).collect();
    let marked = |mark: &str| table.replace(',', mark).replace('.', ",");
    [table.to_owned(), quoted, marked(";"), marked("\t"), format!("sep=;\n{}", marked(";"))]
}

#[test]
fn every_saving_gives_the_same_result() {
    let sandbox = Sandbox::with(&[
        ("m.pqm", COSTS),
        ("one.pqm", r#"var x[{"Zoë", "Bo"}]: real in 0..9; minimize -x["Zoë"] - 2 * x["Bo"];"#),
    ]);
    let tables = ["M,cost,Job\n1,-1.5,Zoë\n2,3,Zoë\n2,-2,Bo\n1,4,Bo\n", "job,2,1\nBo,-2,4\nZoë,3,-1.5\n"];
    let solutions = [
        "Value,Variable\n1.5,x[Zoë]\n1,x[Bo]\n",
        "x[Bo],x[Zoë]\n1,1.5\n",
        ",name,value\n0,x[Zoë],1.5\n1,x[Bo],1\n",
    ];
    let mut cases =
        vec![(r#"{"cost": {"Zoë": [-1.5, 3], "Bo": [4, -2]}}"#.to_owned(), "solve m.pqm --data f")];
    cases.extend(tables.into_iter().flat_map(dialects).map(|text| (text, "solve m.pqm --data cost=f")));
    cases.extend(solutions.into_iter().flat_map(dialects).map(|text| (text, "eval one.pqm f")));
    for (text, command) in cases {
        for (bytes, is_guess) in savings(&text) {
            sandbox.write("f", &bytes);
            let output = sandbox.run(&format!("{command} --json"));
            let (result, messages) =
                (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
            let objective =
                serde_json::from_str::<serde_json::Value>(&result).unwrap_or_default()["objective"].as_f64();
            let shown = String::from_utf8_lossy(&bytes);
            assert_eq!(
                (objective, messages.contains("warning")),
                (Some(-3.5), is_guess),
                "{shown:?}: {messages}"
            );
        }
    }
}

#[test]
fn a_stray_byte_leaves_the_other_accents_alone() {
    let decoded = pqmc::decode_file(&b"Zo\xc3\xab\ncaf\xe9\n"[..], None).unwrap();
    assert_eq!(decoded.text, "Zoë\ncafé\n");
    assert!(decoded.guess.unwrap().contains("line 2"));
}
