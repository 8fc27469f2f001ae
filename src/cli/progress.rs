//! The progress line, which indicatif draws on a terminal and nowhere else.

use indicatif::{ProgressBar, ProgressStyle};
use pqmc::Progress;

use super::console::{percent, readable};

/// The resolution of the bar.
const STEPS: u64 = 10_000;

pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn new() -> Self {
        Self(ProgressBar::new(STEPS))
    }

    pub fn show(&self, progress: &Progress) {
        let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
        let template = match progress.done {
            Some(_) => "{elapsed:>4} [{bar:20}] {eta} left  {wide_msg}",
            None => "{elapsed:>4} {spinner} {wide_msg}",
        };
        self.0.set_style(
            ProgressStyle::with_template(template).expect("the templates are valid").progress_chars("=> "),
        );
        self.0.set_position((progress.done.unwrap_or(0.0) * STEPS as f64) as u64);
        self.0.set_message(format!(
            "incumbent {}  bound {}  gap {}  nodes {}",
            or_dash(progress.objective().map(readable)),
            or_dash(progress.bound.map(readable)),
            or_dash(progress.relative_gap().map(percent)),
            progress.nodes,
        ));
        self.0.tick();
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
