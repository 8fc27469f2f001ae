//! A record of what each pass did.

use std::time::Instant;

use crate::ir::{Exact, Model, Problem, Sense, Size};

/// One pass of a reformulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// The name of the pass.
    pub name: &'static str,
    /// How long it took.
    pub seconds: f64,
    /// The size of the model that it was given.
    pub before: Size,
    /// The model that it left, in the sense of the source.
    pub model: Model,
    /// What it found and chose, a line each.
    pub notes: Vec<String>,
    /// Whether that model differs from the one that it was given.
    pub has_changed: bool,
}

/// Collects stages, or does nothing at all when nobody asked for them.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    last: Option<(Instant, Model)>,
    sense: Sense,
    pub stages: Vec<Stage>,
}

impl Trace {
    pub fn starting_at(model: &Model) -> Self {
        Self {
            last: Some((Instant::now(), model.clone().without_record())),
            sense: model.sense(),
            stages: Vec::new(),
        }
    }

    /// Ends a pass, which began when the last one was recorded.
    pub fn record(
        &mut self,
        name: &'static str,
        model: &Problem<Exact>,
        notes: impl FnOnce() -> Vec<String>,
    ) {
        let sense = self.sense;
        self.record_model(name, || Model::of_problem(&model.clone().with_sense(sense)), notes);
    }

    /// The first pass has run when the model was stated.
    pub fn record_expansion(&mut self, model: &Model) {
        let written =
            model.written.as_ref().filter(|written| self.last.is_some() && !written.notes.is_empty());
        self.stages.extend(written.map(|written| Stage {
            name: "expand",
            seconds: written.seconds,
            before: model.size(),
            model: model.clone().without_record(),
            notes: written.notes.clone(),
            has_changed: true,
        }));
    }

    /// The same for a model in the sense of the source.
    pub fn record_model(
        &mut self,
        name: &'static str,
        model: impl FnOnce() -> Model,
        notes: impl FnOnce() -> Vec<String>,
    ) {
        if let Some((start, given)) = self.last.take() {
            let (seconds, model) = (start.elapsed().as_secs_f64(), model());
            let values = |model: &Model| {
                let exact = model.stated.converted(|number| number.value().clone());
                (
                    exact.variables,
                    exact.objective,
                    Vec::from_iter(exact.constraints.into_iter().map(|row| (row.body, row.lower, row.upper))),
                )
            };
            let has_changed = values(&model) != values(&given)
                || model.constructs != given.constructs && !model.constructs.is_empty();
            self.stages.push(Stage {
                name,
                seconds,
                before: given.size(),
                model: model.clone(),
                notes: notes(),
                has_changed,
            });
            self.last = Some((Instant::now(), model));
        }
    }
}
