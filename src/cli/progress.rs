//! The progress of a solve: one line that indicatif redraws on a terminal, or a log.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use pqmc::Progress;

use super::console::{inform, percent, readable};

/// The resolution of the bar.
const STEPS: u64 = 10_000;

pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn new() -> Self {
        Self(ProgressBar::new(STEPS))
    }

    pub fn show(&self, progress: &Progress) {
        let template = match progress.done {
            Some(_) => "{elapsed:>4} [{bar:20}] {eta} left  {wide_msg}",
            None => "{elapsed:>4} {spinner} {wide_msg}",
        };
        self.0.set_style(
            ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> "),
        );
        self.0.set_position((progress.done.unwrap_or(0.0) * STEPS as f64) as u64);
        self.0.set_message(standing(progress));
        self.0.tick();
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn standing(progress: &Progress) -> String {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
    format!(
        "incumbent {}  bound {}  gap {}  nodes {}",
        or_dash(progress.objective().map(readable)),
        or_dash(progress.bound.map(readable)),
        or_dash(progress.relative_gap().map(percent)),
        progress.nodes,
    )
}

/// A line for each pass, engine and better solution, and others at intervals that grow.
#[derive(Default)]
pub struct ProgressLog {
    passes: usize,
    engine: Option<pqmc::Engine>,
    objective: Option<f64>,
    next_line: Duration,
}

impl ProgressLog {
    pub fn show(&mut self, progress: &Progress) {
        let log = |text: String| inform(format_args!("{:8.2} s  {text}", progress.elapsed.as_secs_f64()));
        for (name, size) in
            progress.passes.iter().skip(std::mem::replace(&mut self.passes, progress.passes.len()))
        {
            log(format!(
                "{name}: {} variables, {} monomials, {} constraints",
                size.variables, size.monomials, size.constraints
            ));
        }
        if let Some((engine, reason)) = &progress.engine
            && self.engine.replace(*engine) != Some(*engine)
        {
            log(format!("engine {engine}: {reason}"));
        }
        if progress.objective() != self.objective || progress.elapsed >= self.next_line {
            let done = progress.done.map_or(String::new(), |done| format!("  done {}", percent(done)));
            log(standing(progress) + &done);
            self.objective = progress.objective();
            self.next_line = progress.elapsed
                + (progress.elapsed / 10).clamp(Duration::from_secs(1), Duration::from_secs(60));
        }
    }

    pub fn finish(mut self, progress: &Progress) {
        self.next_line = Duration::ZERO;
        self.show(progress);
    }
}
