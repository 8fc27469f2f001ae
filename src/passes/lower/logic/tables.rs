//! A function of a few discrete variables is the sum, over their points, of its value times the conditions that each
//! variable has its value there. So a construct on few 0/1 variables, or on two small integers, is a polynomial.
//!
//! Integers get those conditions where they are compared for equality, which their ranges would say little about.

use std::collections::BTreeMap;

use super::lowering::{Lowering, note, too_large};
use crate::diagnostic::Result;
use crate::ir::{
    Constraint, Exact, Formula, Function, Interval, Kind, Map, Set, Stated, Var, constant, difference, not,
    value_of, variable,
};
use crate::limits::ITEMS;

/// The 0/1 variables of a table, and the variables of one that has an integer.
const MOST_BITS: usize = 4;
const MOST_VARIABLES: usize = 2;
/// The values of an integer that is compared with constants only, and of one that is compared with others.
const MOST_VALUES_ALONE: f64 = 12.0;
const MOST_VALUES: f64 = 64.0;
/// The entries of the table of a function.
const MOST_ENTRIES: f64 = 1024.0;
/// e to a higher power is near the end of the doubles.
const LARGEST_EXPONENT: f64 = 600.0;

/// How the value of a construct is used. The later the role, the more a polynomial is worth.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Unused,
    Logic,
    Arithmetic,
    Objective,
}

struct Tables<'a> {
    lowering: &'a mut Lowering,
    /// The variables that each construct depends on, if they are few and discrete.
    supports: Map<Var, Vec<Var>>,
    point: Vec<Stated>,
}

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    let mut tables = Tables { lowering, supports: Map::default(), point: Vec::new() };
    tables.encode_subscripts();
    tables.find_supports();
    let mut constraints = tables.rewrite_requirements(Tables::all_different);
    let pairwise = tables.spell_out_differences()?;
    tables.find_supports();
    tables.encode_compared_integers();
    tables.encode_arguments_of_functions();
    constraints += tables.rewrite_requirements(Tables::forbidden_pairs);
    let polynomials = tables.polynomials()?;
    lowering.substitute(&polynomials)?;
    let notes = [
        note(lowering.one_hot.len(), ["integer", "integers"], "given a 0/1 variable for each value"),
        note(constraints, ["condition", "conditions"], "stated as values that exclude each other"),
        note(pairwise, ["alldifferent"; 2], "stated pair by pair"),
        note(polynomials.len(), ["construct", "constructs"], "on few variables written as polynomials"),
    ];
    Ok(notes.into_iter().flatten().collect())
}

/// Sums of conditions of which at most one holds, each with whether one must.
type Exclusions = Vec<(Formula, bool)>;

impl Tables<'_> {
    fn find_supports(&mut self) {
        for var in self.lowering.draft.live() {
            let support = self.support(self.lowering.arguments(var)).filter(|_| !self.may_overflow(var));
            self.supports.extend(support.map(|support| (var, support)));
        }
    }

    /// A table could not hold such a value.
    fn may_overflow(&self, var: Var) -> bool {
        let (draft, arguments) = (&self.lowering.draft, self.lowering.arguments(var));
        let size = |at: usize| draft.bounds(&arguments[at]).enclosure();
        match self.lowering.kind(var) {
            Some(Kind::Function(Function::Exp)) => size(0).upper > LARGEST_EXPONENT,
            Some(Kind::Function(Function::Power)) => {
                let nearest = if size(0).nearest(0.0) == 0.0 {
                    arguments[0].least_coefficient()
                } else {
                    size(0).nearest(0.0)
                };
                let logarithms =
                    [nearest, size(0).magnitude()].map(|end| end.abs().clamp(1e-300, 1e300).ln());
                (Interval::new(logarithms[0], logarithms[1]) * size(1)).upper > LARGEST_EXPONENT
            }
            _ => false,
        }
    }

    /// Only if that leaves no function, since a table hides the convexity of one.
    fn encode_arguments_of_functions(&mut self) {
        let functions = self.lowering.live(Kind::is_transcendental);
        let is_small = |support: &&Vec<Var>| {
            support.iter().map(|&var| self.lowering.count_values(var)).product::<f64>() <= MOST_ENTRIES
        };
        let supports: Option<Vec<_>> =
            functions.iter().map(|var| self.supports.get(var).filter(is_small)).collect();
        supports.into_iter().flatten().flatten().for_each(|&var| self.lowering.encode(var));
    }

    fn support(&self, formulas: &[Formula]) -> Option<Vec<Var>> {
        let mut support = Set::default();
        for var in formulas.iter().flat_map(Formula::occurrences) {
            match self.lowering.kind(var) {
                Some(_) => support.extend(self.supports.get(&var)?),
                None if self.lowering.count_values(var) > MOST_VALUES
                    && !self.lowering.one_hot.contains_key(&var) =>
                {
                    return None;
                }
                None => _ = support.insert(var),
            }
            if support.len() > 1 && support.iter().any(|&var| self.lowering.count_values(var) > MOST_VALUES) {
                return None;
            }
            let has_integer = support.iter().any(|&var| self.lowering.draft.problem.is_integer(var));
            if support.len() > (if has_integer { MOST_VARIABLES } else { MOST_BITS }) {
                return None;
            }
        }
        Some(support.into_iter().collect())
    }

    /// The support of a construct, if each of its integers is encoded, and whether it has one.
    fn encoded_support(&self, var: Var) -> Option<(Vec<Var>, bool)> {
        let support = self.supports.get(&var)?;
        let mut integers = support.iter().filter(|&&var| self.lowering.draft.problem.is_integer(var));
        let has_integer = integers.clone().next().is_some();
        integers.all(|var| self.lowering.one_hot.contains_key(var)).then(|| (support.clone(), has_integer))
    }

    /// An integer that is compared with most of its values, as a subscript is, needs a condition for each anyway.
    fn encode_subscripts(&mut self) {
        let mut counts: Map<Var, f64> = Map::default();
        for var in self.lowering.live(|kind| kind == Kind::Zero) {
            if let [only] = Vec::from_iter(self.lowering.arguments(var)[0].occurrences().take(2))[..] {
                *counts.entry(only).or_default() += 1.0;
            }
        }
        for (var, count) in counts {
            let values = self.lowering.count_values(var);
            if self.lowering.kind(var).is_none()
                && values > MOST_VALUES_ALONE
                && values <= MOST_ENTRIES.min(2.0 * count)
            {
                self.lowering.encode(var);
            }
        }
    }

    fn encode_compared_integers(&mut self) {
        for var in self.lowering.live(|kind| kind == Kind::Zero) {
            let support = self.supports.get(&var).cloned().unwrap_or_default();
            if support.len() > 1
                || support.iter().all(|&var| self.lowering.count_values(var) <= MOST_VALUES_ALONE)
            {
                support.into_iter().for_each(|var| self.lowering.encode(var));
            }
        }
    }

    /// The value of a formula at each point of its support, with the conditions that lead there.
    fn table(&mut self, formula: &Formula, support: &[Var]) -> Vec<(Stated, Vec<Formula>)> {
        let (draft, mut rows) = (&self.lowering.draft, Vec::new());
        let (order, axes) = (
            draft.needed_by(formula.occurrences()),
            Vec::from_iter(support.iter().map(|&var| self.lowering.indicators(var))),
        );
        self.point.resize(draft.problem.variables.len(), Stated::ZERO);
        for mut rank in 0..axes.iter().map(Vec::len).product() {
            let mut conditions = Vec::new();
            for (&var, axis) in support.iter().zip(&axes) {
                let (value, condition) = &axis[rank % axis.len()];
                (self.point[var as usize], rank) = (Exact::whole(*value).into(), rank / axis.len());
                conditions.push(condition.clone());
            }
            // Other constraints rule out the points at which a construct has no value.
            for var in &order {
                self.point[*var as usize] =
                    draft.constructs[var].value_at(&self.point, 0.0).unwrap_or_default();
            }
            rows.push((value_of(formula, &self.point), conditions));
        }
        rows
    }

    /// Returns the number of constraints that `rewrite` has replaced.
    fn rewrite_requirements(&mut self, rewrite: fn(&mut Self, Var, bool) -> Option<Exclusions>) -> usize {
        let mut count = 0;
        for row in std::mem::take(&mut self.lowering.draft.problem.constraints) {
            let exclusions =
                self.lowering.draft.as_requirement(&row).and_then(|(var, holds)| rewrite(self, var, holds));
            let stated = |(sum, is_needed): (Formula, bool)| {
                Constraint::new(
                    &row.name,
                    if is_needed { Stated::ONE } else { Stated::NEG_INFINITY },
                    sum,
                    Stated::ONE,
                )
            };
            count += usize::from(exclusions.is_some());
            let rows =
                exclusions.map_or_else(|| vec![row.clone()], |all| all.into_iter().map(stated).collect());
            self.lowering.draft.problem.constraints.extend(rows);
        }
        count
    }

    /// If each member depends on one variable, each value is that of at most one. With no more values than members, of one.
    fn all_different(&mut self, var: Var, holds: bool) -> Option<Exclusions> {
        let members = (holds && self.lowering.kind(var) == Some(Kind::Distinct))
            .then(|| self.lowering.arguments(var).to_vec())?;
        let support = |member: &Formula| {
            let is_plain = member.coefficients().all(|c| c.doubt() == 0.0)
                && !self.lowering.draft.problem.holds_reals(member);
            self.support(std::slice::from_ref(member)).filter(|support| support.len() <= 1 && is_plain)
        };
        let supports: Vec<Vec<Var>> = members.iter().map(support).collect::<Option<_>>()?;
        supports.iter().flatten().for_each(|&var| self.lowering.encode(var));
        let mut sums = BTreeMap::<Exact, Formula>::new();
        for (member, support) in members.iter().zip(&supports) {
            for (value, mut conditions) in self.table(member, support) {
                sums.entry(value.value().clone())
                    .or_default()
                    .extend(conditions.pop().unwrap_or(constant(1)));
            }
        }
        let is_needed = sums.len() <= members.len();
        Some(sums.into_values().map(|sum| (sum, is_needed)).collect())
    }

    fn spell_out_differences(&mut self) -> Result<usize> {
        let distinct = self.lowering.live(|kind| kind == Kind::Distinct);
        // An inequality of two integers takes three constructs.
        let pairs = distinct.iter().map(|&var| self.lowering.arguments(var).len().pow(2) / 2).sum::<usize>();
        if !self.lowering.has_room_for(3 * pairs) {
            return Ok(0);
        }
        let mut images = Map::default();
        for &var in &distinct {
            let (members, draft) = (self.lowering.arguments(var).to_vec(), &mut self.lowering.draft);
            ITEMS.check(members.len().pow(2), "`alldifferent`", "pairs").map_err(too_large)?;
            // An inner one has been replaced before an outer one is taken apart.
            if members.iter().flat_map(Formula::occurrences).any(|var| images.contains_key(&var)) {
                continue;
            }
            draft.place = draft.constructs[&var].place;
            let pairs = (0..members.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
            let equal = pairs
                .map(|(i, j)| draft.apply(Kind::Zero, vec![difference(members[j].clone(), &members[i])]))
                .collect();
            images.insert(var, not(&draft.any(equal)));
        }
        if images.is_empty() {
            return Ok(0);
        }
        self.lowering.substitute(&images)?;
        self.lowering.split_requirements();
        Ok(images.len() + self.spell_out_differences()?)
    }

    /// Each value of the last variable excludes some of the other's.
    fn forbidden_pairs(&mut self, var: Var, holds: bool) -> Option<Exclusions> {
        let (support, true) = self.encoded_support(var)? else { return None };
        let (table, first) =
            (self.table(&variable(var), &support), self.lowering.count_values(support[0]) as usize);
        let exclusion = |line: &[(Stated, Vec<Formula>)]| {
            let forbidden = line.iter().filter(|(value, _)| value.value().is_zero() == holds);
            let mut sum =
                Some(forbidden.flat_map(|(_, conditions)| conditions[0].clone()).collect::<Formula>())
                    .filter(|sum| !sum.is_empty())?;
            sum.extend(line[0].1.get(1).cloned().unwrap_or(constant(1)));
            Some((sum, false))
        };
        Some(table.chunks(first).filter_map(exclusion).collect())
    }

    /// For the outermost constructs that are better off as polynomials.
    fn polynomials(&mut self) -> Result<Map<Var, Formula>> {
        let (draft, mut images) = (&self.lowering.draft, Map::default());
        let mut roles = vec![Role::Unused; draft.problem.variables.len()];
        let cast = |roles: &mut [Role], formula: &Formula, role: Role| {
            formula.occurrences().for_each(|var| roles[var as usize] = role.max(roles[var as usize]))
        };
        cast(&mut roles, &draft.problem.objective, Role::Objective);
        for row in &draft.problem.constraints {
            cast(
                &mut roles,
                &row.body,
                if draft.as_requirement(row).is_some() { Role::Logic } else { Role::Arithmetic },
            );
        }
        for var in draft.live().into_iter().rev() {
            let (role, kind) = (roles[var as usize], self.lowering.draft.constructs[&var].kind);
            match self.polynomial(var, role)? {
                Some(polynomial) => _ = images.insert(var, polynomial),
                None if role == Role::Unused => {}
                None => {
                    let role =
                        if matches!(kind, Kind::Any | Kind::Xor) { Role::Logic } else { Role::Arithmetic };
                    self.lowering.arguments(var).iter().for_each(|argument| cast(&mut roles, argument, role));
                }
            }
        }
        Ok(images)
    }

    fn polynomial(&mut self, var: Var, role: Role) -> Result<Option<Formula>> {
        let is_wanted =
            |&(_, has_integer): &(_, bool)| role > Role::Logic || role == Role::Logic && has_integer;
        let Some((support, has_integer)) = self.encoded_support(var).filter(is_wanted) else {
            return Ok(None);
        };
        let table = self.table(&variable(var), &support);
        // The conditions add up to 1, so a common value needs no terms.
        let common = table[table.len() / 2..]
            .iter()
            .map(|row| &row.0)
            .take(2)
            .max_by_key(|&value| table.iter().filter(|row| row.0 == *value).count());
        let common = common.cloned().unwrap_or_default();
        let mut sum = constant(common.clone());
        for (value, conditions) in table.into_iter().filter(|row| row.0 != common) {
            let start = constant(value - common.clone());
            sum.extend(
                conditions.iter().try_fold(start, |product, each| self.lowering.product(&product, each))?,
            );
        }
        // In constraints, a linear lowering is better than a high degree, unless it would need a real.
        let is_good = role == Role::Objective
            || has_integer
            || sum.degree() <= 2
            || self.lowering.draft.problem.is_real(var);
        Ok(is_good.then(|| sum.map_coefficients(|c| if c.is_negligible() { Stated::ZERO } else { c })))
    }
}
