//! The projection on the rows of a semidefinite program, by Hildreth's method.
//!
//! Each row in turn moves the point onto itself, as far as its multiplier keeps its sign. The multipliers carry over
//! from one projection to the next, so a few sweeps are enough.

use super::sdp::{Row, Sdp};

const SWEEPS: usize = 2;

/// The rows in one piece of memory, in coordinates in which every class weighs the same.
#[derive(Debug, Default)]
pub(crate) struct Halfspaces {
    heads: Vec<Head>,
    classes: Vec<u32>,
    coefficients: Vec<f64>,
    /// The moment that one unit of each coordinate stands for.
    units: Vec<f64>,
    /// The sum of the rows times their multipliers.
    force: Vec<f64>,
    point: Vec<f64>,
}

#[derive(Debug)]
struct Head {
    len: usize,
    side: f64,
    multiplier: f64,
    least_multiplier: f64,
    /// The inverse of the squared norm.
    compliance: f64,
}

impl Halfspaces {
    /// Takes up the rows of a program, in the room of the earlier ones.
    pub fn load(&mut self, sdp: &Sdp) {
        self.heads.clear();
        self.classes.clear();
        self.coefficients.clear();
        if self.units.is_empty() && !sdp.rows.is_empty() {
            self.units = sdp.matrix.inverse_mass.iter().map(|inverse| inverse.sqrt()).collect();
        }
        self.force = vec![0.0; self.units.len()];
        for row in &sdp.rows {
            let (first, mut squared_norm) = (self.classes.len(), 0.0);
            self.classes.extend(row.terms.iter().map(|term| term.0));
            self.coefficients.extend(row.terms.iter().map(|&(class, a)| a * self.units[class as usize]));
            for (&class, a) in self.classes[first..].iter().zip(&self.coefficients[first..]) {
                self.force[class as usize] += row.multiplier * a;
                squared_norm += a * a;
            }
            self.heads.push(Head {
                len: row.terms.len(),
                side: row.side,
                multiplier: row.multiplier,
                least_multiplier: if row.is_equality { f64::NEG_INFINITY } else { 0.0 },
                compliance: if row.terms.is_empty() { 0.0 } else { squared_norm.recip() },
            });
        }
    }

    /// Gives the rows that were loaded their new multipliers.
    pub fn store(&self, rows: &mut [Row]) {
        rows.iter_mut().zip(&self.heads).for_each(|(row, head)| row.multiplier = head.multiplier);
    }

    /// A multiplier of `rho` moves the point by the length of its row.
    pub fn project(&mut self, moments: &mut [f64], rho: f64) {
        if self.heads.is_empty() {
            return;
        }
        let (step, point) = (rho.recip(), &mut self.point);
        moments.iter_mut().zip(&self.units).for_each(|(moment, unit)| *moment /= unit);
        point.clear();
        point.extend(moments.iter().zip(&self.force).map(|(start, force)| start - step * force));
        for _ in 0..SWEEPS {
            let (mut classes, mut coefficients) = (&self.classes[..], &self.coefficients[..]);
            for head in &mut self.heads {
                // The cuts of three, five and seven signs get loops of known length.
                match head.len {
                    3 => head.meet(&classes[..3], &coefficients[..3], point, rho, step),
                    10 => head.meet(&classes[..10], &coefficients[..10], point, rho, step),
                    21 => head.meet(&classes[..21], &coefficients[..21], point, rho, step),
                    len => head.meet(&classes[..len], &coefficients[..len], point, rho, step),
                }
                (classes, coefficients) = (&classes[head.len..], &coefficients[head.len..]);
            }
        }
        for (((moment, force), end), unit) in
            moments.iter_mut().zip(&mut self.force).zip(&*point).zip(&self.units)
        {
            (*force, *moment) = (rho * (*moment - end), end * unit);
        }
        moments[0] = 1.0;
    }
}

impl Head {
    #[inline(always)]
    fn meet(&mut self, classes: &[u32], coefficients: &[f64], point: &mut [f64], rho: f64, step: f64) {
        let body: f64 = classes.iter().zip(coefficients).map(|(&class, a)| a * point[class as usize]).sum();
        let wanted = (body - self.side) * (rho * self.compliance);
        let least = self.least_multiplier - self.multiplier;
        let change = if wanted > least { wanted } else { least };
        self.multiplier += change;
        let length = step * change;
        classes.iter().zip(coefficients).for_each(|(&class, a)| point[class as usize] -= length * a);
    }
}
