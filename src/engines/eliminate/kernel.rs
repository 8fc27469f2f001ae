//! Fills the table of one bucket: for each value of its scope, the better of the two values of its variable.

use std::marker::PhantomData;

use pulp::{Simd, WithSimd};
use smallvec::SmallVec;

use super::coefficients::{BLOCK_BITS, Coefficients, Cursor};
use super::lanes::{BLOCK_VECTORS, Block, Lane, Vector};
use crate::ir::Var;

/// Where a bucket finds the entries of a table over fewer variables.
#[derive(Debug)]
pub(super) struct Input {
    pub slot: usize,
    /// The table's highest bit is the bucket's variable, so this far lie the entries in which that is 1.
    half: usize,
    /// Which of the variables in the lanes the table has.
    lane_mask: usize,
    /// The offset of each vector within a block.
    offsets: [usize; BLOCK_VECTORS],
    /// The table's stride for each variable above the block; zero for those that it lacks.
    strides: Vec<usize>,
    /// What the offset gains when counting carries into each of those variables.
    carries: Vec<usize>,
}

impl Input {
    pub fn new<T: Lane>(slot: usize, table_scope: &[Var], bucket_scope: &[Var]) -> Self {
        let stride = |bit: usize| {
            bucket_scope
                .get(bit)
                .and_then(|var| table_scope.iter().position(|v| v == var))
                .map_or(0, |at| 1_usize << at)
        };
        let strides: Vec<usize> =
            (T::BITS + BLOCK_BITS..=bucket_scope.len().max(T::BITS + BLOCK_BITS)).map(stride).collect();
        Self {
            slot,
            half: 1 << (table_scope.len() - 1),
            lane_mask: (0..T::BITS).filter(|&bit| stride(bit) > 0).map(|bit| 1 << bit).sum(),
            offsets: std::array::from_fn(|vector| {
                (0..BLOCK_BITS).map(|bit| (vector >> bit & 1) * stride(T::BITS + bit)).sum()
            }),
            carries: (0..strides.len())
                .map(|bit| strides[bit].wrapping_sub(strides[..bit].iter().sum()))
                .collect(),
            strides,
        }
    }

    /// The table from the start of a block, where the bucket's variable is 0 and where it is 1.
    #[inline(always)]
    fn entries<'a, T: Lane>(&self, slots: &'a [Vec<Block>], offset: usize) -> [&'a [T]; 2] {
        let entries: &[T] = bytemuck::cast_slice(&slots[self.slot]);
        [&entries[offset..], &entries[offset + self.half..]]
    }

    /// Whole vectors, of which only the first lanes count if the table lacks some of their variables.
    #[inline(always)]
    fn load<T: Lane>(&self, [zero, one]: [&[T]; 2], vector: usize) -> [Vector; 2] {
        [Vector::load(&zero[self.offsets[vector]..]), Vector::load(&one[self.offsets[vector]..])]
    }

    fn offset_of(&self, block: usize) -> usize {
        self.strides.iter().enumerate().map(|(bit, stride)| (block >> bit & 1) * stride).sum()
    }
}

/// A run of blocks of one bucket.
pub(super) struct Fill<'a, T> {
    /// The bucket's own terms, without its variable.
    pub coefficients: &'a Coefficients,
    pub cursor: &'a mut Cursor,
    pub inputs: &'a [Input],
    pub slots: &'a [Vec<Block>],
    /// The values of the conditioned variables, as the bits above those of the block's number.
    pub condition: u64,
    pub first_block: usize,
    pub table: &'a mut [Block],
    /// Bit 15 - k of a lane says whether 1 is the better value in that lane of vector k.
    pub decisions: &'a mut [Vector],
    pub lane: PhantomData<T>,
}

impl<T: Lane> WithSimd for Fill<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut offsets: SmallVec<[usize; 4]> =
            self.inputs.iter().map(|input| input.offset_of(self.first_block)).collect();
        let mut gathered = [[Vector::ZERO; 2]; BLOCK_VECTORS];
        for ((block, out), decisions) in (self.first_block..).zip(self.table).zip(self.decisions) {
            let gains = self.coefficients.block::<T, S>(simd, self.cursor, self.condition | block as u64);
            // Most buckets have one input, and add no variable or one that is eliminated last. Those need no copy.
            *decisions = match self.inputs {
                [] => choose::<T, S>(
                    simd,
                    gains,
                    out,
                    #[inline(always)]
                    |_| [Vector::ZERO; 2],
                ),
                [only] if only.lane_mask == T::COUNT - 1 => {
                    let entries = only.entries::<T>(self.slots, offsets[0]);
                    choose::<T, S>(
                        simd,
                        gains,
                        out,
                        #[inline(always)]
                        |k| only.load(entries, k),
                    )
                }
                [only] if only.lane_mask == T::COUNT - 2 => {
                    let entries = only.entries::<T>(self.slots, offsets[0]);
                    choose::<T, S>(
                        simd,
                        gains,
                        out,
                        #[inline(always)]
                        |k| repeat_both::<T, 0>(only.load(entries, k)),
                    )
                }
                inputs => {
                    for (at, (input, &offset)) in inputs.iter().zip(&offsets).enumerate() {
                        gather::<T, S>(
                            simd,
                            input,
                            input.entries(self.slots, offset),
                            at == 0,
                            &mut gathered,
                        );
                    }
                    choose::<T, S>(
                        simd,
                        gains,
                        out,
                        #[inline(always)]
                        |k| gathered[k],
                    )
                }
            };
            for (offset, input) in offsets.iter_mut().zip(self.inputs) {
                *offset = offset.wrapping_add(input.carries[block.trailing_ones() as usize]);
            }
        }
    }
}

/// Writes the lesser of `zero` and `one + gain` for each vector, and returns the decisions.
#[inline(always)]
fn choose<T: Lane, S: Simd>(
    simd: S,
    gains: Block,
    out: &mut Block,
    inputs: impl Fn(usize) -> [Vector; 2],
) -> Vector {
    let mut decisions = Vector::ZERO;
    for k in 0..BLOCK_VECTORS {
        let [zero, one] = inputs(k);
        let saving = T::least(simd, T::add(simd, gains[k], T::sub(simd, one, zero)), Vector::ZERO);
        out[k] = T::add(simd, zero, saving);
        decisions =
            T::sub(simd, T::add(simd, decisions, decisions), T::greatest(simd, saving, Vector::MINUS_ONE));
    }
    decisions
}

#[inline(always)]
fn gather<T: Lane, S: Simd>(
    simd: S,
    input: &Input,
    entries: [&[T]; 2],
    is_first: bool,
    sums: &mut [[Vector; 2]],
) {
    for (k, sum) in sums.iter_mut().enumerate() {
        let mut pair = input.load(entries, k);
        macro_rules! spread {
            ($($bit:literal)*) => {$(
                if $bit < T::BITS && input.lane_mask >> $bit & 1 == 0 {
                    pair = repeat_both::<T, $bit>(pair);
                }
            )*};
        }
        spread!(0 1 2 3 4);
        *sum = if is_first { pair } else { [T::add(simd, sum[0], pair[0]), T::add(simd, sum[1], pair[1])] };
    }
}

#[inline(always)]
fn repeat_both<T: Lane, const BIT: usize>([zero, one]: [Vector; 2]) -> [Vector; 2] {
    [zero.repeat_along::<T, BIT>(), one.repeat_along::<T, BIT>()]
}
