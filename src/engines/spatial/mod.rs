//! The engine `spatial`: branch and bound on boxes, for models with real variables or wide integers.
//!
//! Each node first tries to finish its whole subtree with the quick bounds, for about as long as a semidefinite
//! bound would take. Only if that fails does it pay for one. So each kind of bound works where it is the better.

mod brancher;
mod cell;
mod outer;
mod quick;
mod row;
mod semidefinite;
mod taylor;
mod tuning;

use std::sync::Arc;

pub(crate) use self::brancher::{Brancher, Node};
pub(crate) use self::cell::Space;
use self::semidefinite::Layout;
use self::tuning::{DOUBT, MATRIX_SECONDS, NODE_SECONDS_PER_TERM, TYPICAL_NODES};
use crate::diagnostic::Result;
use crate::ir::{Polynomial, Problem};
use crate::seam::{Fit, Guess, Job, Method, Shortfall, Worked};
use crate::search::{Region, Slice, Tree};

pub(crate) struct Spatial<'a> {
    job: Arc<Job<'a>>,
    started: Option<Started<'a>>,
}

struct Started<'a> {
    space: Space<'a>,
    layout: Option<Layout>,
    tree: Tree<Node>,
}

impl<'a> Method<'a> for Spatial<'a> {
    /// On 0/1 variables, `pqcr` has the same bound at less cost.
    fn fit(model: &Problem) -> Fit {
        if !model.has_finite_bounds() {
            Fit::Unable
        } else if model.is_all_binary() {
            Fit::OnRequest
        } else {
            Fit::Rival
        }
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self { job, started: None }))
    }

    fn guess(&mut self, _: f64) -> Guess {
        let search = self.job.search;
        let terms: usize = search.model.polynomials().map(Polynomial::len).sum();
        let least_slice = NODE_SECONDS_PER_TERM * terms as f64 + self.job.seconds_to_improve();
        let (seconds, bound) =
            self.started.as_ref().map_or((f64::INFINITY, None), |Started { tree, .. }| {
                (
                    tree.forecast(
                        search,
                        TYPICAL_NODES * (1 + search.model.constraints.len()) as f64 * least_slice,
                        DOUBT,
                    ),
                    Some(tree.bound()),
                )
            });
        // A large matrix takes seconds in one piece, which `linear` and the heuristics would then lack.
        let matrix = if search.model.constraints.is_empty() {
            0.0
        } else {
            (search.model.variables.len() as f64).powi(3)
        };
        Guess {
            seconds,
            least_slice: least_slice + (MATRIX_SECONDS.0 * matrix).min(MATRIX_SECONDS.1),
            bound,
            ..Guess::UNKNOWN
        }
    }

    fn work(&mut self, slice: Slice) -> Result<Worked> {
        let Job { search, request, ref open, .. } = *self.job;
        if self.started.is_none() {
            let space = Space::new(search)?;
            let layout = Layout::new(&space, &request.phases.schemes);
            let node = |region: &Region| Node { cell: region.ranges(), parent: None };
            self.started = Tree::new(search, search.settings.threads, open, node).map(|tree| Started {
                space,
                layout,
                tree,
            });
        }
        let Some(Started { space, layout, tree }) = &mut self.started else {
            return Ok(Worked::GaveUp(Shortfall::Time));
        };
        let worker = |stream: usize| Brancher::new(space, layout.as_ref(), stream, slice);
        Ok(Worked::For(tree.grow(search, slice, worker)))
    }
}
