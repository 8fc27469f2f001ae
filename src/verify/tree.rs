//! The nodes of a proof. Each is the set of points that have some given bits, with a bound on its feasible ones.
//!
//! If there is a feasible point at all, a best one lies in a node, open or closed. A split keeps that true, since the two
//! halves hold all points of their parent. So does a flip, since each point that it drops has an image that stays.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::polynomial::{Assignment, Monomial, Result, ensure};
use super::statement::Statement;

/// For all open nodes.
const MOST_BYTES: usize = 1 << 28;
const NODE_BYTES: usize = 400;
/// A limit on the bounds of one node, so that a file cannot keep the verifier busy without advancing.
const MOST_BOUNDS: u8 = 4;

struct Node {
    assignment: Vec<Option<bool>>,
    bound: IBig,
    bounds: u8,
}

pub struct Tree {
    open: FxHashMap<usize, Node>,
    /// The nodes so far, which is the number of the next.
    pub nodes: usize,
    /// The least bound of a closed node.
    closed: IBig,
}

impl Tree {
    /// Node 0 holds all points.
    pub fn new(statement: &Statement) -> Self {
        let root = Node { assignment: vec![None; statement.bits], bound: statement.first_bound(), bounds: 0 };
        Self { open: FxHashMap::from_iter([(0, root)]), nodes: 1, closed: statement.infinity.clone() }
    }

    fn take(&mut self, node: usize) -> Result<Node> {
        self.open.remove(&node).ok_or_else(|| format!("node {node} is not open"))
    }

    /// The two halves get the next two numbers, first that in which the bit is 0.
    pub fn split(&mut self, node: usize, bit: u32) -> Result<()> {
        let Node { assignment, bound, .. } = self.take(node)?;
        ensure(assignment[bit as usize].is_none(), "it splits on a bit that has a value")?;
        ensure(self.open.len() * (NODE_BYTES + assignment.len()) <= MOST_BYTES, "too many nodes are open")?;
        for value in [false, true] {
            let mut assignment = assignment.clone();
            assignment[bit as usize] = Some(value);
            debug_assert!(!self.open.contains_key(&self.nodes), "each node has a number of its own");
            self.open.insert(self.nodes, Node { assignment, bound: bound.clone(), bounds: 0 });
            self.nodes += 1;
        }
        Ok(())
    }

    /// `flipped` are the bits of a symmetry. The image of a point must lie in the same node.
    pub fn flip(&mut self, node: usize, pivot: u32, flipped: &Monomial) -> Result<()> {
        let mut own = self.take(node)?;
        ensure(flipped.contains(&pivot), "the symmetry does not flip the bit that it fixes")?;
        ensure(
            flipped.iter().all(|&bit| own.assignment[bit as usize].is_none()),
            "it flips a bit that has a value",
        )?;
        own.assignment[pivot as usize] = Some(false);
        self.open.insert(node, own);
        Ok(())
    }

    pub fn raise(&mut self, node: usize, bound: impl FnOnce(&Assignment) -> Result<IBig>) -> Result<()> {
        let Node { assignment, bound: known, bounds } = self.take(node)?;
        ensure(bounds < MOST_BOUNDS, "a node has too many bounds")?;
        self.open
            .insert(node, Node { bound: known.max(bound(&assignment)?), assignment, bounds: bounds + 1 });
        Ok(())
    }

    pub fn close(&mut self, node: usize) -> Result<()> {
        self.closed = self.take(node)?.bound.min(self.closed.clone());
        Ok(())
    }

    /// No feasible point is better.
    pub fn bound(&self) -> &IBig {
        self.open.values().map(|node| &node.bound).fold(&self.closed, Ord::min)
    }
}
