//! The body of a constraint on 0/1 variables x, written in the signs 2x - 1 for its propagation.

use crate::ir::{EXACT_INTEGERS, Exact, Monomial, Polynomial, Var};

/// A monomial of a higher degree has too many terms in signs.
const HIGHEST_DEGREE: usize = 6;

#[derive(Debug)]
pub(super) struct Signs {
    constant: f64,
    terms: Vec<(Monomial, f64)>,
}

impl Signs {
    /// `None` unless its terms reach less far in signs, and doubles add them up exactly.
    pub fn new(body: &Polynomial<Exact>) -> Option<Self> {
        let is_exact = || {
            body.coefficients().all(Exact::is_integer)
                && body.weight() * f64::from(2 << HIGHEST_DEGREE) < EXACT_INTEGERS
        };
        if !(2..=HIGHEST_DEGREE).contains(&body.degree()) || !is_exact() {
            return None;
        }
        let signs = body.in_doubles().in_signs().ok().filter(|signs| 2.0 * signs.weight() < body.weight())?;
        let terms = signs.variable_terms().map(|(monomial, c)| (monomial.clone(), c)).collect();
        Some(Self { constant: signs.constant(), terms })
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// The least and the greatest value, term by term.
    pub fn reach(&self, values: &[Option<bool>]) -> (f64, f64) {
        let (mut middle, mut spread) = (self.constant, 0.0);
        for (monomial, coefficient) in &self.terms {
            let sign: f64 = monomial.iter().map(|&var| sign(values[var as usize])).product();
            (middle, spread) =
                (middle + sign * coefficient, spread + (1.0 - sign * sign) * coefficient.abs());
        }
        (middle - spread, middle + spread)
    }

    /// The value of the last free variable of each term that has room for only one.
    pub fn implied(&self, values: &[Option<bool>], room_above: f64, room_below: f64) -> Vec<(Var, bool)> {
        let mut fixings = Vec::new();
        for (monomial, coefficient) in
            self.terms.iter().filter(|(_, c)| 2.0 * c.abs() > room_above.min(room_below))
        {
            let mut free = monomial.iter().filter(|&&var| values[var as usize].is_none());
            if let (Some(&last), None) = (free.next(), free.next()) {
                let others: f64 = monomial
                    .iter()
                    .filter(|&&var| var != last)
                    .map(|&var| sign(values[var as usize]))
                    .product();
                fixings.push((last, (2.0 * coefficient.abs() > room_above) == (others * coefficient < 0.0)));
            }
        }
        fixings
    }
}

/// Zero for a free variable.
fn sign(value: Option<bool>) -> f64 {
    value.map_or(0.0, |value| if value { 1.0 } else { -1.0 })
}
