//! The records of a certificate, and how they are read. Nothing here decides whether one is true.

use std::io::{BufRead, ErrorKind};

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::polynomial::{Monomial, Polynomial, Result, ensure};

/// The first line is these two with a blank between.
pub const FORMAT: &str = "pqmc certificate";
pub const VERSION: u32 = 1;

/// With these two limits, the product of two rows of a block fits 64 bits.
pub const MOST_ROWS: usize = 2_000;
pub const LARGEST_ENTRY: i32 = 1 << 24;
const MOST_NUMBER_BYTES: usize = 256;
pub const MOST_RECORD_BYTES: usize = 1 << 23;
const MOST_PRECISION: usize = 1_500;

/// The first number of a record.
#[derive(Clone, Copy)]
pub enum Tag {
    Exclusion = 1,
    Split,
    Flip,
    Combination,
    Squares,
    Tables,
    Close,
    Claim,
}

/// Those that speak of a node begin with its number.
pub enum Record {
    /// A constraint, and two bits that would break it if both were 1.
    Exclusion(usize, [u32; 2]),
    Split(usize, u32),
    /// A bit that becomes 0, and the bits of a symmetry that flips it.
    Flip(usize, u32, Monomial),
    Combination(usize, Combination),
    Squares(usize, Squares),
    Tables(usize, Tables),
    Close(usize),
    Claim(Claim),
}

#[derive(Default)]
pub struct Combination {
    /// The objective counts 2^precision times, or not at all.
    pub precision: Option<usize>,
    /// Constraints, each with its multiplier.
    pub multiples: Vec<(usize, Polynomial)>,
}

pub struct Squares {
    pub combination: Combination,
    pub blocks: Vec<Block>,
    pub odd_sums: Vec<OddSum>,
}

/// `weight · |Lᵀz|²`, where z are the monomials and L is lower triangular.
pub struct Block {
    pub weight: UBig,
    pub monomials: Vec<Monomial>,
    /// Row i has i + 1 entries.
    pub triangle: Vec<Vec<i32>>,
}

/// `weight · ((the sum of the monomials)² - 1)`, where each may be negated.
pub struct OddSum {
    pub weight: UBig,
    pub monomials: Vec<(Monomial, bool)>,
}

pub struct Tables {
    pub order: Vec<u32>,
    pub constraints: Vec<usize>,
}

/// In the units of the source.
pub struct Claim {
    /// `None` claims that there is no feasible point.
    pub bound: Option<RBig>,
    /// A feasible point, after its objective.
    pub solution: Option<(RBig, Vec<bool>)>,
}

pub struct Reader<R> {
    input: R,
    bits: usize,
    /// Of the present record.
    bytes: usize,
}

impl<R: BufRead> Reader<R> {
    pub fn new(input: R, bits: usize) -> Self {
        Self { input, bits, bytes: 0 }
    }

    pub fn record(&mut self) -> Result<Record> {
        use Tag::*;
        self.bytes = 0;
        let number = self.count()?;
        let tags = [Exclusion, Split, Flip, Combination, Squares, Tables, Close, Claim];
        Ok(match tags.into_iter().find(|&tag| tag as usize == number).ok_or("it is of no known kind")? {
            Exclusion => Record::Exclusion(self.count()?, [self.bit()?, self.bit()?]),
            Split => Record::Split(self.count()?, self.bit()?),
            Flip => Record::Flip(self.count()?, self.bit()?, self.monomial()?),
            Combination => Record::Combination(self.count()?, self.combination()?),
            Squares => Record::Squares(self.count()?, self.squares()?),
            Tables => Record::Tables(
                self.count()?,
                self::Tables { order: self.list(Self::bit)?, constraints: self.list(Self::count)? },
            ),
            Close => Record::Close(self.count()?),
            Claim => Record::Claim(self::Claim {
                bound: self.option(Self::fraction)?,
                solution: self.option(|this| Ok((this.fraction()?, this.list(Self::flag)?)))?,
            }),
        })
    }

    /// Reading to the end also checks the sum of the compression.
    pub fn end(mut self) -> Result<R> {
        ensure(self.input.fill_buf().map_err(damage)?.is_empty(), "something follows the claim")
            .map(|()| self.input)
    }

    fn combination(&mut self) -> Result<Combination> {
        let precision = self.option(Self::count)?;
        ensure(precision.unwrap_or(0) <= MOST_PRECISION, "its precision is too high")?;
        let polynomial =
            |this: &mut Self| this.list(|this| Ok((this.monomial()?, this.integer()?))).map(Polynomial::of);
        Ok(Combination { precision, multiples: self.list(|this| Ok((this.count()?, polynomial(this)?)))? })
    }

    fn squares(&mut self) -> Result<Squares> {
        let (combination, blocks) = (self.combination()?, self.list(Self::block)?);
        let odd_sum = |this: &mut Self| {
            Ok(OddSum {
                weight: this.natural()?,
                monomials: this.list(|this| Ok((this.monomial()?, this.flag()?)))?,
            })
        };
        Ok(Squares { combination, blocks, odd_sums: self.list(odd_sum)? })
    }

    fn block(&mut self) -> Result<Block> {
        let (weight, monomials) = (self.natural()?, self.list(Self::monomial)?);
        ensure(monomials.len() <= MOST_ROWS, "a block has too many rows")?;
        let mut entry = || {
            let entry = i32::try_from(self.integer()?)
                .ok()
                .filter(|entry| (-LARGEST_ENTRY..=LARGEST_ENTRY).contains(entry));
            entry.ok_or_else(|| "an entry of a block is too large".to_owned())
        };
        let triangle = (1..=monomials.len())
            .map(|length| (0..length).map(|_| entry()).collect())
            .collect::<Result<_>>()?;
        Ok(Block { weight, monomials, triangle })
    }

    fn monomial(&mut self) -> Result<Monomial> {
        let bits = self.list(Self::bit)?;
        ensure(bits.is_sorted_by(|a, b| a < b), "the bits of a monomial do not ascend").map(|()| bits.into())
    }

    fn bit(&mut self) -> Result<u32> {
        let bit = self.count()?;
        ensure(bit < self.bits, "it names a bit that the model lacks").map(|()| bit as u32)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }

    fn option<T>(&mut self, item: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.flag()?.then(|| item(self)).transpose()
    }

    fn flag(&mut self) -> Result<bool> {
        let flag = self.count()?;
        ensure(flag <= 1, "a flag is neither 0 nor 1").map(|()| flag == 1)
    }

    fn fraction(&mut self) -> Result<RBig> {
        let (numerator, denominator) = (self.integer()?, self.natural()?);
        ensure(!denominator.is_zero(), "a denominator is zero")
            .map(|()| RBig::from_parts(numerator, denominator))
    }

    /// 0, 1, 2, 3 and 4 stand for 0, -1, 1, -2 and 2.
    fn integer(&mut self) -> Result<IBig> {
        let code = self.natural()?;
        let half = IBig::from(&code >> 1);
        Ok(if code & 1_u8 == 1 { -half - 1 } else { half })
    }

    fn count(&mut self) -> Result<usize> {
        self.natural()?.try_into().map_err(|_| "a number is too large".to_owned())
    }

    /// Seven bits to a byte, the lowest first. All bytes but the last are at least 128.
    fn natural(&mut self) -> Result<UBig> {
        let mut number = UBig::ZERO;
        for place in 0..MOST_NUMBER_BYTES {
            let mut byte = [0];
            self.input.read_exact(&mut byte).map_err(damage)?;
            self.bytes += 1;
            ensure(self.bytes <= MOST_RECORD_BYTES, "it is too long")?;
            number |= UBig::from(byte[0] & 127) << (7 * place);
            if byte[0] < 128 {
                return Ok(number);
            }
        }
        Err("a number is too large".to_owned())
    }
}

pub fn damage(cause: std::io::Error) -> String {
    match cause.kind() {
        ErrorKind::UnexpectedEof => "the file is cut short".to_owned(),
        _ => format!("the file is damaged: {cause}"),
    }
}
