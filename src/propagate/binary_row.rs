//! Domain propagation of pseudo-Boolean constraints (Chai and Kuehlmann, 2005): a term whose |c| exceeds the slack
//! b - (least activity) is decided, and likewise from below.

use super::signs::Signs;
use crate::ir::{Constraint, Exact, Monomial, Var};

/// A constraint in doubles, whose sides lose no feasible point to rounding.
#[derive(Debug)]
pub(crate) struct BinaryRow {
    pub terms: Vec<(Monomial, f64)>,
    pub lower: f64,
    pub upper: f64,
    /// The sum of the absolute coefficients.
    pub weight: f64,
    pub is_linear: bool,
    /// The same constraint, if its terms reach less far in signs. Those of a product of signs cancel in 0/1.
    in_signs: Option<Signs>,
}

impl BinaryRow {
    pub(super) fn new(constraint: &Constraint<Exact>) -> Self {
        let whole = constraint.on_integers();
        let constraint = whole.on_cube();
        let terms =
            constraint.body.terms().map(|(monomial, coefficient)| (monomial.clone(), coefficient)).collect();
        Self {
            terms,
            lower: constraint.lower,
            upper: constraint.upper,
            weight: constraint.body.weight(),
            is_linear: constraint.body.degree() == 1,
            in_signs: Signs::new(&whole.body),
        }
    }

    /// The least and the greatest value of the body, term by term.
    pub fn reach(&self, values: &[Option<bool>]) -> (f64, f64) {
        if let Some(signs) = &self.in_signs {
            return signs.reach(values);
        }
        self.terms.iter().fold((0.0, 0.0), |(least, most), (monomial, c)| match value(monomial, values) {
            Some(true) => (least + c, most + c),
            Some(false) => (least, most),
            None => (least + c.min(0.0), most + c.max(0.0)),
        })
    }

    /// The terms that a look at it goes through.
    pub fn length(&self) -> usize {
        self.in_signs.as_ref().map_or(self.terms.len(), Signs::len)
    }

    /// The values that the constraint forces. `None` if it cannot hold.
    pub fn implied(&self, values: &[Option<bool>]) -> Option<Vec<(Var, bool)>> {
        let (least, most) = self.reach(values);
        let (room_above, room_below) = (self.upper - least, most - self.lower);
        if room_above < 0.0 || room_below < 0.0 || self.lower > self.upper {
            return None;
        }
        if let Some(signs) = &self.in_signs {
            return Some(signs.implied(values, room_above, room_below));
        }
        let mut fixings = Vec::new();
        for (monomial, c) in &self.terms {
            if c.abs() > room_above.min(room_below) && value(monomial, values).is_none() {
                let must_be_one = (c.abs() > room_above) == (*c < 0.0);
                let free = monomial.filter(|var| values[var as usize].is_none());
                fixings.extend(
                    free.iter().filter(|_| must_be_one || free.degree() == 1).map(|&var| (var, must_be_one)),
                );
            }
        }
        Some(fixings)
    }

    /// Returns whether it fixed anything, or `None` if the constraint cannot hold.
    pub(super) fn propagate(&self, values: &mut [Option<bool>]) -> Option<bool> {
        let fixings = self.implied(values)?;
        debug_assert!(
            fixings.iter().all(|&(var, _)| values[var as usize].is_none()),
            "only free variables are implied"
        );
        let agrees = |&(var, value): &(Var, bool)| *values[var as usize].get_or_insert(value) == value;
        fixings.iter().all(agrees).then_some(!fixings.is_empty())
    }
}

fn value(monomial: &Monomial, values: &[Option<bool>]) -> Option<bool> {
    let mut product = Some(true);
    for &var in monomial.iter() {
        match values[var as usize] {
            Some(false) => return Some(false),
            Some(true) => {}
            None => product = None,
        }
    }
    product
}
