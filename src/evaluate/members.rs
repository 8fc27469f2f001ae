//! From the members that a solution file gives to their positions, which are the values of such variables.

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::SolutionFile;
use crate::ir::{Map, Member, Model, composed};

/// A spreadsheet keeps 15 digits.
const PRECISION: f64 = 1e-12;

/// Leaves the file with numbers alone. Returns the names whose values are no members, if that `is_allowed`.
pub(super) fn to_positions(
    model: &Model,
    file: &mut SolutionFile,
    is_of_export: bool,
    is_allowed: bool,
) -> Result<Vec<String>> {
    let Some(numbers) = file.values.take() else { return Ok(Vec::new()) };
    let listed = model.labels.variables.iter().filter(|_| !is_of_export);
    let lists: Map<_, _> =
        listed.map(|(&at, members)| (composed(&model.variables()[at].name), members)).collect();
    let numbers = numbers.into_iter().map(|(name, number)| (name, Member::Number(number)));
    let texts =
        std::mem::take(&mut file.texts).into_iter().map(|(name, text)| (name, Member::Text(text.into())));
    let (mut entries, mut left_out) = (Vec::new(), Vec::new());
    for (name, given) in numbers.chain(texts) {
        let members = lists.get(&composed(&name));
        let value = members.map_or_else(|| as_number(&given), |members| position(members, &given));
        match (value, members) {
            (Some(value), _) => entries.push((name, value)),
            (None, Some(_)) if is_allowed => left_out.push(name),
            (None, Some(_)) => {
                return Err(Diagnostic::error(format!("{name} = {given} is no member of its set")));
            }
            (None, None) => {
                return Err(Diagnostic::error(format!(
                    "expected a number for `{name}`, found {:?}",
                    given.to_string()
                )));
            }
        }
    }
    file.values = Some(entries);
    Ok(left_out)
}

fn as_number(member: &Member) -> Option<f64> {
    match member {
        Member::Number(number) => Some(*number),
        Member::Text(text) => text.parse().ok().filter(|number: &f64| number.is_finite()),
    }
}

fn position(members: &[Member], given: &Member) -> Option<f64> {
    let text = |member: &Member| composed(member.to_string().trim()).into_owned();
    let is_near = |member: &Member| {
        as_number(member).zip(as_number(given)).is_some_and(|(a, b)| (a - b).abs() <= PRECISION * a.abs())
    };
    let found = members.iter().position(|member| member == given);
    let found =
        found.or_else(|| members.iter().position(|member| text(member) == text(given) || is_near(member)));
    found.map(|at| at as f64 + 1.0)
}
