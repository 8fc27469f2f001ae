//! Insertion search for linear ordering (Laguna, Martí and Campos, 1999), where x_ij says that i comes before j. Two
//! neighbours change places by one flip, so an item can be led through all places and left at a good one.

use super::flip_search::FlipSearch;
use super::heuristic::{Context, Family, Heuristic, TAILORED_SHARE, bits};
use super::landscape::Position;
use super::pairs::Pairs;
use crate::ir::Problem;
use crate::work::Work;

impl Pairs {
    /// The items in the order of a feasible point, or in its reverse: neighbours are those whose variable may be flipped.
    fn sequences(&self, flip_search: &FlipSearch, point: &[bool]) -> Option<Vec<Vec<usize>>> {
        let mut values: Vec<Option<bool>> = point.iter().copied().map(Some).collect();
        let mut may_flip = |var: usize| {
            values[var] = Some(!point[var]);
            let mut rows = flip_search.landscape.columns.entries[var]
                .iter()
                .map(|entry| &flip_search.search.propagator.rows[entry.row]);
            let holds = rows.all(|row| (row.lower..=row.upper).contains(&row.reach(&values).0));
            values[var] = Some(point[var]);
            holds
        };
        let mut neighbours = vec![Vec::new(); self.stars.len()];
        for (&[a, b], _) in self.variables.iter().filter(|&(_, &var)| may_flip(var)) {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let (mut sequences, mut is_placed) = (Vec::new(), vec![false; self.stars.len()]);
        for end in (0..self.stars.len()).filter(|&item| neighbours[item].len() == 1) {
            let mut place = |item: &usize| !std::mem::replace(&mut is_placed[*item], true);
            let first = Some(end).filter(&mut place);
            let next = |&last: &usize| neighbours[last].iter().copied().find(&mut place);
            sequences.extend(first.map(|_| Vec::from_iter(std::iter::successors(first, next))));
        }
        let is_whole = |sequence: &Vec<usize>| {
            sequence.iter().all(|&a| sequence.iter().all(|&b| a == b || self.variable(a, b).is_some()))
        };
        (!sequences.is_empty() && sequences.iter().all(is_whole)).then_some(sequences)
    }
}

impl FlipSearch<'_> {
    /// Anneals a feasible point in about `effort` operations. `None` if the model turns out to be no ordering.
    pub(super) fn insert(&mut self, pairs: &Pairs, start: &[bool], effort: f64) -> Option<()> {
        let mut sequences = pairs.sequences(self, start)?;
        let (landscape, mut position) = (self.landscape, self.landscape.position(start));
        let free = Vec::from_iter((0..start.len()).filter(|&var| pairs.items[var].is_empty()));
        let typical = position.changes().map(f64::abs).sum::<f64>() / start.len() as f64;
        let hottest = typical * 0.15 * 30_f64.powf(self.random.f64());
        let sweeps = (effort / (4 * start.len() * (15 + landscape.flip_cost)) as f64) as usize + 2;
        let mut best = (f64::INFINITY, Vec::new());
        for sweep in (1..=sweeps).take_while(|_| !self.search.must_stop()) {
            let temperature = hottest * (1.0 - sweep as f64 / sweeps as f64).powi(2);
            for sequence in &mut sequences {
                (0..sequence.len()).for_each(|_| self.move_item(pairs, sequence, &mut position, temperature));
            }
            for &var in &free {
                if position.change(var) < -temperature * self.random.f64().ln() {
                    landscape.flip(&mut position, var);
                }
            }
            if position.objective < best.0 {
                best = (position.objective, position.point().collect());
            }
        }
        (!best.1.is_empty()).then(|| self.offer(best.0, &best.1))
    }

    /// Leads a random item towards one end, and back to the place that is best after some noise.
    fn move_item(
        &mut self,
        pairs: &Pairs,
        sequence: &mut [usize],
        position: &mut Position,
        temperature: f64,
    ) {
        let (from, is_up, landscape) =
            (self.random.usize(..sequence.len()), self.random.bool(), self.landscape);
        let steps = if is_up { sequence.len() - 1 - from } else { from };
        let mut exchange = |position: &mut Position, step: usize| {
            let at = if is_up { from + step } else { from - step - 1 };
            pairs
                .variable(sequence[at], sequence[at + 1])
                .into_iter()
                .for_each(|var| landscape.flip(position, var));
            sequence.swap(at, at + 1);
        };
        let mut noisy = |objective: f64| objective + temperature * (-self.random.f64().ln()).ln();
        let mut best = (noisy(position.objective), 0);
        for step in 0..steps {
            exchange(position, step);
            let value = noisy(position.objective);
            best = if value <= best.0 { (value, step + 1) } else { best };
        }
        (best.1..steps).rev().for_each(|step| exchange(position, step));
    }
}

struct PairSearch {
    pairs: Pairs,
    /// Until the pairs turn out to be those of a partition.
    may_be_ordering: bool,
}

pub(super) fn family(model: &Problem) -> Family {
    Pairs::find(model).map_or_else(Vec::new, |pairs| {
        vec![Box::new(PairSearch { may_be_ordering: pairs.is_pure, pairs }) as _]
    })
}

impl Heuristic for PairSearch {
    fn name(&self) -> &'static str {
        if self.may_be_ordering { "insertion search" } else { "partition search" }
    }

    fn share(&self, context: &Context) -> f64 {
        if context.has_solution() { TAILORED_SHARE } else { 0.0 }
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        let (start, operations) = (bits(&context.elite.draw(&mut context.random)?), context.operations(work));
        context.flip(|search| match self.may_be_ordering {
            true => self.may_be_ordering = search.insert(&self.pairs, &start, operations).is_some(),
            false => search.improve(start, Some(&self.pairs), operations),
        })
    }
}
