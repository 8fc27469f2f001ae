//! A bound on the square of a linear form is a linear constraint: k (a·x + b)² ≤ c is -r ≤ a·x + b ≤ r with r = √(c / k).
//! This is done where r is a fraction. The variables stay, so there is no postsolve step.

use crate::ir::{Constraint, Exact, Monomial, Polynomial, Problem};

pub(crate) fn linearize_squares(model: &mut Problem<Exact>) {
    for row in &mut model.constraints {
        if let Some(linear) = linearized(row) {
            *row = linear;
        }
    }
}

fn linearized(row: &Constraint<Exact>) -> Option<Constraint<Exact>> {
    if row.body.degree() != 2 || row.is_strict || row.slack != 0.0 {
        return None;
    }
    let (square, factor) =
        row.body.terms().find(|(monomial, _)| monomial.degree() == 2 && monomial.is_square())?;
    // With the first variable's coefficient at 1, the form is the derivative in that variable over 2k.
    let first = Monomial::of(square[0]);
    let share =
        |monomial: &Monomial| if monomial == square { factor.clone() } else { factor.clone() * 2.into() };
    let holding = row.body.terms().filter(|(monomial, _)| first.divides(monomial));
    let form: Polynomial<Exact> =
        holding.map(|(monomial, c)| (monomial.without(&first), c / share(monomial))).collect();
    if form.len() * (form.len() + 1) / 2 > row.body.len() + 1 {
        return None;
    }
    let mut expansion = form.squared(|_| 2).ok()?.scaled(factor.clone());
    let constant = expansion.take_constant();
    if expansion.len() != row.body.len()
        || expansion.terms().any(|(monomial, c)| row.body.coefficient(monomial) != c)
    {
        return None;
    }
    let mut sides = [&row.lower, &row.upper].map(|side| (side.clone() + constant.clone()) / factor.clone());
    sides.sort();
    let [least, most] = sides;
    if least > Exact::ZERO || most.is_negative() || !most.is_finite() {
        return None;
    }
    let [root, _] = most.root(2);
    let slope = 2.0 * factor.to_f64().abs() * root.to_f64();
    (root.pow(2) == most).then(|| Constraint {
        tolerance: row.tolerance / slope.max(1.0),
        ..Constraint::new(&row.name, -root.clone(), form, root)
    })
}
