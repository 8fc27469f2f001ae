//! A constraint that a 0/1 variable switches off as a factor is an implication. Once the bounds are finite, z f ≥ 0 is
//! f + M (1 - z) ≥ 0, where -M is the least value of f. The variables stay, so there is no postsolve step.

use crate::ir::{Constraint, Domain, Exact, Interval, Polynomial, Problem, Var};

pub(crate) fn linearize_implications(model: &mut Problem<Exact>) {
    let ranges = model.outer_ranges();
    let rows = |row: &Constraint<Exact>| linearized(model, row, &ranges).unwrap_or_else(|| vec![row.clone()]);
    model.constraints = model.constraints.iter().flat_map(rows).collect();
}

/// A linear constraint that must hold while a 0/1 variable has the value `on`.
pub(crate) struct Implication {
    pub switch: Var,
    pub on: bool,
    pub demand: Constraint<Exact>,
}

impl Implication {
    pub fn of(model: &Problem<Exact>, row: &Constraint<Exact>) -> Option<Self> {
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
        let demand = at(!off);
        (demand.body.degree() == 1 && !row.is_strict).then_some(Self { switch, on: !off, demand })
    }
}

fn linearized(
    model: &Problem<Exact>,
    row: &Constraint<Exact>,
    ranges: &[Interval],
) -> Option<Vec<Constraint<Exact>>> {
    let Implication { switch, on, demand } = Implication::of(model, row)?;
    let is_off = Polynomial::affine(i32::from(on).into(), [(switch, Exact::whole(if on { -1 } else { 1 }))]);
    let reach = demand.body.range(ranges);
    let sides = [(&demand.lower, reach.lower, true), (&demand.upper, reach.upper, false)]
        .into_iter()
        .filter(|side| side.0.is_finite());
    let relaxed = |(side, end, is_lower): (&Exact, f64, bool)| {
        let mut body = demand.above(side.clone()).scaled(Exact::whole(if is_lower { 1 } else { -1 }));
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
