//! A construct that need not have a value everywhere is made total: a / b becomes a / (b + [b = 0]), √p becomes
//! √max(p, 0), and log p becomes log(if p > 0 then p else 1). The condition that it had a value joins the nearest
//! comparison around it, or the branch of an `if` that holds it.

use super::lowering::{Lowering, too_large};
use super::roots::as_squares;
use crate::diagnostic::Result;
use crate::ir::{Construct, Draft, Formula, Function, Kind, Map, Set, Var, constant, not};

type Plain<T> = std::result::Result<T, String>;

#[derive(Default)]
struct Totals {
    /// What takes the place of each construct that is made total, or that depends on one.
    images: Map<Var, Formula>,
    /// For some of those, the condition that it had a value.
    conditions: Map<Var, Formula>,
    made_total: usize,
    /// The functions among those that were made total.
    functions: Set<Var>,
}

impl Lowering {
    /// Returns the constructs that must have a value from now on, and the number that it has made total.
    pub fn make_total(&mut self) -> Result<(Vec<Var>, usize)> {
        let (mut stated, mut totals) = (std::mem::take(&mut self.draft.guards), Totals::default());
        let (live, first_new) = (self.draft.live(), self.draft.constructs.len());
        let is_partial =
            |var: &Var| self.kind(*var).is_some_and(|kind| kind.is_partial() || kind == Kind::Domain);
        let always_defined =
            if live.iter().any(is_partial) { self.draft.always_defined() } else { Set::default() };
        for &var in &live {
            totals.visit(&mut self.draft, var, always_defined.contains(&var)).map_err(too_large)?;
        }
        stated.retain(|var| live.contains(var) && !totals.images.contains_key(var));
        // What is total by now may not look so by its bounds.
        let is_total_function = |var: &Var| totals.functions.contains(var);
        stated.extend(self.draft.constructs[first_new..].keys().filter(|var| !is_total_function(var)));
        if !totals.images.is_empty() {
            let rows = self.draft.problem.constraints.iter().map(|row| (row.name.as_str(), &row.body));
            let parts = rows.chain([("objective", &self.draft.problem.objective)]);
            let demands =
                parts.flat_map(|(name, body)| totals.conditions_in(body).map(|each| (name.to_owned(), each)));
            for (name, condition) in Vec::from_iter(demands) {
                self.draft.require(name, condition);
            }
            self.substitute(&totals.images)?;
        }
        Ok((stated.into_iter().collect(), totals.made_total))
    }
}

impl Totals {
    fn conditions_in(&self, formula: &Formula) -> impl Iterator<Item = Formula> + use<> {
        let vars: Set<Var> = formula.occurrences().filter(|var| self.conditions.contains_key(var)).collect();
        Vec::from_iter(vars.into_iter().map(|var| self.conditions[&var].clone())).into_iter()
    }

    fn visit(&mut self, draft: &mut Draft, var: Var, is_always_defined: bool) -> Plain<()> {
        let holds_if_undefined = std::mem::take(&mut draft.constructs[&var].holds_if_undefined);
        let stated = &draft.constructs[&var];
        let is_touched =
            stated.arguments.iter().flat_map(Formula::occurrences).any(|var| self.images.contains_key(&var));
        let needs_care = |construct: &Construct| {
            !is_always_defined
                && draft.may_leave_domain(construct)
                && !(construct.kind == Kind::Root && as_squares(draft, &construct.arguments[0]).is_some())
        };
        let is_zero = matches!(stated.kind, Kind::Domain | Kind::Within);
        if !is_touched && !is_zero && !needs_care(stated) {
            return Ok(());
        }
        let arguments = stated.arguments.iter().map(|argument| draft.substituted(argument, &self.images));
        let construct = Construct { arguments: arguments.collect::<Plain<_>>()?, ..*stated };
        let (is_made_total, Construct { kind, mut arguments, place, .. }) =
            (needs_care(&construct), construct);
        let parts: Vec<Vec<Formula>> =
            stated.arguments.iter().map(|each| self.conditions_in(each).collect()).collect();
        draft.place = place;
        let mut needs: Vec<Formula> = parts.iter().map(|conditions| draft.all(conditions)).collect();
        match kind {
            Kind::Choice => {
                needs[1] = draft.any(vec![not(&arguments[0]), needs[1].clone()]);
                needs[2] = draft.any(vec![arguments[0].clone(), needs[2].clone()]);
            }
            Kind::Within => needs.push(arguments[0].clone()),
            Kind::Quotient if is_made_total => {
                let sign = draft.bounds(&arguments[1]).sign().unwrap_or(1);
                let is_zero = draft.apply(Kind::Zero, vec![arguments[1].clone()]);
                arguments[1].add_scaled(&is_zero, sign.into());
                needs.push(not(&is_zero));
            }
            Kind::Root if is_made_total => {
                needs.push(draft.at_least_zero(arguments[0].clone()));
                arguments[0] = draft.max(vec![arguments[0].clone(), Formula::default()]);
            }
            Kind::Function(function) if is_made_total => {
                let has_value = draft.has_value(&arguments);
                let is_finite_at_zero =
                    |exponent: &Formula| exponent.degree() == 0 && !exponent.constant().value().is_negative();
                arguments[0] = if function == Function::XLogX
                    || arguments.get(1).is_some_and(is_finite_at_zero)
                {
                    draft.max(vec![arguments[0].clone(), Formula::default()])
                } else {
                    draft.compose(Kind::Choice, vec![has_value.clone(), arguments[0].clone(), constant(1)])
                };
                needs.push(has_value);
            }
            _ => {}
        }
        self.made_total += usize::from(is_made_total && !is_zero);
        let has_value = draft.all(&needs);
        let value = if is_zero { Formula::default() } else { draft.compose(kind, arguments) };
        if is_made_total && kind.is_transcendental() {
            self.functions.extend(value.occurrences());
        }
        let image = match kind.is_condition() {
            true if holds_if_undefined => draft.any(vec![not(&has_value), value]),
            true => draft.all(&[has_value, value]),
            false => {
                self.conditions.extend((!not(&has_value).is_empty()).then_some((var, has_value)));
                value
            }
        };
        self.images.insert(var, image);
        Ok(())
    }
}
