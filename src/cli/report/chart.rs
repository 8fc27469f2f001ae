//! The course of a solve, as step lines over time.

use pqmc::Progress;

use crate::cli::console::readable;

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 200.0;
/// The width of a digit in the labels.
const DIGIT: f64 = 8.0;
/// Smaller gaps are drawn as this power of ten.
const LEAST_GAP: f64 = -8.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Moment {
    pub seconds: f64,
    /// The incumbent and the bound.
    pub values: [Option<f64>; 2],
    gap: Option<f64>,
}

impl Moment {
    pub fn of(progress: &Progress) -> Self {
        let values = [progress.objective(), progress.bound];
        Self { seconds: progress.elapsed.as_secs_f64(), values, gap: progress.relative_gap() }
    }
}

/// The times and values of a line.
type Points = Vec<(f64, f64)>;

fn points(history: &[Moment], value: impl Fn(&Moment) -> Option<f64>) -> Points {
    history.iter().filter_map(|moment| Some((moment.seconds, value(moment)?))).collect()
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The first bounds are often far off, so the scale leaves out the first tenth of the time. `None` for a solve that was
/// over too soon to have a course.
pub fn value_chart(history: &[Moment]) -> Option<String> {
    let [_, .., last] = history else { return None };
    let first = history.iter().rposition(|moment| moment.seconds < 0.1 * last.seconds).unwrap_or(0);
    let (low, high) = extent(history[first..].iter().flat_map(|moment| moment.values.into_iter().flatten()))?;
    let margin = if high - low > 1e-9 * high.abs() { 0.0 } else { 0.01 * high.abs().max(1.0) };
    let lines = [
        ("incumbent", points(history, |moment| moment.values[0])),
        ("bound", points(history, |moment| moment.values[1])),
    ];
    let ticks =
        Vec::from_iter(ticks(low - margin, high + margin).into_iter().map(|tick| (tick, readable(tick))));
    Some(chart(&lines, &ticks, last.seconds))
}

/// On a logarithmic scale, with a line of its own for a gap of zero.
pub fn gap_chart(history: &[Moment]) -> Option<String> {
    let [_, .., last] = history else { return None };
    let exponent =
        |moment: &Moment| moment.gap.filter(|&gap| gap > 0.0).map(|gap| gap.log10().max(LEAST_GAP));
    let (low, high) = extent(history.iter().filter_map(exponent))?;
    let (low, high) = (low.floor() as i32, high.floor() as i32 + 1);
    let label = |power: i32| format!("{:.1$}%", 10_f64.powi(power + 2), (-power - 2).max(0) as usize);
    let zero = (last.gap == Some(0.0)).then(|| (f64::from(low - 1), "0".to_owned()));
    let ticks =
        Vec::from_iter(zero.into_iter().chain((low..=high).map(|power| (power.into(), label(power)))));
    let line = points(history, |moment| moment.gap.map(|_| exponent(moment).unwrap_or(ticks[0].0)));
    Some(chart(&[("gap", line)], &ticks, last.seconds))
}

/// A few round numbers at even steps, from at most `low` to at least `high`.
fn ticks(low: f64, high: f64) -> Vec<f64> {
    let rough = (high - low) / 5.0;
    let unit = 10_f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|digit| digit * unit)
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * unit);
    let (first, last) = ((low / step).floor(), (high / step).ceil());
    (0..=(last - first).clamp(1.0, 10.0) as u8).map(|rank| (first + f64::from(rank)) * step).collect()
}

fn chart(lines: &[(&str, Points)], levels: &[(f64, String)], seconds: f64) -> String {
    let ((width, height), (low, high)) = ((WIDTH, HEIGHT), (levels[0].0, levels[levels.len() - 1].0));
    let x = |time: f64| width * time / seconds.max(1e-9);
    let y = |value: f64| height * ((high - value) / (high - low)).clamp(-0.03, 1.03);
    let (mut grid, mut marks) = (String::new(), String::new());
    for (level, label) in levels {
        grid += &format!("M0 {:.1}H{width}", y(*level));
        marks += &format!("<text x=-8 y={:.0} text-anchor=end>{label}</text>", y(*level) + 4.0);
    }
    for time in ticks(0.0, seconds.max(1e-9)).into_iter().filter(|&time| time <= seconds) {
        grid += &format!("M{:.1} {height}v6", x(time));
        marks += &format!(
            "<text x={:.0} y={} text-anchor=middle>{} s</text>",
            x(time),
            height + 22.0,
            readable(time)
        );
    }
    for (at, (name, points)) in lines.iter().enumerate() {
        let steps = points.iter().enumerate().map(|(rank, &(time, value))| match rank {
            0 => format!("M{:.1} {:.1}h0", x(time), y(value)),
            _ => format!("H{:.1}V{:.1}", x(time), y(value)),
        });
        marks += &format!("<path class={name} d='{}'/>", steps.collect::<String>());
        marks += &format!("<text class={name} x={} y=-14>{name}</text>", 100 * at);
    }
    let left = 16.0 + DIGIT * levels.iter().map(|level| level.1.len()).max().unwrap_or(0).max(6) as f64;
    format!(
        "<svg class=chart viewBox='-{left} -32 {} {}' role=img aria-label='The {} over time'><path class=axis d='{grid}'/>{marks}</svg>",
        left + width + 30.0,
        height + 64.0,
        Vec::from_iter(lines.iter().map(|line| line.0)).join(" and the "),
    )
}
