//! The branch and bound that a certificate records.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use dashu_int::IBig;

use super::linear::LinearProgram;
use super::problem::Translation;
use super::semidefinite::Semidefinite;
use super::setting::Setting;
use super::writer::{Encoded, Writer};
use crate::engines::{NodeWarmStart, narrow_order};
use crate::ir::{Exact, Model, Monomial, Polynomial, Set, Solution, Var};
use crate::limits::Deadline;
use crate::options::SolveOptions;
use crate::outcome::{Outcome, Status};
use crate::search::{self, Move, NodeProcessor, Open, Region, Search, Tree, WorkLimit, locked};
use crate::tuning::tuning;
use crate::verify::{
    self, Claim, Combination, MOST_RECORD_BYTES, Record, Statement, Tables, combination_bound, squares_bound,
    tables_bound,
};
use crate::work::Work;

tuning! {
    /// The work for each entry of a table, and the most bits that one may have.
    const ENTRY_WORK: Work = Work(1.5e-8);
    const WIDEST_TABLE: usize = 20;
    /// Tables may take this many times as long as a bound: at the root, where they spare a whole tree, and below it.
    const ROOT_TABLE_RATIO: f64 = 30.0;
    const TABLE_RATIO: f64 = 3.0;
    /// The work of a linear program, in any case and for each term.
    const LP_WORK: Work = Work(1e-4);
    const LP_TERM_WORK: Work = Work(2e-7);
    /// A bound that closes no node may lose this share of its distance from the solution to rounding.
    const INNER_LOSS: f64 = 0.02;
}

struct Node {
    number: usize,
    assignment: Vec<Option<bool>>,
    /// What the certificate proves of it so far.
    bound: IBig,
    parent: Option<Arc<NodeWarmStart>>,
    origin: Option<(Move, f64)>,
    /// What tables would have taken for its parent.
    table_work: Work,
}

impl search::Node for Node {
    fn bytes(&self) -> usize {
        400 + self.assignment.len() + self.parent.as_ref().map_or(0, |parent| parent.bytes() / 2)
    }
}

/// The work of one thread.
struct Prover<'a, 'w> {
    statement: &'a Statement,
    setting: &'a Setting,
    search: &'a Search,
    writer: &'a Mutex<Writer<'w>>,
    failure: &'a OnceLock<io::Error>,
    linear: Option<LinearProgram<'a>>,
    /// Those of the node that is being expanded.
    children: Vec<Node>,
}

/// Writes the certificate for a model that was `solved`, and makes the outcome say what that proves.
pub(crate) fn prove(
    model: &Model,
    mut translation: Translation,
    options: &SolveOptions,
    deadline: &Deadline,
    solved: &mut Outcome,
    out: &mut (dyn Write + Send),
) -> io::Result<()> {
    let setting = Setting::new(&mut translation, options, solved, deadline.clone());
    let (statement, search) = (&translation.statement, &setting.search);
    let mut writer = Writer::new(out, statement)?;
    setting.first_records.iter().try_for_each(|record| writer.write(&Encoded::new(record)))?;
    let (writer, failure) = (Mutex::new(writer), OnceLock::new());
    let root = |region: &Region| Node {
        number: 0,
        assignment: region.assignment(),
        bound: statement.first_bound(),
        parent: None,
        origin: None,
        table_work: Work::ZERO,
    };
    let threads = setting.semidefinite.as_ref().map_or(search.settings.threads, |own| own.root.threads);
    let needs_linear = setting.semidefinite.is_none() || !search.model.constraints.is_empty();
    if let Some(mut tree) = Tree::new(
        search,
        threads,
        &[Open { bound: f64::MIN, node: Region::Fixings(setting.root.clone()) }],
        root,
    ) {
        tree.grow(search, WorkLimit::NONE, |_| Prover {
            statement,
            setting: &setting,
            search,
            writer: &writer,
            failure: &failure,
            linear: needs_linear.then(|| LinearProgram::new(search)),
            children: Vec::new(),
        });
    }
    failure.into_inner().map_or(Ok(()), Err)?;

    let writer = writer.into_inner().unwrap_or_else(PoisonError::into_inner);
    let point = search.best_point().map(|point| Vec::from_iter(point.iter().map(|&value| value == 1.0)));
    let solution = point.and_then(|point| Some((statement.value_at(&point)?, point)));
    let bound = solution.iter().map(|solution| solution.0.clone()).fold(writer.bound(), IBig::min);
    let bound = Some(bound).filter(|bound| *bound < statement.infinity);
    let claim = Claim {
        bound: bound.map(|bound| statement.in_source(&bound)),
        solution: solution.map(|(value, point)| (statement.in_source(&value), point)),
    };
    adopt(&claim, model, &translation, solved);
    solved.last.nodes += search.nodes();
    writer.finish(claim)
}

fn adopt(claim: &Claim, model: &Model, translation: &Translation, outcome: &mut Outcome) {
    let (was_conclusive, last) = (outcome.last.proof.is_conclusive(), &mut outcome.last);
    let found = claim.solution.iter().map(|(_, point)| translation.values_of(point));
    for values in found.filter(|values| model.evaluate(values).is_some()) {
        let objective = model.sense().signed(model.objective_at(&values));
        if objective <= last.proof.objective {
            (last.solution, last.proof.objective) = (Some(Solution::new(model, values)), objective);
        }
    }
    last.proof.bound = claim.bound.clone().map_or(Exact::INFINITY, Exact::of_fraction);
    (last.proof.is_complete, last.bound) = (false, last.proof.bound());
    outcome.status = last.proof.status().unwrap_or(Status::TimeLimit);
    outcome.hint = (was_conclusive && !last.proof.is_conclusive()).then(|| {
        "the solve had ended with a proof, but the certificate is cut short; this is its bound".to_owned()
    });
}

impl NodeProcessor for Prover<'_, '_> {
    type Node = Node;

    fn expand(&mut self, open: Open<Node>, _: &dyn Fn(f64)) -> Vec<Open<Node>> {
        if let Err(error) = self.branch(open.node) {
            self.failure.get_or_init(|| error);
            self.search.settings.budget.deadline.cancel();
        }
        let open = |node: Node| Open {
            bound: self.search.units.inner(Exact::of_integer(node.bound.clone())).rounded_down(),
            node,
        };
        std::mem::take(&mut self.children).into_iter().map(open).collect()
    }

    fn work(&self) -> Work {
        Work::ZERO
    }

    fn region(&self, node: &Node) -> Region {
        Region::Fixings(node.assignment.clone())
    }
}

impl Prover<'_, '_> {
    fn is_closed(&self, bound: &IBig) -> bool {
        *bound >= self.statement.infinity || Exact::of_integer(bound.clone()) > self.search.limit()
    }

    /// A bound that closes nothing is of use only if the search may be cut short.
    fn keeps_inner_bounds(&self, node: &Node) -> bool {
        node.number == 0 || self.search.work_left().is_finite()
    }

    /// Writes a record that gives a node this bound if it is of use, and returns whether it closes the node.
    fn raise(&self, node: &mut Node, bound: Result<IBig, String>, record: Record) -> io::Result<bool> {
        let is_useful =
            |bound: &IBig| *bound > node.bound && (self.is_closed(bound) || self.keeps_inner_bounds(node));
        if let Some(bound) = bound.ok().filter(is_useful)
            && let Some(record) =
                Some(Encoded::new(&record)).filter(|record| record.len() <= MOST_RECORD_BYTES)
        {
            locked(self.writer).raise(node.number, bound.clone(), &record)?;
            node.bound = bound;
        }
        Ok(self.is_closed(&node.bound))
    }

    fn split(&self, node: &Node, bit: Var) -> io::Result<[Node; 2]> {
        let first = locked(self.writer).split(node.number, bit)?;
        Ok([false, true].map(|value| {
            let mut assignment = node.assignment.clone();
            assignment[bit as usize] = Some(value);
            Node {
                number: first + usize::from(value),
                assignment,
                bound: node.bound.clone(),
                parent: node.parent.clone(),
                ..*node
            }
        }))
    }

    fn branch(&mut self, mut node: Node) -> io::Result<()> {
        if self.is_closed(&node.bound) || self.setting.semidefinite.is_some() && self.propagate(&mut node)? {
            return locked(self.writer).close(node.number);
        }
        let mut scores = vec![0.0; node.assignment.len()];
        let (mut point, mut estimate) = (Vec::new(), f64::NAN);
        // Once the bits of its products have values, a node is a linear program.
        let is_curved = |sum: &Polynomial| sum.assigned(&node.assignment).degree() > 1;
        let is_linear =
            || !self.setting.is_always_semidefinite && !self.search.model.polynomials().any(is_curved);
        let uses_linear = self.setting.semidefinite.is_none() || is_linear();
        match (
            self.plan_tables(&mut node),
            self.linear.as_mut().filter(|_| uses_linear),
            &self.setting.semidefinite,
        ) {
            (Some((tables, width)), ..) if width > *WIDEST_TABLE => {
                tables.order.last().iter().for_each(|&&bit| scores[bit as usize] = 1.0)
            }
            (Some((tables, _)), ..) => {
                if tables.order.is_empty() {
                    self.search.offer_bits(
                        &Vec::from_iter(node.assignment.iter().map(|&value| value == Some(true))),
                        "branching",
                    );
                }
                tables.order.iter().zip(1..).for_each(|(&bit, rank)| scores[bit as usize] = rank.into());
                // Tables tell that a better point is there, and further splits find it.
                let bound = tables_bound(self.statement, &node.assignment, &tables);
                self.raise_fully(&mut node, bound, tables)?;
            }
            (None, Some(linear), _) => {
                let proof;
                (proof, estimate, point) = linear.bound(&node.assignment, node.origin);
                scores = linear.scores(&point);
                self.search.offer_bits(
                    &Vec::from_iter(point[..scores.len()].iter().map(|&value| value > 0.5)),
                    "rounding",
                );
                if estimate > self.search.cutoff() || self.keeps_inner_bounds(&node) {
                    let (bound, number) =
                        (combination_bound(self.statement, &node.assignment, &proof), node.number);
                    self.raise(&mut node, bound, Record::Combination(number, proof))?;
                }
            }
            (None, None, semidefinite) => {
                scores = self.bound_by_squares(
                    &mut node,
                    semidefinite.as_ref().expect("one of the two gives the bounds"),
                )?;
            }
        }
        let free = (0..scores.len()).filter(|&bit| node.assignment[bit].is_none());
        let Some(bit) =
            free.max_by(|&a, &b| scores[a].total_cmp(&scores[b])).filter(|_| !self.is_closed(&node.bound))
        else {
            return locked(self.writer).close(node.number);
        };
        // The highest open bit of an integer halves its range, and the others only riddle it.
        let bit = self.setting.highest_first[bit]
            .iter()
            .copied()
            .find(|&bit| node.assignment[bit].is_none())
            .unwrap_or(bit);
        for (half, value) in self.split(&node, bit as Var)?.into_iter().zip([false, true]) {
            let step =
                |relaxed: &f64| Move { var: bit, is_up: value, distance: (f64::from(value) - relaxed).abs() };
            self.children
                .push(Node { origin: point.get(bit).map(|relaxed| (step(relaxed), estimate)), ..half });
        }
        Ok(())
    }

    /// The exact bound of tables is always written: it leads the search straight to the best point.
    fn raise_fully(&self, node: &mut Node, bound: Result<IBig, String>, tables: Tables) -> io::Result<()> {
        let Ok(bound) = bound else { return Ok(()) };
        node.bound = bound.max(node.bound.clone());
        locked(self.writer).raise(
            node.number,
            node.bound.clone(),
            &Encoded::new(&Record::Tables(node.number, tables)),
        )
    }

    /// Splits off the values that a constraint rules out. Returns whether one rules out the whole node.
    fn propagate(&mut self, node: &mut Node) -> io::Result<bool> {
        loop {
            let before = node.number;
            for (number, row) in self.search.propagator.rows.iter().enumerate() {
                let Some(fixings) = row.implied(&node.assignment) else { return self.refute(node, number) };
                for (bit, value) in fixings {
                    if node.assignment[bit as usize].is_some() {
                        continue;
                    }
                    let mut other;
                    let [zero, one] = self.split(node, bit)?;
                    (*node, other) = if value { (one, zero) } else { (zero, one) };
                    if self.refute(&mut other, number)? {
                        locked(self.writer).close(other.number)?;
                    } else {
                        self.children.push(other);
                    }
                }
            }
            if node.number == before {
                return Ok(false);
            }
        }
    }

    /// Writes that the constraint with this number cannot hold in a node, and returns whether the verifier agrees.
    fn refute(&self, node: &mut Node, number: usize) -> io::Result<bool> {
        let row = &self.search.propagator.rows[number];
        let sign: i8 = if row.reach(&node.assignment).1 < row.lower { 1 } else { -1 };
        let proof =
            Combination { precision: None, multiples: vec![(number, verify::Polynomial::constant(sign))] };
        let (bound, number) = (combination_bound(self.statement, &node.assignment, &proof), node.number);
        self.raise(node, bound, Record::Combination(number, proof))
    }

    /// Tables for a node and their width, if they are about as quick as a bound.
    fn plan_tables(&self, node: &mut Node) -> Option<(Tables, usize)> {
        let (exact, assignment) = (&self.search.exact, &node.assignment);
        let bound_work = match (&self.setting.semidefinite, &node.parent) {
            (_, Some(parent)) => parent.work,
            (Some(own), None) => own.root.root_work(),
            (None, None) => *LP_WORK + *LP_TERM_WORK * exact.term_count() as f64,
        };
        let most_work =
            (if node.parent.is_some() || node.origin.is_some() { *TABLE_RATIO } else { *ROOT_TABLE_RATIO })
                * bound_work.max(Work(1e-3));
        // Fixing a bit rarely more than halves the time, so most nodes need no order to know that it is too long.
        node.table_work = node.table_work / 3.0;
        let is_point = assignment.iter().all(Option::is_some);
        if !is_point && (!self.setting.prefers_tables || node.table_work > most_work) {
            return None;
        }
        let mut scopes = Vec::from_iter(exact.objective.assigned(assignment).into_iter().map(|term| term.0));
        let mut constraints = Vec::new();
        for (number, row) in exact.constraints.iter().enumerate() {
            let rest = row.with_body(row.body.assigned(assignment));
            if !rest.holds_on_cube() {
                constraints.push(number);
                scopes.push(Monomial::from_iter(Set::from_iter(rest.body.occurrences())));
            }
        }
        let order = narrow_order(&scopes, assignment.len(), most_work / *ENTRY_WORK);
        node.table_work = order.as_ref().map_or(1e6 * most_work, |(_, entries, _)| *ENTRY_WORK * *entries);
        let (order, _, width) = order.filter(|_| is_point || node.table_work <= most_work)?;
        Some((Tables { order, constraints }, width))
    }

    /// Returns for each bit how good it is to split on.
    fn bound_by_squares(&self, node: &mut Node, semidefinite: &Semidefinite) -> io::Result<Vec<f64>> {
        let (search, parent) = (self.search, node.parent.take());
        let (mut relaxation, estimate, scores) =
            semidefinite.root.bound_alone(search, &node.assignment, parent.as_deref());
        let room = estimate - search.cutoff();
        let is_wanted = room > 0.0 || self.keeps_inner_bounds(node);
        if let Some(identity) = is_wanted.then(|| relaxation.identity()).flatten() {
            let losses = if room > 0.0 { vec![room, room / 30.0] } else { vec![-*INNER_LOSS * room] };
            for loss in losses {
                let proof = semidefinite.rounded(&identity, loss);
                let bound = squares_bound(self.statement, &node.assignment, &proof);
                if self.raise(node, bound, Record::Squares(node.number, proof))? {
                    return Ok(scores);
                }
            }
        }
        node.parent = Some(Arc::new(relaxation.into_warm_start()));
        Ok(scores)
    }
}
