//! The texts of `-D NAME=VALUE` and `--sweep NAME=A,B,C`.

/// A range with more values is a slip of the finger.
const MOST_VALUES: f64 = 100_000.0;

/// One `--sweep`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// The parameter, entry or set.
    pub name: String,
    /// Each as `-D` takes it.
    pub values: Vec<String>,
}

/// The positions of a separator outside strings and brackets.
fn outer(text: &str, separator: char) -> impl Iterator<Item = usize> {
    let (mut depth, mut is_quoted) = (0, false);
    text.char_indices().filter_map(move |(at, c)| {
        is_quoted ^= c == '"';
        depth += if is_quoted { 0 } else { i32::from("([{".contains(c)) - i32::from(")]}".contains(c)) };
        (c == separator && depth == 0 && !is_quoted).then_some(at)
    })
}

pub fn definition(text: &str) -> Result<(String, String), &'static str> {
    let at = outer(text, '=').next().ok_or("expected NAME=VALUE, as in n=30")?;
    Ok((text[..at].trim().to_owned(), text[at + 1..].to_owned()))
}

pub fn sweep(text: &str) -> Result<Sweep, &'static str> {
    let (name, list) = definition(text).map_err(|_| "expected NAME=A,B,C, as in n=10,20,30")?;
    let (mut values, mut start) = (Vec::new(), 0);
    for end in outer(&list, ',').chain([list.len()]) {
        match list[std::mem::replace(&mut start, end + 1)..end].trim() {
            "" => return Err("a value is missing"),
            item => values.extend(range(item).unwrap_or_else(|| Ok(vec![item.to_owned()]))?),
        }
    }
    Ok(Sweep { name, values })
}

/// The values of `a..b` or `a..b by step`, if the text is that with plain numbers.
fn range(text: &str) -> Option<Result<Vec<String>, &'static str>> {
    let (ends, step) = text.split_once("by").unwrap_or((text, "1"));
    let (first, last) = ends.split_once("..")?;
    let [first, last, step] = [first, last, step]
        .map(|number| number.trim().parse::<f64>().ok().filter(|number| number.is_finite()));
    let (first, last, step) = (first?, last?, step?);
    let steps = ((last - first) / step + 1e-9).floor();
    if !(0.0..MOST_VALUES).contains(&steps) {
        return Some(Err("expected a range with 1 to 100000 values"));
    }
    // Each has no more places than the start and the step, so that 0.1 + 0.2 is 0.3.
    let places = |number: f64| number.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let places = places(first).max(places(step));
    let value = |turn: u32| {
        format!("{:.places$}", first + f64::from(turn) * step)
            .parse()
            .map_or(first, |value: f64| value + 0.0)
            .to_string()
    };
    Some(Ok((0..=steps as u32).map(value).collect()))
}
