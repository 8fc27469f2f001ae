//! Builds a model, solves it while watching the progress, and exports it: `cargo run --release --example library`.

use std::ops::ControlFlow;

use pqmc::{Format, Inputs, ReformulateOptions, SolveOptions, Sources};

fn main() -> pqmc::Result<()> {
    let mut sources = Sources::default();
    let source = sources.add("labs.pqm", include_str!("labs.pqm"));
    let model = pqmc::compile(&mut sources, source, &Inputs::default().define("n", 34))?.model;

    let outcome = pqmc::solve_with_progress(&model, &SolveOptions::default(), |progress| {
        eprintln!("incumbent {:?}, bound {:?}", progress.objective(), progress.bound);
        ControlFlow::Continue(())
    })?;
    println!("{} with energy {:?}", outcome.status, outcome.last.objective());

    let export = pqmc::export(&model, Format::Mps, &ReformulateOptions::default())?;
    println!("{} lines of MPS with {}", export.text.lines().count(), export.flags);
    Ok(())
}
