//! Union-find on variables, with path halving.

use crate::ir::Var;

pub(super) struct DisjointSets(Vec<Var>);

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self((0..count as Var).collect())
    }

    pub fn leader(&mut self, mut var: Var) -> Var {
        while self.0[var as usize] != var {
            self.0[var as usize] = self.0[self.0[var as usize] as usize];
            var = self.0[var as usize];
        }
        var
    }

    pub fn join(&mut self, vars: impl IntoIterator<Item = Var>) {
        let mut first = None;
        for var in vars {
            let own = self.leader(var);
            self.0[own as usize] = *first.get_or_insert(own);
        }
    }
}
