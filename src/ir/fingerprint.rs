//! A digest that tells whether stored results belong to a model. Stored files hold it, so it must never change.

use sha2::{Digest, Sha256};

use super::{Coefficient, Domain, Polynomial, Problem};

/// 128 bits of SHA-256, in hexadecimal.
pub fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

impl<C: Coefficient> Problem<C> {
    /// A digest of the variables, the sense, the objective and the constraints, with each number as `double` gives it.
    pub fn fingerprint(&self, double: impl Fn(&C) -> f64) -> String {
        let mut bytes = Vec::new();
        let numbers = |bytes: &mut Vec<u8>, values: &[f64]| {
            bytes.extend(values.iter().flat_map(|value| (value + 0.0).to_le_bytes()))
        };
        let polynomial = |bytes: &mut Vec<u8>, polynomial: &Polynomial<C>| {
            let terms = polynomial.coefficients().filter(|coefficient| double(coefficient) != 0.0).count();
            numbers(bytes, &[terms as f64, double(&polynomial.constant())]);
            for (monomial, coefficient) in
                polynomial.sorted_terms().into_iter().filter(|(_, c)| double(c) != 0.0)
            {
                numbers(bytes, &[double(&coefficient), monomial.degree() as f64]);
                bytes.extend(monomial.iter().flat_map(|var| var.to_le_bytes()));
            }
        };
        numbers(&mut bytes, &[self.sense.sign(), self.variables.len() as f64]);
        for variable in &self.variables {
            let (lower, upper) = variable.domain.bounds();
            let kind = if matches!(variable.domain, Domain::Real(..)) { 3 } else { variable.domain.square() };
            numbers(&mut bytes, &[kind as f64, lower, upper, variable.name.len() as f64]);
            bytes.extend(variable.name.bytes());
        }
        polynomial(&mut bytes, &self.objective);
        for constraint in &self.constraints {
            numbers(&mut bytes, &[double(&constraint.lower), double(&constraint.upper)]);
            polynomial(&mut bytes, &constraint.body);
        }
        digest(&bytes)
    }
}
