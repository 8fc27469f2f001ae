//! A constraint that a 0/1 variable switches off as a factor is an implication. Once the bounds are finite, z f ≥ 0 is
//! f + M (1 - z) ≥ 0, where -M is the least value of f. The variables stay, so there is no postsolve step.

use crate::ir::{Constraint, Domain, Exact, Interval, Polynomial, Problem, Var};

pub(crate) fn linearize_implications(model: &mut Problem<Exact>) {
    let ranges = model.outer_ranges();
    let rows = |row: &Constraint<Exact>| linearized(model, row, &ranges).unwrap_or_else(|| vec![row.clone()]);
    model.constraints = model.constraints.iter().flat_map(rows).collect();
}

fn linearized(
    model: &Problem<Exact>,
    row: &Constraint<Exact>,
    ranges: &[Interval],
) -> Option<Vec<Constraint<Exact>>> {
    if row.is_strict {
        return None;
    }
    let is_binary = |var: Var| model.domain(var) == Domain::Binary;
    let product = row
        .body
        .monomials()
        .find(|monomial| monomial.degree() == 2 && is_binary(monomial[0]) != is_binary(monomial[1]))?;
    let switch = *product.iter().find(|&&var| is_binary(var))?;
    let at = |value: bool| {
        row.with_body(row.body.restricted(|var| (var == switch).then(|| i32::from(value).into())))
    };
    let off = [false, true]
        .into_iter()
        .find(|&value| at(value).body.is_empty() && at(value).admits(Exact::ZERO))?;
    let on = Some(at(!off)).filter(|on| on.body.degree() == 1)?;
    let is_off =
        Polynomial::affine(i32::from(!off).into(), [(switch, Exact::whole(if off { 1 } else { -1 }))]);
    let reach = on.body.range(ranges);
    let sides = [(&on.lower, reach.lower, true), (&on.upper, reach.upper, false)]
        .into_iter()
        .filter(|side| side.0.is_finite());
    let relaxed = |(side, end, is_lower): (&Exact, f64, bool)| {
        let mut body = on.above(side.clone()).scaled(Exact::whole(if is_lower { 1 } else { -1 }));
        let big_m = (side.to_f64() - end) * if is_lower { 1.0 } else { -1.0 } + 1e-12 * end.abs();
        body.add_scaled(
            &is_off,
            Exact::parse(&format!("{:.4e}", big_m.is_finite().then_some(1.0001 * big_m.max(0.0))?))?,
        );
        Some(Constraint {
            slack: row.slack,
            tolerance: row.tolerance,
            ..Constraint::new(&row.name, Exact::ZERO, body, Exact::INFINITY)
        })
    };
    sides.map(relaxed).collect()
}
