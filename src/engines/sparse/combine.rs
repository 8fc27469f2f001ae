//! Fixing variables leaves terms that can be added, or cancelled by P - P·x = P·(1 - x). Either makes the bound
//! tighter, as each term is bounded by itself. The sums are exact only for coefficients that are small integers.

use super::subproblem::{Link, Subproblem};

/// Where a term lies.
#[derive(Clone, Copy, Default)]
struct Place {
    term: u32,
    first_link: u32,
    degree: u32,
    /// The sum of the keys of its literals.
    hash: u32,
}

impl Place {
    fn links(self) -> std::ops::Range<usize> {
        self.first_link as usize..(self.first_link + self.degree) as usize
    }
}

/// Keeps its memory from one node to the next.
#[derive(Default)]
pub(super) struct Combiner {
    places: Vec<Place>,
    /// For each hash, the latest of `places` that has it. Collisions only lose a chance.
    slots: Vec<u32>,
    terms: Vec<(f64, usize)>,
    links: Vec<Link>,
}

impl Combiner {
    /// Adds up equal terms, and if `cancels` also cancels terms against those that lack one of their literals.
    pub fn combine(&mut self, subproblem: &mut Subproblem, cancels: bool) {
        self.add_equals(subproblem);
        for at in (0..self.places.len()).filter(|_| cancels) {
            let mut place = self.places[at];
            for lacked in place.links().filter(|_| self.places[at].degree > 2) {
                let hash = place.hash.wrapping_sub(key(&subproblem.links[lacked]));
                if let Some(face) =
                    self.find(hash).filter(|&face| is_opposite_face(subproblem, face, place, lacked))
                {
                    cancel(subproblem, face, place, lacked);
                    place.hash = hash.wrapping_add(key(&subproblem.links[lacked]));
                }
            }
        }
        self.sort_by_degree(subproblem);
    }

    fn slot(&self, hash: u32) -> usize {
        (hash >> 8) as usize & (self.slots.len() - 1)
    }

    fn find(&self, hash: u32) -> Option<Place> {
        self.places.get(self.slots[self.slot(hash)] as usize).copied().filter(|place| place.hash == hash)
    }

    fn add_equals(&mut self, Subproblem { terms, links, .. }: &mut Subproblem) {
        self.places.clear();
        self.slots.clear();
        self.slots.resize((4 * terms.len()).next_power_of_two(), u32::MAX);
        let mut first_link = 0;
        for term in 0..terms.len() {
            let mut own = Place { term: term as u32, first_link, degree: terms[term].1 as u32, hash: 0 };
            own.hash = links[own.links()].iter().map(key).fold(0, u32::wrapping_add);
            first_link += own.degree;
            match self.find(own.hash).filter(|other| are_equal(&links[other.links()], &links[own.links()])) {
                Some(other) => {
                    terms[other.term as usize].0 += std::mem::take(&mut terms[term].0);
                    other
                        .links()
                        .zip(own.links())
                        .for_each(|(to, from)| links[to].share += links[from].share);
                }
                None => {
                    let slot = self.slot(own.hash);
                    self.slots[slot] = self.places.len() as u32;
                    self.places.push(own);
                }
            }
        }
    }

    /// Then the processor foresees the loops over the links. Terms that have vanished are dropped.
    fn sort_by_degree(&mut self, Subproblem { terms, links, .. }: &mut Subproblem) {
        let live = || terms.iter().filter(|term| term.0 != 0.0).map(|term| term.1);
        // The first term and the first link of each degree.
        let mut starts = vec![(0, 0); live().max().unwrap_or(0) + 2];
        live().for_each(|degree| starts[degree + 1].0 += 1);
        for degree in 1..starts.len() {
            let (earlier, count) = (starts[degree - 1], starts[degree].0);
            starts[degree] = (earlier.0 + count, earlier.1 + (degree - 1) * count);
        }
        let (ends, mut first) = (starts[starts.len() - 1], 0);
        self.terms.resize(ends.0, (0.0, 0));
        self.links.resize(ends.1, Link { var: 0, sign: 0.0, share: 0.0 });
        for &(coefficient, degree) in terms.iter() {
            if coefficient != 0.0 {
                let (term, link) = starts[degree];
                self.terms[term] = (coefficient, degree);
                (0..degree).for_each(|at| self.links[link + at] = links[first + at]);
                starts[degree] = (term + 1, link + degree);
            }
            first += degree;
        }
        std::mem::swap(terms, &mut self.terms);
        std::mem::swap(links, &mut self.links);
    }
}

fn key(link: &Link) -> u32 {
    (2 * link.var + u32::from(link.one()) + 1)
        .wrapping_mul(0x9e37_79b1)
        .rotate_left(15)
        .wrapping_mul(0x85eb_ca6b)
}

fn are_equal(a: &[Link], b: &[Link]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.var == b.var && a.sign == b.sign)
}

fn is_opposite_face(
    Subproblem { terms, links, .. }: &Subproblem,
    face: Place,
    whole: Place,
    lacked: usize,
) -> bool {
    let (before, after) = (&links[whole.links().start..lacked], &links[lacked + 1..whole.links().end]);
    terms[face.term as usize].0 * terms[whole.term as usize].0 < 0.0
        && links[face.links()]
            .split_at_checked(before.len())
            .is_some_and(|own| are_equal(own.0, before) && are_equal(own.1, after))
}

/// The smaller of the two coefficients goes from both terms to one with the lacked literal negated, and so do their
/// shares.
fn cancel(Subproblem { terms, links, .. }: &mut Subproblem, face: Place, whole: Place, lacked: usize) {
    let (of_face, of_whole) = (terms[face.term as usize].0, terms[whole.term as usize].0);
    let moved = of_face.abs().min(of_whole.abs()).copysign(of_face);
    terms[face.term as usize].0 -= moved;
    let mut new = whole.links();
    if moved == -of_whole {
        terms[whole.term as usize].0 = moved;
    } else {
        terms[whole.term as usize].0 += moved;
        terms.push((moved, new.len()));
        new = links.len()..links.len() + new.len();
        for from in whole.links() {
            let share = links[from].share * -moved / of_whole;
            links[from].share -= share;
            links.push(Link { share, ..links[from] });
        }
    }
    let negated = new.start + lacked - whole.links().start;
    for (to, from) in new.filter(|&at| at != negated).zip(face.links()) {
        let share = links[from].share * moved / of_face;
        links[from].share -= share;
        links[to].share += share;
    }
    links[negated] = Link { sign: -links[negated].sign, share: -links[negated].share, ..links[negated] };
}
