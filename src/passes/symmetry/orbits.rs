//! If permutations that keep the model take the variable u to each of v, w, ..., then some optimum has u ≤ v, u ≤ w, ...
//! The same holds for the next variable, under the permutations that leave u in place (Liberti and Ostrowski). So
//! circles that are alike, say, are numbered from left to right.
//!
//! Colours, refined by the terms around each variable, suggest the permutations, and each is checked exactly.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use crate::ir::{Constraint, Domain, Exact, Map, Polynomial, Problem, Set, Var};

/// Looks at a factor of a term after which the search ends with what it has.
const MOST_STEPS: usize = 3_000_000;

type Colours = Vec<u64>;

fn hash(value: impl Hash) -> u64 {
    fastrand::Rng::with_seed(FxBuildHasher.hash_one(value)).u64(..)
}

struct Finder<'a> {
    model: &'a Problem<Exact>,
    /// The objective and the constraints, each with a colour for its sides.
    rows: Vec<(u64, Polynomial)>,
    steps_left: usize,
}

/// Only integers and reals are ordered: among 0/1 variables such constraints say little.
pub(crate) fn order_orbits(model: &mut Problem<Exact>) {
    let sides = |row: &Constraint<Exact>| hash([&row.lower, &row.upper].map(|side| side.to_f64().to_bits()));
    let rows = model.constraints.iter().map(|row| (sides(row), row.body.in_doubles()));
    let mut finder = Finder {
        model,
        rows: rows.chain([(0, model.objective.in_doubles())]).collect(),
        steps_left: MOST_STEPS,
    };
    let mut pairs = Vec::new();
    finder.find_pairs(&mut pairs);
    for (first, second) in pairs {
        let body = Polynomial::affine(Exact::ZERO, [(first, Exact::ONE), (second, -Exact::ONE)]);
        let tolerance = if model.is_real(first) { model.domain(first).tolerance() } else { 0.0 };
        model
            .constraints
            .push(Constraint { tolerance, ..Constraint::at_most("symmetry", body, Exact::ZERO) });
    }
}

impl Finder<'_> {
    /// `None` once the steps have run out.
    fn find_pairs(&mut self, pairs: &mut Vec<(Var, Var)>) -> Option<()> {
        let model = self.model;
        let frequencies = model.frequencies();
        let colour = |var: Var| {
            let (lower, upper) = model.domain(var).bounds();
            let is_loose = frequencies[var as usize] == 0 || lower == upper;
            hash((
                model.domain(var).square(),
                model.is_real(var),
                lower.to_bits(),
                upper.to_bits(),
                is_loose.then_some(var),
            ))
        };
        let (mut colours, mut leaders) = (self.refined(model.vars().map(colour).collect())?, Vec::new());
        for leader in model.vars().filter(|&var| model.domain(var) != Domain::Binary) {
            self.steps_left = self.steps_left.checked_sub(colours.len() / 16)?;
            let alike: Vec<Var> = model
                .vars()
                .filter(|&var| var != leader && colours[var as usize] == colours[leader as usize])
                .collect();
            if alike.is_empty() {
                continue;
            }
            let marked = self.marked(&colours, leader)?;
            let fits = |map: &[Var], other: Var| {
                map[leader as usize] == other && leaders.iter().all(|&var: &Var| map[var as usize] == var)
            };
            for other in alike {
                let image = self.marked(&colours, other)?;
                if self
                    .permutation(marked.clone(), image)?
                    .is_some_and(|map| fits(&map, other) && self.keeps_model(&map))
                {
                    pairs.push((leader, other));
                }
            }
            colours = marked;
            leaders.push(leader);
        }
        Some(())
    }

    fn marked(&mut self, colours: &Colours, var: Var) -> Option<Colours> {
        let mut colours = colours.clone();
        colours[var as usize] = hash(colours[var as usize]);
        self.refined(colours)
    }

    /// Until no further variables are told apart.
    fn refined(&mut self, mut colours: Colours) -> Option<Colours> {
        let mut classes = 0;
        loop {
            let mut next = colours.clone();
            for (sides, body) in &self.rows {
                self.steps_left = self.steps_left.checked_sub(4 * body.len() + 2)?;
                let factors = |vars: &[Var]| {
                    vars.iter().fold(0, |sum: u64, &var| sum.wrapping_add(colours[var as usize]))
                };
                let terms: Vec<u64> =
                    body.terms().map(|(monomial, c)| hash((c.to_bits(), factors(monomial)))).collect();
                let row = terms.iter().fold(*sides, |sum, &term| sum.wrapping_add(term));
                for (monomial, term) in body.monomials().zip(terms) {
                    monomial.iter().for_each(|&var| {
                        next[var as usize] = next[var as usize].wrapping_add(hash((row, term)))
                    });
                }
            }
            colours = next.into_iter().map(hash).collect();
            self.steps_left = self.steps_left.checked_sub(2 * colours.len())?;
            let count = Set::<&u64>::from_iter(&colours).len();
            if count == std::mem::replace(&mut classes, count) {
                return Some(colours);
            }
        }
    }

    /// One that takes each variable to another of its colour. Where there is a choice, a variable stays if it can.
    fn permutation(&mut self, mut from: Colours, mut to: Colours) -> Option<Option<Vec<Var>>> {
        loop {
            let mut classes: Map<u64, Vec<Var>> = Map::default();
            to.iter().zip(0..).for_each(|(&colour, var)| classes.entry(colour).or_default().push(var));
            let Some(images) = from.iter().map(|colour| classes.get(colour)).collect::<Option<Vec<_>>>()
            else {
                return Some(None);
            };
            let choice = |(class, var): (&&Vec<Var>, Var)| {
                if to[var as usize] == from[var as usize] { var } else { class[0] }
            };
            let map: Vec<Var> = images.iter().zip(0..).map(choice).collect();
            let Some(var) = (0..map.len()).find(|&var| images[var].len() > 1 && map[var] != var as Var)
            else {
                return Some(Some(map));
            };
            (from, to) = (self.marked(&from, var as Var)?, self.marked(&to, map[var])?);
        }
    }

    fn keeps_model(&mut self, map: &[Var]) -> bool {
        let Problem { objective, constraints, .. } = self.model;
        let image = |body: &Polynomial<Exact>| body.renamed(|var| map[var as usize]);
        let key = |body: &Polynomial<Exact>| {
            body.monomials().fold(0, |sum: u64, monomial| sum.wrapping_add(hash(monomial)))
        };
        let mut rows: Map<u64, Vec<&Constraint<Exact>>> = Map::default();
        constraints.iter().for_each(|row| rows.entry(key(&row.body)).or_default().push(row));
        let has_twin = |row: &Constraint<Exact>| {
            let body = image(&row.body);
            let is_twin = |twin: &&Constraint<Exact>| {
                (&twin.body, &twin.lower, &twin.upper, twin.slack)
                    == (&body, &row.lower, &row.upper, row.slack)
            };
            rows.get(&key(&body)).is_some_and(|twins| twins.iter().any(is_twin))
        };
        self.steps_left =
            self.steps_left.saturating_sub(20 * self.rows.iter().map(|row| row.1.len()).sum::<usize>());
        Set::<&Var>::from_iter(map).len() == map.len()
            && self.model.vars().all(|var| self.model.domain(var) == self.model.domain(map[var as usize]))
            && image(objective) == *objective
            && constraints.iter().all(has_twin)
    }
}
