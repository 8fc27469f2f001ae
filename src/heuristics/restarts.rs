//! Restarts of the local solver: NLP diving from a random point (Bonami and Gonçalves, 2012), and basin hopping from a
//! perturbed solution (Wales and Doye, 1997).

use super::heuristic::{Context, Family, Heuristic};
use crate::ir::Problem;
use crate::work::Work;

enum Restart {
    Diving,
    BasinHopping,
}

pub(super) fn family(model: &Problem) -> Family {
    if model.is_all_binary() {
        Vec::new()
    } else {
        vec![Box::new(Restart::Diving), Box::new(Restart::BasinHopping)]
    }
}

impl Heuristic for Restart {
    fn name(&self) -> &'static str {
        match self {
            Self::Diving => "NLP diving",
            Self::BasinHopping => "basin hopping",
        }
    }

    fn share(&self, context: &Context) -> f64 {
        match self {
            _ if context.multistart.is_none() => 0.0,
            Self::Diving if context.has_discrete && context.has_solution() => 0.4,
            Self::BasinHopping if !context.has_solution() || !context.search.model.has_reals() => 0.0,
            Self::BasinHopping if context.has_discrete => 0.2,
            _ => 1.0,
        }
    }

    fn run(&mut self, context: &mut Context, _: Work) -> Option<Vec<f64>> {
        let (multistart, random) = (context.multistart.as_mut()?, &mut context.random);
        let point = match self {
            Self::Diving => multistart.dive(random),
            Self::BasinHopping => multistart.shake(&context.elite.draw(random)?, random),
        };
        // It is a local optimum already.
        context.keep(point?);
        None
    }
}
