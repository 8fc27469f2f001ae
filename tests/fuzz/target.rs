//! The target for libFuzzer. The first byte of an input picks the reader, and the rest is the file.
//! A small model that comes of it is also exported and solved, and a `.pqm` text is formatted.

#![no_main]

use std::io::Write;
use std::num::NonZeroUsize;
use std::time::Duration;

use flate2::Compression;
use flate2::write::GzEncoder;
use pqmc::{
    Checkpoint, Format, Inputs, Model, ReformulateOptions, Result, SolveOptions, SourceId, Sources, editor,
};

const FORMATS: [Format; 11] = [
    Format::Pqm,
    Format::Lp,
    Format::Mps,
    Format::Qplib,
    Format::Opb,
    Format::Wcnf,
    Format::Qubo,
    Format::Bqm,
    Format::Nl,
    Format::Rudy,
    Format::Coo,
];
const NEEDS_DATA: &str = "set S = 1..2; set E within S * S = {(1, 2)}; param c[S, S]: real = 1;
    var x[S]: int in 0..3; minimize sum((i, j) in E) c[i, j] * x[i] * x[j];";
/// The formats, three ways of giving data, solutions, checkpoints and certificates.
const READERS: usize = FORMATS.len() + 6;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    if usize::from(choice) % READERS == READERS - 1 {
        return verify(bytes);
    }
    let Ok(text) = pqmc::decode(bytes) else { return };
    let mut sources = Sources::default();
    let file = sources.add("input", text);
    if usize::from(choice) % READERS == 0 {
        edit(&mut sources, file);
    }
    if let Err(error) = read(usize::from(choice) % READERS, &mut sources, file) {
        assert!(error.render(&sources, false).contains("error: "));
    }
});

/// What an editor does with a model: it resolves the names, runs what parses, and formats the text.
fn edit(sources: &mut Sources, file: SourceId) {
    let (names, text) = (editor::names(sources, file, &Inputs::default()), sources.text(file).to_owned());
    let fixes = names.faults.iter().filter_map(|fault| Some(fault.fix()?.span));
    for span in names.occurrences.iter().map(|own| own.span).chain(fixes) {
        assert!(text.get(span.start..span.end).is_some());
    }
    drop(editor::survey(sources, file, &Inputs::default(), &mut |_, _| {}));
    let Ok(once) = pqmc::formatted(sources, file) else { return assert!(!names.faults.is_empty()) };
    let formatted = sources.add("formatted", once.clone());
    assert_eq!(pqmc::formatted(sources, formatted).unwrap(), once);
    let comments =
        |text| editor::tokens(text).map(|(_, token)| token.trim_end()).filter(|token| token.starts_with('#'));
    assert!(comments(&text).eq(comments(&once)));
    let [before, after] = [file, formatted].map(|source| {
        pqmc::compile(sources, source, &Inputs::default()).ok().map(|compiled| compiled.model.fingerprint())
    });
    assert_eq!(before, after);
}

/// The bytes are tried as a file, and as its records.
fn verify(bytes: &[u8]) {
    let mut sources = Sources::default();
    let source = sources.add(
        "model",
        "var s[1..3]: sign; var m: int in 0..2; constraint s[1] * s[2] <= m; minimize m - s[1] * s[3];",
    );
    let model = pqmc::compile(&mut sources, source, &Inputs::default()).unwrap().model;
    let mut file = GzEncoder::new(b"pqmc certificate 1\n".to_vec(), Compression::none());
    file.write_all(bytes).unwrap();
    for verification in
        [bytes, &file.finish().unwrap()].into_iter().flat_map(|file| pqmc::verify(&model, file))
    {
        assert!(verification.proof.bound().is_some_and(|bound| bound <= -1.0));
    }
}

fn read(reader: usize, sources: &mut Sources, file: SourceId) -> Result<()> {
    let (model, inputs) = (sources.add("model", NEEDS_DATA), Inputs::default());
    match reader.checked_sub(FORMATS.len()) {
        None => exercise(&pqmc::read(FORMATS[reader], sources, file, &inputs)?.model),
        Some(0) => pqmc::compile(sources, model, &inputs.data_for("c", file)).map(drop),
        Some(1) => pqmc::compile(sources, model, &inputs.data_for("E", file)).map(drop),
        Some(2) => pqmc::compile(sources, model, &inputs.data(file)).map(drop),
        Some(3) => {
            pqmc::evaluate(&pqmc::compile(sources, model, &inputs)?.model, sources, file, None).map(drop)
        }
        Some(_) => Checkpoint::from_text(sources.text(file)).map(drop),
    }
}

fn exercise(model: &Model) -> Result<()> {
    let size = model.size();
    if size.variables > 8 || size.degree > 6 || size.monomials == 0 {
        return Ok(());
    }
    pqmc::export(model, Format::Pip, &ReformulateOptions::default())?;
    let mut options = SolveOptions::default();
    (options.threads, options.time_limit) = (Some(NonZeroUsize::MIN), Some(Duration::from_millis(5)));
    pqmc::solve(model, &options).map(drop)
}
