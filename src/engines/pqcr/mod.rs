//! The engine `pqcr`: branch and bound that convexifies again at every node.
//!
//! It branches on original variables only. Fixing one merges rows of the moment matrix, so the child's SDP is
//! smaller and starts from the parent's solution. It is solved only until it prunes or plainly will not, and a
//! node that is cheaper to eliminate than to bound is eliminated.

mod brancher;
mod cuts;
mod moments;
mod relaxation;
mod root;
mod rows;
mod separate;
mod sums;
mod ties;
mod tuning;

pub(crate) use self::relaxation::{Identity, Inheritance, Program, Relaxation};
pub(crate) use self::root::{Root, conflicts};
pub(crate) use self::rows::iteration_seconds;
pub(crate) use self::rows::root_blocks;
use std::sync::Arc;

use self::brancher::{Brancher, Node};
use self::ties::Ties;
use self::tuning::{DOUBT, TELLING_ROOTS};
use crate::diagnostic::Result;
use crate::ir::Problem;
use crate::seam::{Fit, Guess, Job, Method, Shortfall, Worked};
use crate::search::{Slice, Tree};

pub(crate) struct Pqcr<'a> {
    job: Arc<Job<'a>>,
    root: Root,
    /// Of the node that holds all open subproblems.
    root_seconds: f64,
    tree: Option<Tree<Node>>,
}

impl<'a> Method<'a> for Pqcr<'a> {
    fn fit(model: &Problem) -> Fit {
        Fit::Rival.if_binary(model)
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        let root = Root::new(job.search, &job.request.phases.schemes, &job.symmetry)?;
        Ok(root.map(|root| Self { root_seconds: root.node_seconds(&job.root), root, job, tree: None }))
    }

    fn guess(&mut self, rival_seconds: f64) -> Guess {
        let Self { job, root, root_seconds, tree } = self;
        let estimate = root.estimate_seconds(job.search);
        let seconds = match tree {
            Some(tree) => tree.forecast(job.search, estimate, DOUBT),
            None if root.uses_cuts => estimate.min(TELLING_ROOTS * *root_seconds),
            None => estimate,
        };
        if root.branches_widely(job.search) {
            job.seek_mirror(seconds.min(rival_seconds));
        }
        Guess {
            seconds,
            doubt: DOUBT,
            least_slice: *root_seconds + job.seconds_to_improve(),
            bound: tree.as_ref().map(Tree::bound),
        }
    }

    fn work(&mut self, slice: Slice) -> Result<Worked> {
        if self.tree.is_none() {
            self.tree = self.plant();
        }
        let Self { job, root, tree: Some(tree), .. } = self else {
            return Ok(Worked::GaveUp(Shortfall::Time));
        };
        let worker = |stream: usize| Brancher::new(job, root, stream);
        Ok(Worked::For(tree.grow(job.search, slice, worker)))
    }

    fn measure(&self) -> Option<String> {
        Some(format!("order {}", self.root.order()))
    }
}

impl Pqcr<'_> {
    fn plant(&self) -> Option<Tree<Node>> {
        let (Self { job, root, .. }, search) = (self, self.job.search);
        job.improve_incumbent(f64::INFINITY);
        let open = job
            .open_for(if root.branches_widely(search) { root.estimate_seconds(search) } else { 0.0 }, |_| {
                true
            });
        let parent = (open.len() > 1).then(|| {
            let ties = Ties::default();
            let mut relaxation =
                root.relaxation(&root.objective_in(&job.root, &ties), &job.root, &ties, None);
            relaxation.tighten(search, f64::NEG_INFINITY, &|bound| search.prove(bound), |_, _| false);
            Arc::new(relaxation.into_inheritance())
        });
        Tree::new(search, root.threads, &open, |region| Node {
            assignment: region.assignment(),
            ties: Ties::default(),
            parent: parent.clone(),
            elimination_seconds: 0.0,
        })
    }
}
