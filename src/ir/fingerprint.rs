//! A digest that tells whether stored results belong to a model. Stored files hold it, so it must never change.

use sha2::{Digest, Sha256};

use super::{Domain, Model, Polynomial};

/// 128 bits of SHA-256, in hexadecimal.
pub fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Model {
    /// The same for two models if they have the same variables, sense, objective and constraints, in the same order.
    pub fn fingerprint(&self) -> String {
        let mut bytes = Vec::new();
        let numbers = |bytes: &mut Vec<u8>, values: &[f64]| {
            bytes.extend(values.iter().flat_map(|value| (value + 0.0).to_le_bytes()))
        };
        let polynomial = |bytes: &mut Vec<u8>, polynomial: &Polynomial| {
            numbers(bytes, &[polynomial.len() as f64, polynomial.constant()]);
            for (monomial, coefficient) in polynomial.sorted_terms() {
                numbers(bytes, &[coefficient, monomial.degree() as f64]);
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
            numbers(&mut bytes, &[constraint.lower, constraint.upper]);
            polynomial(&mut bytes, &constraint.body);
        }
        digest(&bytes)
    }
}
