//! Evaluates a multilinear polynomial at all points, a block at a time, in about two additions for each vector.
//!
//! The lowest variables run across the lanes, so each monomial in the others has a vector as its coefficient.
//! Those are substituted from the highest down. Putting in 0 drops monomials, and putting in 1 adds each to the
//! one without the variable. Every level is kept, so the next point redoes only the levels that have changed.

use pulp::{Scalar, Simd};

use super::lanes::{BLOCK_VECTORS, Block, Lane, Vector};
use crate::ir::Map;

/// The variables that tell the vectors of a block apart.
pub(super) const BLOCK_BITS: usize = BLOCK_VECTORS.ilog2() as usize;

#[derive(Debug)]
pub(super) struct Coefficients {
    /// A zero, and then the coefficients by rising monomial. The monomials of the lowest k variables are thus a
    /// prefix, and all those of a block are there.
    vectors: Vec<Vector>,
    /// For each variable above the block, and each monomial below it: where its product with the variable is.
    partners: Vec<Vec<u32>>,
}

/// The levels at one point.
#[derive(Clone, Debug)]
pub(super) struct Cursor {
    vectors: Vec<Vector>,
    /// Where each level is written.
    rooms: Vec<usize>,
    /// Where each level is: in its room if its variable is 1, and otherwise where the level above it is.
    starts: Vec<usize>,
    point: u64,
}

impl Coefficients {
    /// `terms` are monomials as sets of bits, with their coefficients, over `bits` variables.
    pub fn new<T: Lane>(terms: &[(u64, i128)], bits: usize) -> Self {
        let mut by_monomial: Map<u64, Vector> =
            (0..BLOCK_VECTORS as u64).map(|monomial| (monomial, Vector::ZERO)).collect();
        for &(monomial, coefficient) in terms {
            let (mut high, low) = (monomial >> T::BITS, monomial as usize % T::COUNT);
            let values = Vector::from_fn(|lane| T::wrap(if lane & low == low { coefficient } else { 0 }));
            let vector = by_monomial.entry(high).or_insert(Vector::ZERO);
            *vector = T::add(Scalar::new(), *vector, values);
            while high >= BLOCK_VECTORS as u64 {
                high ^= 1 << high.ilog2();
                by_monomial.entry(high).or_insert(Vector::ZERO);
            }
        }
        by_monomial.sort_unstable_keys();
        let partners_at = |bit: usize| {
            let below = by_monomial.keys().take_while(|&&monomial| monomial >> bit == 0);
            let partners = below.map(|monomial| {
                by_monomial.get_index_of(&(monomial | 1 << bit)).map_or(0, |index| index as u32 + 1)
            });
            [0].into_iter().chain(partners).collect()
        };
        let partners = (BLOCK_BITS..bits.saturating_sub(T::BITS)).map(partners_at).collect();
        Self { vectors: [Vector::ZERO].into_iter().chain(by_monomial.into_values()).collect(), partners }
    }

    /// A cursor at the point 0. The lowest level lies first, so that each is written below the one it reads.
    pub fn cursor(&self) -> Cursor {
        let (mut rooms, mut top) = (Vec::new(), 0);
        for partners in &self.partners {
            rooms.push(top);
            top += partners.len();
        }
        let vectors = std::iter::repeat_n(Vector::ZERO, top).chain(self.vectors.iter().copied()).collect();
        Cursor { vectors, rooms, starts: vec![top; self.partners.len() + 1], point: 0 }
    }

    /// The values on the block at which the variables above it have the bits of `point`.
    #[inline(always)]
    pub fn block<T: Lane, S: Simd>(&self, simd: S, cursor: &mut Cursor, point: u64) -> Block {
        let changed = (point ^ cursor.point).checked_ilog2().map_or(0, |highest| highest as usize + 1);
        cursor.point = point;
        for level in (0..changed).rev() {
            let above = cursor.starts[level + 1];
            if point >> level & 1 == 0 {
                cursor.starts[level] = above;
                continue;
            }
            cursor.starts[level] = cursor.rooms[level];
            let (below, source) = cursor.vectors.split_at_mut(above);
            for ((sum, own), &partner) in
                below[cursor.rooms[level]..].iter_mut().zip(&*source).zip(&self.partners[level])
            {
                *sum = T::add(simd, *own, source[partner as usize]);
            }
        }
        let mut block: Block =
            *cursor.vectors[cursor.starts[0] + 1..].first_chunk().expect("every level holds a whole block");
        add_subsets::<T, S, 1>(simd, &mut block);
        add_subsets::<T, S, 2>(simd, &mut block);
        add_subsets::<T, S, 4>(simd, &mut block);
        add_subsets::<T, S, 8>(simd, &mut block);
        block
    }
}

/// One variable's stage of the subset-sum transform.
#[inline(always)]
fn add_subsets<T: Lane, S: Simd, const BIT: usize>(simd: S, block: &mut Block) {
    for pair in 0..BLOCK_VECTORS / 2 {
        let without = pair / BIT * 2 * BIT + pair % BIT;
        block[without + BIT] = T::add(simd, block[without + BIT], block[without]);
    }
}
