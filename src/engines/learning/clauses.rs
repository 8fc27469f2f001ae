//! The learnt clauses, with two watched literals each (Moskewicz and others, 2001).

use super::trail::{Entry, Literal, Trail};

/// A clause on so few decision levels is kept for ever (Audemard and Simon, 2009).
const GLUE_LEVELS: usize = 2;

pub(super) struct Clause {
    /// The first two are watched. In a reason, the first is the one that is implied.
    pub literals: Vec<Literal>,
    /// The literal block distance: the number of decision levels of its literals when it was learnt.
    pub levels: usize,
    /// The number of the last conflict that it had a part in.
    pub last_use: u64,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// The bound at which the watched literal becomes false.
    trigger: i64,
    /// Another literal. While it holds, the clause need not be looked at.
    blocker: Literal,
}

pub(super) struct Clauses {
    pub all: Vec<Clause>,
    /// By the view whose rise makes the literal false.
    watches: Vec<Vec<Watch>>,
    pub literal_count: usize,
}

impl Clauses {
    pub fn new(views: usize) -> Self {
        Self { all: Vec::new(), watches: vec![Vec::new(); views], literal_count: 0 }
    }

    /// Returns its number.
    pub fn add(&mut self, clause: Clause) -> u32 {
        let number = self.all.len() as u32;
        if let [first, second, ..] = clause.literals[..] {
            self.watch(number, first, second);
            self.watch(number, second, first);
        }
        self.literal_count += clause.literals.len();
        self.all.push(clause);
        number
    }

    fn watch(&mut self, clause: u32, watched: Literal, blocker: Literal) {
        let Literal { view, bound } = !watched;
        self.watches[view.index()].push(Watch { clause, trigger: bound, blocker });
    }

    /// Moves the watches that an entry has made false, and lists the clauses that have only their first literal left.
    /// Returns the number of steps.
    pub fn visit(
        &mut self,
        Entry { literal, former_bound, .. }: Entry,
        trail: &Trail,
        units: &mut Vec<u32>,
    ) -> usize {
        let mut watches = std::mem::take(&mut self.watches[literal.view.index()]);
        let mut steps = watches.len() / 4;
        watches.retain_mut(|watch| {
            if watch.trigger <= former_bound || watch.trigger > literal.bound || trail.holds(watch.blocker) {
                return true;
            }
            let literals = &mut self.all[watch.clause as usize].literals;
            if literals[0].view == !literal.view {
                literals.swap(0, 1);
            }
            (watch.blocker, steps) = (literals[0], steps + 4 + literals.len() / 4);
            if trail.holds(watch.blocker) {
                return true;
            }
            let Some(other) = (2..literals.len()).find(|&at| !trail.holds(!literals[at])) else {
                units.push(watch.clause);
                return true;
            };
            literals.swap(1, other);
            let watched = literals[1];
            self.watch(watch.clause, watched, watch.blocker);
            false
        });
        // A clause has one literal for each view, so none has moved to this list.
        self.watches[literal.view.index()] = watches;
        steps
    }

    /// At a propagated root: drops the clauses that hold there, and the half that has been idle longest.
    pub fn reduce(&mut self, trail: &Trail) {
        let mut all = std::mem::replace(self, Self::new(self.watches.len())).all;
        all.retain(|clause| !clause.literals.iter().any(|&literal| trail.holds(literal)));
        all.sort_by_key(|clause| std::cmp::Reverse((clause.levels <= GLUE_LEVELS, clause.last_use)));
        all.truncate((all.len() + all.partition_point(|clause| clause.levels <= GLUE_LEVELS)) / 2);
        for mut clause in all {
            clause.literals.retain(|&literal| !trail.holds(!literal));
            self.add(clause);
        }
    }
}
