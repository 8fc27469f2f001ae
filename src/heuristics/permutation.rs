//! Local search on a model whose constraints make its variables a permutation matrix, and whose objective is quadratic.
//!
//! Swaps suit an assignment (Taillard's robust tabu search). Reversals and insertions suit a tour or a sequence.

use super::heuristic::{Context, Family, Heuristic, TAILORED_SHARE};
use crate::ir::{Map, Problem};
use crate::search::Search;
use crate::tuning::tuning;
use crate::work::Work;
use std::sync::Arc;

tuning! {
    /// The products of up to so many variables are kept as a dense matrix.
    const LARGEST_DENSE: usize = 2500;
    /// What a variable costs that presolve has fixed to zero, as a multiple of the most that any other can.
    const FORBIDDEN: f64 = 4.0;
}

/// Cell `order * i + j` of the matrix is 1 if the permutation takes i to j.
pub(super) struct Permutations {
    order: usize,
    variables: Vec<Option<usize>>,
    linear: Vec<f64>,
    /// Without those of two cells in one line, which are never both 1. Each list is sorted.
    products: Vec<Vec<(u32, f64)>>,
    dense: Vec<f64>,
}

struct Arrangement<'a> {
    of: &'a Permutations,
    images: Vec<usize>,
    slopes: Vec<f64>,
    /// Less that of the start.
    objective: f64,
    best: (f64, Vec<usize>),
    operations: f64,
}

impl Permutations {
    pub fn find(model: &Problem) -> Option<Self> {
        let (order, cells) = cells(model).filter(|_| model.objective.degree() <= 2)?;
        let size = order * order;
        let (mut variables, mut linear, mut products) =
            (vec![None; size], vec![0.0; size], vec![Vec::new(); size]);
        cells.iter().enumerate().for_each(|(var, &cell)| variables[cell] = Some(var));
        for (monomial, coefficient) in model.objective.variable_terms() {
            let [a, b] = [monomial[0], monomial[monomial.degree() - 1]].map(|var| cells[var as usize]);
            if a == b {
                linear[a] = coefficient;
            } else if a / order != b / order && a % order != b % order {
                products[a].push((b as u32, coefficient));
                products[b].push((a as u32, coefficient));
            }
        }
        products.iter_mut().for_each(|list| list.sort_unstable_by_key(|product| product.0));
        let reach = |cell: usize| {
            linear[cell].abs() + products[cell].iter().map(|product| product.1.abs()).sum::<f64>()
        };
        let forbidden = *FORBIDDEN * (0..size).map(reach).fold(1.0, f64::max);
        linear
            .iter_mut()
            .zip(&variables)
            .filter(|pair| pair.1.is_none())
            .for_each(|(cost, _)| *cost = forbidden);
        let mut dense = vec![0.0; if size <= *LARGEST_DENSE { size * size } else { 0 }];
        for (row, list) in dense.chunks_mut(size).zip(&products) {
            list.iter().for_each(|&(other, coefficient)| row[other as usize] = coefficient);
        }
        Some(Self { order, variables, linear, products, dense })
    }

    fn product(&self, a: usize, b: usize) -> f64 {
        self.dense.get(a * self.linear.len() + b).copied().unwrap_or_else(|| {
            let list = &self.products[a];
            list.binary_search_by_key(&(b as u32), |product| product.0).map_or(0.0, |at| list[at].1)
        })
    }

    fn arrangement(&self, start: Option<&[f64]>, random: &mut fastrand::Rng) -> Arrangement<'_> {
        let is_set = |point: &[f64], cell: usize| self.variables[cell].is_some_and(|var| point[var] == 1.0);
        let mut images: Vec<usize> = (0..self.order).collect();
        match start {
            Some(point) => (0..self.linear.len())
                .filter(|&cell| is_set(point, cell))
                .for_each(|cell| images[cell / self.order] = cell % self.order),
            None => random.shuffle(&mut images),
        }
        let (slopes, best) = (self.linear.clone(), (0.0, images.clone()));
        let mut arrangement = Arrangement { of: self, images, slopes, objective: 0.0, best, operations: 0.0 };
        (0..self.order).for_each(|i| arrangement.add(arrangement.cell(i), 1.0));
        arrangement
    }

    /// The best point of a tabu search of about `effort` operations.
    pub fn swap(
        &self,
        search: &Search,
        start: Option<&[f64]>,
        random: &mut fastrand::Rng,
        effort: f64,
    ) -> Option<Vec<f64>> {
        let (mut at, order) = (self.arrangement(start, random), self.order);
        let (mut free_at, mut turn) = (vec![0; order * order], 0);
        // A cell that has been left alone for so long is set by force, which leads to new ground.
        let (tenure, neglect) = (order * random.usize(1..=4), order * order * random.usize(1..=5));
        while at.operations < effort && (turn % 64 != 63 || !search.must_stop()) {
            turn += 1;
            let (mut choice, record) = ((0, f64::INFINITY, None), at.best.0 - at.objective);
            for (i, k) in (1..order).flat_map(|k| (0..k).map(move |i| (i, k))) {
                let (old, new) =
                    ([i, k].map(|row| at.cell(row)), [order * i + at.images[k], order * k + at.images[i]]);
                let change = at.slopes[new[0]] + at.slopes[new[1]] - at.slopes[old[0]] - at.slopes[old[1]]
                    + self.product(new[0], new[1])
                    + self.product(old[0], old[1]);
                let free_since = free_at[new[0]].min(free_at[new[1]]);
                let rank = if change < record || free_since + neglect < turn {
                    2
                } else {
                    u8::from(free_since < turn)
                };
                if rank > choice.0 || rank == choice.0 && change < choice.1 {
                    choice = (rank, change, Some((i, k)));
                }
            }
            let (i, k) = choice.2?;
            at.operations += (3 * order * order) as f64 * if self.dense.is_empty() { 6.0 } else { 1.0 };
            [i, k].into_iter().for_each(|row| free_at[at.cell(row)] = turn + random.usize(1..=tenure));
            at.apply(&[(i, at.images[k]), (k, at.images[i])], choice.1);
        }
        at.best_point(search)
    }

    /// The best point of an annealing that reverses and rotates stretches of the rows, or of the columns.
    pub fn reorder(
        &self,
        search: &Search,
        start: Option<&[f64]>,
        random: &mut fastrand::Rng,
        effort: f64,
    ) -> Option<Vec<f64>> {
        let (mut at, order) = (self.arrangement(start, random), self.order);
        let (by_rows, heat) =
            (random.bool(), (0.02 + 0.15 * random.f64()) * if start.is_some() { 0.4 } else { 1.0 });
        let (mut moves, mut typical_rise, mut turn) = (Vec::new(), 0.0, 0_usize);
        while at.operations < effort && (turn % 256 != 255 || !search.must_stop()) {
            turn += 1;
            let longest = random.usize(2..=order);
            let length = random.usize(2..=longest);
            let (first, shift) = (random.usize(..order), random.usize(..length) * usize::from(random.bool()));
            let moved = |place: usize| match (place + order - first) % order {
                offset if offset >= length => place,
                offset if shift == 0 => (first + length - 1 - offset) % order,
                offset => (first + (offset + shift) % length) % order,
            };
            let pairs = at
                .images
                .iter()
                .enumerate()
                .map(|(i, &j)| if by_rows { (moved(i), j) } else { (i, moved(j)) });
            moves.clear();
            moves.extend(pairs.filter(|&(i, j)| at.images[i] != j));
            let change = at.change(&moves);
            at.operations += (50 + 8 * order) as f64
                + (length * length) as f64 * if self.dense.is_empty() { 40.0 } else { 6.0 };
            if change > 0.0 {
                typical_rise += (change - typical_rise) / turn.min(200) as f64;
            }
            if change <= -heat * typical_rise * (1.0 - at.operations / effort) * random.f64().ln() {
                at.apply(&moves, change);
            }
        }
        at.best_point(search)
    }
}

impl Arrangement<'_> {
    fn cell(&self, row: usize) -> usize {
        self.of.order * row + self.images[row]
    }

    fn add(&mut self, cell: usize, sign: f64) {
        let products = &self.of.products[cell];
        products.iter().for_each(|&(other, coefficient)| self.slopes[other as usize] += sign * coefficient);
        self.operations += products.len() as f64;
    }

    /// What giving these rows new images adds to the objective.
    fn change(&self, moves: &[(usize, usize)]) -> f64 {
        let cells = |&(row, image): &(usize, usize)| (self.cell(row), self.of.order * row + image);
        let of_move = |(at, (old, new)): (usize, (usize, usize))| {
            let product = |a: usize, b: usize| self.of.product(a, b);
            let shared = |(a, b): (usize, usize)| {
                product(new, b) + product(old, a) - product(new, a) - product(old, b)
            };
            self.slopes[new] - self.slopes[old] + moves[..at].iter().map(cells).map(shared).sum::<f64>()
        };
        moves.iter().map(cells).enumerate().map(of_move).sum()
    }

    fn apply(&mut self, moves: &[(usize, usize)], change: f64) {
        for &(row, image) in moves {
            self.add(self.cell(row), -1.0);
            self.images[row] = image;
            self.add(self.cell(row), 1.0);
        }
        self.objective += change;
        if self.objective < self.best.0 {
            self.best = (self.objective, self.images.clone());
        }
    }

    fn best_point(self, search: &Search) -> Option<Vec<f64>> {
        let mut point = vec![0.0; search.model.variables.len()];
        for (row, image) in self.best.1.into_iter().enumerate() {
            point[self.of.variables[self.of.order * row + image]?] = 1.0;
        }
        Some(point)
    }
}

/// The order of the matrix and the cell of each variable, if each constraint says that one of a line is 1.
fn cells(model: &Problem) -> Option<(usize, Vec<usize>)> {
    let (order, mut lines) = (model.constraints.len() / 2, vec![Vec::new(); model.variables.len()]);
    if order < 3 || !model.is_all_binary() || 4 * lines.len() < order * order {
        return None;
    }
    for (line, row) in model.constraints.iter().enumerate() {
        if row.body.degree() != 1 || !row.body.coefficients().all(|&c| c == row.upper || c == row.lower) {
            return None;
        }
        row.body.occurrences().for_each(|var| lines[var as usize].push(line));
    }
    let crossings: Vec<[usize; 2]> =
        lines.into_iter().map(|own| own.try_into().ok()).collect::<Option<_>>()?;
    // Lines that cross are of different kinds: one is a row, and the other a column.
    let mut is_row: Map<usize, bool> = Map::from_iter([(0, true)]);
    for reached in 0..model.constraints.len() {
        let (&line, &kind) = is_row.get_index(reached)?;
        for var in model.constraints[line].body.occurrences() {
            let [a, b] = crossings[var as usize];
            if *is_row.entry(a + b - line).or_insert(!kind) == kind {
                return None;
            }
        }
    }
    let (mut counts, mut ranks) = ([0; 2], Vec::new());
    for line in 0..model.constraints.len() {
        ranks.push(counts[usize::from(is_row[&line])]);
        counts[usize::from(is_row[&line])] += 1;
    }
    let cell = |&[a, b]: &[usize; 2]| {
        if is_row[&a] { order * ranks[a] + ranks[b] } else { order * ranks[b] + ranks[a] }
    };
    (counts == [order; 2]).then(|| (order, crossings.iter().map(cell).collect()))
}

struct PermutationSearch {
    of: Arc<Permutations>,
    swaps: bool,
}

pub(super) fn family(model: &Problem) -> Family {
    let Some(of) = Permutations::find(model).map(Arc::new) else { return Vec::new() };
    [true, false].map(|swaps| Box::new(PermutationSearch { of: Arc::clone(&of), swaps }) as _).into()
}

impl Heuristic for PermutationSearch {
    fn name(&self) -> &'static str {
        if self.swaps { "robust tabu search" } else { "sequence annealing" }
    }

    fn share(&self, _: &Context) -> f64 {
        if self.swaps { TAILORED_SHARE } else { 1.0 }
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        let (start, operations) = (context.start(), context.operations(work));
        let search = if self.swaps { Permutations::swap } else { Permutations::reorder };
        search(&self.of, context.search, start.as_deref(), &mut context.random, operations)
    }
}
