//! Outer approximation of second-order cones zᵀGz ≥ 0. Any two points u and z of one cone have uᵀGz ≥ 0, by the reverse
//! Cauchy-Schwarz inequality. Where a 0/1 variable switches the cone's variables off, it takes the place of the constant
//! in z, which gives perspective cuts (Frangioni and Gentile, 2006).

use super::lorentz::{LorentzForm, ONE, dot};
use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::{Cut, at_least};
use crate::engines::linear::tuning::*;
use crate::ir::{Exact, Interval, Monomial, Polynomial, Set, Var};
use crate::relax::{BasisStatus, Column, LinearRow, Simplex};
use crate::work::Work;

/// How far eᵀGz may be negative on the linear relaxation.
const LARGEST_SHORTFALL: f64 = 1e-8;
/// The 0/1 variables that are tried as the switch of a cone.
const MOST_SWITCHES: usize = 4;

pub(super) struct Cones(Vec<Cone>);

struct Cone {
    form: LorentzForm,
    /// At every solution, uᵀGz is at least -eᵀGu times this.
    margin: f64,
    /// A 0/1 variable, and the ranges of the scope while it is 0.
    switch: Option<(Column, Vec<Interval>)>,
}

impl Separator for Cones {
    fn new(root: &Root) -> Self {
        let (mut cones, mut sides) = (Vec::new(), SideTest { root, simplex: None, work: Work::ZERO });
        for (row, doubles) in root.search.exact.constraints.iter().zip(&root.search.model.constraints) {
            if row.body.degree() != 2 || root.search.model.is_all_binary() || root.search.must_stop() {
                continue;
            }
            for (side, sign) in
                [(&row.lower, 1), (&row.upper, -1)].into_iter().filter(|side| side.0.is_finite())
            {
                let quadratic = row.above(side.clone()).scaled(sign.into());
                cones.extend(Cone::new(&quadratic, doubles.slack, &mut sides));
            }
        }
        Self(cones)
    }

    fn applies(&self) -> bool {
        !self.0.is_empty()
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        at.work += TERM_WORK * self.0.iter().map(|cone| cone.form.terms()).sum::<usize>() as f64;
        self.0.iter().filter_map(|cone| cone.tangent(at.ranges, at.point)).map(Cut::from).collect()
    }
}

impl Cone {
    /// Of the constraint `quadratic` + `slack` ≥ 0. The axis depends on the scales of the variables, and so does whether
    /// the linear relaxation lies on one side of it.
    fn new(quadratic: &Polynomial<Exact>, slack: f64, sides: &mut SideTest) -> Option<Self> {
        let (root, mut relaxed) = (sides.root, quadratic.clone());
        relaxed.add_term(Monomial::ONE, Exact::of_binary(slack));
        for is_scaled in [true, false] {
            let size = |var: Var| if is_scaled { root.linearization.scales[var as usize] } else { 1.0 };
            let plain = LorentzForm::new(quadratic, size)?;
            // At the tip of a cone, the slack is worth its square root.
            let with_slack = (slack > 0.0).then(|| LorentzForm::new(&relaxed, size)).flatten();
            let (form, margin) = with_slack.map_or((plain, slack.sqrt()), |form| (form, 0.0));
            if let Some((form, shortfall)) = sides.oriented(form) {
                let margin = 1.1 * (margin + 2.0 * shortfall);
                return Some(Self { switch: switch(root, &form.scope), form, margin });
            }
        }
        None
    }

    /// The plane that touches the cone where `point` reaches it along the axis, if that lies outside.
    fn tangent(&self, ranges: &[Interval], point: &[f64]) -> Option<LinearRow> {
        let form = &self.form;
        let constant = self.switch.as_ref().map_or(1.0, |(switch, _)| point[*switch as usize].max(1e-6));
        let value = |&var: &Var| if var == ONE { constant } else { point[var as usize] };
        let mut touch = Vec::from_iter(form.scope.iter().map(value));
        let (height, square) = (form.between(&form.axis, &touch), form.between(&touch, &touch));
        let radius = (height * height - square).sqrt();
        if !(radius > height * (1.0 + 1e-11) && radius.is_normal()) {
            return None;
        }
        for (part, axis) in touch.iter_mut().zip(&form.axis) {
            *part = (*part - height * axis) / radius + (1.0 + 1e-11) * axis;
        }
        let normal = form.times(&touch);
        let along_axis = dot(&normal, &form.axis);
        if dot(&normal, &touch).lower < 0.0 || along_axis.lower < 0.0 {
            return None;
        }
        let (mut terms, rest) = linear_majorant(&form.scope, &normal, ranges)?;
        let mut side = (Interval::point(-self.margin) * along_axis - Interval::point(rest)).lower;
        if let Some((switch, when_off)) = &self.switch {
            let least = |&(var, c): &(Column, f64)| {
                Interval::point(c) * when_off[form.scope.get_index_of(&var).expect("it is in the scope")]
            };
            let least_off = terms.iter().map(least).fold(Interval::point(0.0), |sum, term| sum + term).lower;
            if least_off > side {
                terms.push((*switch, (least_off - side).next_up()));
                side = least_off;
            }
        }
        at_least(terms, side).filter(|row| row.excess(point) > 0.0)
    }
}

/// Terms and a constant whose sum is at least normal·z within the ranges. Tiny terms are left to the constant.
fn linear_majorant(
    scope: &Set<Var>,
    normal: &[Interval],
    ranges: &[Interval],
) -> Option<(Vec<(Column, f64)>, f64)> {
    let largest = normal.iter().map(|entry| entry.magnitude()).fold(0.0, f64::max);
    let (mut terms, mut rest) = (Vec::new(), Interval::point(0.0));
    for (&var, &entry) in scope.iter().zip(normal) {
        let range = if var == ONE { Interval::point(1.0) } else { ranges[var as usize] };
        let kept = match range {
            _ if var == ONE || entry.magnitude() < 1e-12 * largest && range.is_finite() => 0.0,
            Interval { lower: f64::NEG_INFINITY, .. } => entry.lower,
            _ => entry.upper,
        };
        let error = Interval::new(entry.lower - kept, entry.upper - kept) * Interval::rounded_to(1.0);
        // Safe bounds allow for a few roundings of each entry, which is all that a free variable has to go by.
        if range != Interval::ALL || error.magnitude() > 5.0 * f64::EPSILON * kept.abs() {
            rest = rest + error * range;
        }
        if kept != 0.0 {
            terms.push((var, kept));
        }
    }
    rest.upper.is_finite().then_some((terms, rest.upper))
}

/// Finds out which of the two cones of a form holds the solutions: by the box, or else by a linear program.
struct SideTest<'a> {
    root: &'a Root<'a>,
    simplex: Option<Simplex>,
    work: Work,
}

impl SideTest<'_> {
    /// The form with its axis turned so that eᵀGz ≥ -δ at all solutions, and that δ.
    fn oriented(&mut self, mut form: LorentzForm) -> Option<(LorentzForm, f64)> {
        for may_solve in [false, false, true, true] {
            let negated = Vec::from_iter(form.times(&form.axis).into_iter().map(|entry| -entry));
            let shortfall = linear_majorant(&form.scope, &negated, self.root.ranges).map(|(terms, rest)| {
                (Interval::point(self.greatest(&terms, may_solve)) + Interval::point(rest)).upper
            });
            if let Some(shortfall) = shortfall.filter(|&shortfall| shortfall <= LARGEST_SHORTFALL) {
                return Some((form, shortfall.max(0.0)));
            }
            form.axis.iter_mut().for_each(|part| *part = -*part);
        }
        None
    }

    fn greatest(&mut self, terms: &[(Column, f64)], may_solve: bool) -> f64 {
        let Root { linearization, ranges, search, .. } = *self.root;
        if !may_solve || self.work > *CONE_TEST_WORK {
            let terms = terms.iter().map(|&(var, c)| Interval::point(c) * ranges[var as usize]);
            return terms.fold(Interval::point(0.0), |sum, term| sum + term).upper;
        }
        let simplex = self.simplex.get_or_insert_with(|| {
            let columns = ranges
                .iter()
                .zip(&linearization.scales)
                .map(|(&range, &scale)| (range, scale, BasisStatus::Lower));
            let mut simplex = Simplex::new(columns, search.settings.budget.deadline.clone());
            simplex.has_artificial_bounds = true;
            for row in linearization.constraints() {
                simplex.add_row(row, BasisStatus::Basic);
            }
            simplex
        });
        simplex.set_costs(&Vec::from_iter(terms.iter().map(|&(var, c)| (var, -c))));
        simplex.solve(f64::INFINITY, *MOST_PIVOTS);
        self.work += simplex.take_work();
        -simplex.dual_bound().bound.min(f64::MAX)
    }
}

/// The 0/1 variable that shares a row with the scope, and holds the most of it at zero.
fn switch(&Root { linearization, ranges, .. }: &Root, scope: &Set<Var>) -> Option<(Column, Vec<Interval>)> {
    if !scope.contains(&ONE) {
        return None;
    }
    let rows = scope.iter().filter(|&&var| var != ONE).flat_map(|&var| &linearization.uses[var as usize]);
    let only_binary = |row: &LinearRow| {
        let mut binaries = row.terms.iter().filter(|term| linearization.is_binary(ranges, term.0));
        binaries
            .next()
            .filter(|term| binaries.next().is_none() && !scope.contains(&term.0))
            .map(|term| term.0)
    };
    let candidates =
        Set::from_iter(rows.filter_map(|&row| only_binary(linearization.constraints().get(row as usize)?)));
    let when_off = |switch: Column| {
        let mut off = ranges.to_vec();
        off[switch as usize] = Interval::point(0.0);
        linearization.propagate(&mut off, &[switch], f64::INFINITY, &mut Work::default())?;
        let range = |&var: &Var| if var == ONE { Interval::point(1.0) } else { off[var as usize] };
        Some((switch, Vec::from_iter(scope.iter().map(range))))
    };
    let zeros =
        |(_, off): &(Column, Vec<Interval>)| off.iter().filter(|range| range.magnitude() < 1e-9).count();
    candidates
        .into_iter()
        .take(MOST_SWITCHES)
        .filter_map(when_off)
        .max_by_key(zeros)
        .filter(|best| 3 * zeros(best) >= scope.len())
}
