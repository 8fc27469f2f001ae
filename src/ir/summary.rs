//! The size and the fingerprint of a model. Both are those of its full expansion, where that is quick to find.

use std::sync::Arc;

use super::{Constraint, Construct, Effort, Model, Problem, Size, Stated, Var, digest};

impl Model {
    fn expanded(&self) -> &Self {
        let expanded = self.expanded.get_or_init(|| self.fully_expanded(Effort::Brief, false).map(Arc::new));
        expanded.as_deref().unwrap_or(self)
    }

    /// How large the model is with its products multiplied out. A condition, an `abs` or the like counts as one factor
    /// of a monomial, and so does a sum in a product that is too large to expand.
    pub fn size(&self) -> Size {
        Size { variables: self.variables().len(), ..self.expanded().stated.size() }
    }

    /// The same for two models that were stated alike: with the same variables, sense, objective and constraints, in
    /// the same order.
    pub fn fingerprint(&self) -> String {
        let model = self.expanded();
        let with_construct = |before: String, (_, construct): (Var, &Construct)| {
            let rows =
                construct.arguments.iter().map(|body| Constraint::at_most("", body.clone(), Stated::ZERO));
            let arguments =
                Problem { constraints: rows.collect(), ..Problem::default() }.fingerprint(Stated::double);
            digest(format!("{before} {} {arguments}", construct.kind.name()).as_bytes())
        };
        let whole = || model.live_constructs().fold(model.stated.fingerprint(Stated::double), with_construct);
        let later = self.objectives.iter().flat_map(|all| &all.models[1..]);
        later.fold(model.fingerprint.get_or_init(whole).clone(), |before, next| {
            digest(format!("{before} {}", next.fingerprint()).as_bytes())
        })
    }

    /// Whether a stored file with this fingerprint is of this model. It may be that of a long expansion.
    pub(crate) fn has_fingerprint(&self, stored: &str) -> bool {
        self.fingerprint() == stored
            || self.fully_expanded(Effort::Any, false).is_some_and(|full| full.fingerprint() == stored)
    }
}
