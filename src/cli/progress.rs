//! The progress of a solve: one line that indicatif redraws on a terminal, or a log.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use pqmc::{Progress, Size};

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

pub fn standing(progress: &Progress) -> String {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
    format!(
        "incumbent {}  bound {}  gap {}  nodes {}",
        or_dash(progress.objective().map(readable)),
        or_dash(progress.bound.map(readable)),
        or_dash(progress.relative_gap().map(percent)),
        progress.nodes,
    )
}

/// A line for each pass, engine and better solution, with the time at which that happened, and others at intervals that grow.
#[derive(Default)]
pub struct ProgressLog {
    /// How many of each are logged.
    passes: usize,
    engines: usize,
    solutions: usize,
    leader: Option<pqmc::Engine>,
    next_line: Duration,
}

impl ProgressLog {
    pub fn show(&mut self, progress: &Progress) {
        let (statistics, mut events) = (&progress.statistics, Vec::new());
        for pass in unseen(&statistics.passes, &mut self.passes) {
            let Size { variables, monomials, constraints, .. } = pass.after;
            events.push((
                pass.ended,
                format!(
                    "{}: {variables} variables, {monomials} monomials, {constraints} constraints",
                    pass.name
                ),
            ));
        }
        for each in unseen(&statistics.engines, &mut self.engines) {
            events.push((each.began, format!("first turn of {}", each.engine)));
        }
        for each in unseen(&statistics.solutions, &mut self.solutions) {
            events
                .push((each.elapsed, format!("solution {} by {}", readable(each.objective), each.found_by)));
        }
        events.sort_by_key(|event| event.0);
        let now = events.last().map_or(progress.elapsed, |last| last.0.max(progress.elapsed));
        if let Some((engine, reason)) = &progress.engine
            && self.leader.replace(*engine) != Some(*engine)
        {
            events.push((now, format!("engine {engine}: {reason}")));
        }
        if !events.is_empty() || now >= self.next_line {
            let done = progress.done.map_or(String::new(), |done| format!("  done {}", percent(done)));
            events.push((now, standing(progress) + &done));
            self.next_line = now + (now / 10).clamp(Duration::from_secs(1), Duration::from_secs(60));
        }
        for (time, text) in events {
            inform(format_args!("{:9.3} s  {text}", time.as_secs_f64()));
        }
    }

    pub fn finish(mut self, progress: &Progress) {
        self.next_line = Duration::ZERO;
        self.show(progress);
    }
}

fn unseen<'a, T>(all: &'a [T], seen: &mut usize) -> &'a [T] {
    all.get(std::mem::replace(seen, all.len().max(*seen))..).unwrap_or_default()
}
