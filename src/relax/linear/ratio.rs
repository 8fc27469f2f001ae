//! The ratio test of the dual simplex method, with bound flipping and Harris's tolerance.

/// By how much a reduced cost may have the wrong sign.
pub(super) const DUAL_TOLERANCE: f64 = 1e-10;
/// An earlier breakpoint is preferred if its pivot is this many times as large.
const STABILITY: f64 = 1e3;

/// A nonbasic variable whose reduced cost the step takes towards zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Breakpoint {
    pub var: usize,
    /// The step at which it gets there.
    pub ratio: f64,
    /// The magnitude of its entry in the pivot row.
    pub pivot: f64,
    pub width: f64,
}

/// The variable that enters, and those that move to their other bound instead. `None` if all of them together cannot
/// make up for the `violation` of the row.
pub(super) fn choose(breakpoints: &mut [Breakpoint], violation: f64) -> Option<(Breakpoint, &[Breakpoint])> {
    let by_ratio = |a: &Breakpoint, b: &Breakpoint| a.ratio.total_cmp(&b.ratio);
    let (mut passed, mut sorted, mut slope) = (0, 0, violation);
    loop {
        // Few breakpoints are passed, so they are sorted as they are needed.
        if passed == sorted {
            let rest = Some(&mut breakpoints[sorted..]).filter(|rest| !rest.is_empty())?;
            let count = (4 * sorted + 4).min(rest.len());
            rest.select_nth_unstable_by(count - 1, by_ratio).0.sort_unstable_by(by_ratio);
            sorted += count;
        }
        slope -= breakpoints[passed].pivot * breakpoints[passed].width;
        if slope <= 0.0 {
            break;
        }
        passed += 1;
    }
    let (flipped, rest) = breakpoints.split_at(passed);
    let longest =
        rest.iter().map(|each| each.ratio + DUAL_TOLERANCE / each.pivot).fold(f64::INFINITY, f64::min);
    let entering =
        *rest.iter().filter(|each| each.ratio <= longest).max_by(|a, b| a.pivot.total_cmp(&b.pivot))?;
    let is_better = |each: &Breakpoint| {
        each.pivot
            > entering.pivot * if each.ratio + DUAL_TOLERANCE >= entering.ratio { 1.0 } else { STABILITY }
    };
    Some(flipped.iter().rposition(is_better).map_or((entering, flipped), |at| (flipped[at], &flipped[..at])))
}
