//! Vectors of wrapping integers, of one size whatever the instruction set.
//!
//! Elimination only ever compares the two values of one variable. Their difference is at most the largest
//! derivative of the objective, so the tables may overflow freely as long as that fits in a lane.

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

pub(super) const VECTOR_BYTES: usize = 64;
/// The vectors that are computed together in registers.
pub(super) const BLOCK_VECTORS: usize = 16;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Vector([u8; VECTOR_BYTES]);

pub(super) type Block = [Vector; BLOCK_VECTORS];

pub(super) trait Lane: Pod + Ord + Send + Sync + Into<i128> {
    const COUNT: usize = VECTOR_BYTES / size_of::<Self>();
    /// The number of variables whose values tell the lanes of a vector apart.
    const BITS: usize = Self::COUNT.ilog2() as usize;

    fn wrap(value: i128) -> Self;
    fn add<S: Simd>(simd: S, a: Vector, b: Vector) -> Vector;
    fn sub<S: Simd>(simd: S, a: Vector, b: Vector) -> Vector;
    fn least<S: Simd>(simd: S, a: Vector, b: Vector) -> Vector;
    fn greatest<S: Simd>(simd: S, a: Vector, b: Vector) -> Vector;
}

macro_rules! lane {
    ($integer:ty, $($name:ident: $operation:ident),*) => {
        impl Lane for $integer {
            fn wrap(value: i128) -> Self {
                value as Self
            }

            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, a: Vector, b: Vector) -> Vector {
                by_register(a, b, #[inline(always)] |a, b| simd.$operation(a, b))
            })*
        }
    };
}
lane!(i16, add: add_i16s, sub: sub_i16s, least: min_i16s, greatest: max_i16s);
lane!(i32, add: add_i32s, sub: sub_i32s, least: min_i32s, greatest: max_i32s);
lane!(i64, add: add_i64s, sub: sub_i64s, least: min_i64s, greatest: max_i64s);

/// No processor has vectors of these, so they serve only where 64 bits would lose the optimum.
impl Lane for i128 {
    fn wrap(value: i128) -> Self {
        value
    }

    fn add<S: Simd>(_: S, a: Vector, b: Vector) -> Vector {
        by_lane(a, b, Self::wrapping_add)
    }

    fn sub<S: Simd>(_: S, a: Vector, b: Vector) -> Vector {
        by_lane(a, b, Self::wrapping_sub)
    }

    fn least<S: Simd>(_: S, a: Vector, b: Vector) -> Vector {
        by_lane(a, b, Self::min)
    }

    fn greatest<S: Simd>(_: S, a: Vector, b: Vector) -> Vector {
        by_lane(a, b, Self::max)
    }
}

#[inline(never)]
fn by_lane(a: Vector, b: Vector, operation: impl Fn(i128, i128) -> i128) -> Vector {
    Vector::from_fn(|lane| operation(a.lanes()[lane], b.lanes()[lane]))
}

#[inline(always)]
fn by_register<Register: Pod>(
    a: Vector,
    b: Vector,
    operation: impl Fn(Register, Register) -> Register,
) -> Vector {
    #[inline(always)]
    fn apply<Register: Pod>(
        a: Vector,
        b: Vector,
        operation: impl Fn(Register, Register) -> Register,
    ) -> Vector {
        let mut result = [a];
        for (a, &b) in bytemuck::cast_slice_mut(&mut result).iter_mut().zip(bytemuck::cast_slice(&[b])) {
            *a = operation(*a, b);
        }
        result[0]
    }
    // Inlined lane by lane, the plain path would take minutes to compile.
    #[inline(never)]
    fn call<Register: Pod>(
        a: Vector,
        b: Vector,
        operation: impl Fn(Register, Register) -> Register,
    ) -> Vector {
        apply(a, b, operation)
    }
    if const { size_of::<Register>() < 16 } { call(a, b, operation) } else { apply(a, b, operation) }
}

impl Vector {
    pub const ZERO: Self = Self([0; VECTOR_BYTES]);
    pub const MINUS_ONE: Self = Self([u8::MAX; VECTOR_BYTES]);

    #[inline(always)]
    pub fn lanes<T: Lane>(&self) -> &[T] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    pub fn from_fn<T: Lane>(lane: impl Fn(usize) -> T) -> Self {
        let mut vector = Self::ZERO;
        let lanes: &mut [T] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut vector));
        for (index, value) in lanes[..T::COUNT].iter_mut().enumerate() {
            *value = lane(index);
        }
        vector
    }

    /// The vector that starts at any lane of a table.
    #[inline(always)]
    pub fn load<T: Lane>(lanes: &[T]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&lanes[..T::COUNT]))
    }

    /// Takes the first half of the lanes, and repeats them along a new variable at `BIT` of the lane number.
    #[inline(always)]
    pub fn repeat_along<T: Lane, const BIT: usize>(self) -> Self {
        Self::from_fn::<T>(
            #[inline(always)]
            |lane| self.lanes()[(lane >> (BIT + 1) << BIT) | (lane % (1 << BIT))],
        )
    }
}
