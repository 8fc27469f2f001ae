//! Reflection symmetries of a linear model (Hojny, 2025). If mirroring some variables at the centres of their ranges maps
//! the rows onto each other and keeps the objective, then one of these variables may be kept in its lower half.

use crate::ir::{Bounds, Constraint, Domain, Exact, Map, Monomial, Polynomial, Problem, Set, Stated, Var};
use crate::passes::disjoint_sets::DisjointSets;

/// Of rows that differ only in their signs. More are not searched for a symmetry.
const MOST_PATTERNS: usize = 16;

/// Σ ±c (x - centre) ≤ side, without the signs.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    terms: Vec<(Var, Exact)>,
    side: Exact,
    is_strict: bool,
}

/// For each term, whether it is negative.
type Pattern = Vec<bool>;

pub(crate) fn break_reflections(model: &mut Problem<Exact>) {
    let centres = Vec::from_iter(model.vars().map(|var| centre(model.domain(var))));
    let shapes = shapes(model, &centres);
    // Variables that some shape mirrors only together share a class. The last class is never mirrored.
    let pinned = centres.len() as Var;
    let mut classes = DisjointSets::new(centres.len() + 1);
    classes.join(
        model
            .objective
            .occurrences()
            .chain(model.vars().filter(|&var| centres[var as usize].is_none()))
            .chain([pinned]),
    );
    for (shape, patterns) in &shapes {
        let differences = patterns.iter().take(MOST_PATTERNS).map(|pattern| flipped(pattern, &patterns[0]));
        let flips = Vec::from_iter(differences.filter(|flip| keeps(patterns, flip)));
        let mut firsts = Map::from_iter([(vec![false; flips.len()], pinned)]);
        for (at, &(var, _)) in shape.terms.iter().enumerate() {
            classes.join([var, *firsts.entry(flips.iter().map(|flip| flip[at]).collect()).or_insert(var)]);
        }
    }
    let mut broken: Set<Var> = Set::from_iter([classes.leader(pinned)]);
    let mut leaders = Map::<Var, (bool, f64, Var)>::default();
    let costs = model.objective.in_doubles();
    for (shape, patterns) in shapes.iter().filter(|(_, patterns)| patterns.len() > 1) {
        let members = Vec::from_iter(shape.terms.iter().map(|term| classes.leader(term.0)));
        let cost: f64 = shape.terms.iter().map(|term| costs.coefficient(&Monomial::of(term.0)).abs()).sum();
        for class in Set::from_iter(members.iter().copied()) {
            if !broken.contains(&class)
                && !keeps(patterns, &Vec::from_iter(members.iter().map(|&other| other == class)))
            {
                broken.insert(class);
            }
        }
        for (&class, &(var, _)) in members.iter().zip(&shape.terms) {
            // A 0/1 variable beside a large cost would be branched on early, so to fix it halves the tree.
            let candidate = (model.domain(var) == Domain::Binary, cost, var);
            let leader = leaders.entry(class).or_insert(candidate);
            *leader = if candidate > *leader { candidate } else { *leader };
        }
    }
    for (_, (_, _, var)) in leaders.into_iter().filter(|(class, _)| !broken.contains(class)) {
        let (body, centre) = (
            Polynomial::affine(Exact::ZERO, [(var, Exact::ONE)]),
            centres[var as usize].clone().unwrap_or_default(),
        );
        let tolerance = if model.is_real(var) { model.domain(var).tolerance() } else { 0.0 };
        model.constraints.push(Constraint { tolerance, ..Constraint::at_most("symmetry", body, centre) });
    }
}

fn centre(domain: Domain) -> Option<Exact> {
    let (ends, Bounds { lower, upper }) = (domain.bounds(), Bounds::of_domain(domain));
    let is_plain =
        [ends.0, ends.1].into_iter().all(|end| end.is_finite() && Stated::of_double(end).doubt() == 0.0);
    is_plain.then(|| (lower + upper) * Exact::of_decimal(0.5))
}

fn shapes(model: &Problem<Exact>, centres: &[Option<Exact>]) -> Map<Shape, Set<Pattern>> {
    let mut shapes = Map::<Shape, Set<Pattern>>::default();
    for row in &model.constraints {
        let mut terms = Vec::from_iter(row.body.terms().map(|(monomial, c)| (monomial[0], c)));
        terms.sort_by_key(|term| term.0);
        let at_centre: Exact =
            terms.iter().filter_map(|(var, c)| Some(c.clone() * centres[*var as usize].clone()?)).sum();
        let (lower, upper) = row.sides_on(None);
        for (is_lower, side) in [(false, upper - at_centre.clone()), (true, at_centre - lower)] {
            if side.is_finite() {
                let magnitudes = terms.iter().map(|(var, c)| (*var, c.clone().abs())).collect();
                let shape = Shape { terms: magnitudes, side, is_strict: is_lower && row.is_strict };
                shapes
                    .entry(shape)
                    .or_default()
                    .insert(terms.iter().map(|term| term.1.is_negative() != is_lower).collect());
            }
        }
    }
    shapes
}

fn flipped(pattern: &[bool], flip: &[bool]) -> Pattern {
    pattern.iter().zip(flip).map(|(sign, flip)| sign != flip).collect()
}

fn keeps(patterns: &Set<Pattern>, flip: &[bool]) -> bool {
    patterns.iter().all(|pattern| patterns.contains(&flipped(pattern, flip)))
}
