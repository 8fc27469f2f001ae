//! Writes records as the verifier reads them.

use std::io::{Result, Write};

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::ir::Map;
use crate::verify::{
    Block, Claim, Combination, FORMAT, OddSum, Record, Squares, Statement, Tables, Tag, VERSION,
};

pub(super) struct Writer<'a> {
    out: GzEncoder<&'a mut (dyn Write + Send)>,
    nodes: usize,
    /// The bound of each leaf that is open, and the least of those that are closed.
    open: Map<usize, IBig>,
    closed: IBig,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut (dyn Write + Send), statement: &Statement) -> Result<Self> {
        writeln!(out, "{FORMAT} {VERSION}")?;
        Ok(Self {
            out: GzEncoder::new(out, Compression::fast()),
            nodes: 1,
            open: Map::from_iter([(0, statement.first_bound())]),
            closed: statement.infinity.clone(),
        })
    }

    pub fn write(&mut self, record: &Encoded) -> Result<()> {
        self.out.write_all(&record.0)
    }

    /// Returns the number of the half in which the bit is 0. The other half has the next.
    pub fn split(&mut self, node: usize, bit: u32) -> Result<usize> {
        let bound = self.open.swap_remove(&node).expect("only a leaf is split");
        self.open.extend([(self.nodes, bound.clone()), (self.nodes + 1, bound)]);
        self.nodes += 2;
        self.write(&Encoded::new(&Record::Split(node, bit))).map(|()| self.nodes - 2)
    }

    /// `record` gives the leaf that bound.
    pub fn raise(&mut self, node: usize, bound: IBig, record: &Encoded) -> Result<()> {
        self.open.insert(node, bound);
        self.write(record)
    }

    pub fn close(&mut self, node: usize) -> Result<()> {
        self.closed = self.open.swap_remove(&node).into_iter().fold(self.closed.clone(), IBig::min);
        self.write(&Encoded::new(&Record::Close(node)))
    }

    /// What the records prove of the whole.
    pub fn bound(&self) -> IBig {
        self.open.values().fold(&self.closed, Ord::min).clone()
    }

    pub fn finish(mut self, claim: Claim) -> Result<()> {
        self.write(&Encoded::new(&Record::Claim(claim)))?;
        self.out.finish()?.flush()
    }
}

/// The bytes of a record.
#[derive(Default)]
pub(super) struct Encoded(Vec<u8>);

impl Encoded {
    pub fn new(record: &Record) -> Self {
        let mut this = Self::default();
        match record {
            Record::Exclusion(constraint, [a, b]) => {
                this.head(Tag::Exclusion, *constraint).count(*a as usize).count(*b as usize)
            }
            Record::Split(node, bit) => this.head(Tag::Split, *node).count(*bit as usize),
            Record::Flip(node, pivot, flipped) => {
                this.head(Tag::Flip, *node).count(*pivot as usize).bits(flipped)
            }
            Record::Combination(node, proof) => this.head(Tag::Combination, *node).combination(proof),
            Record::Squares(node, proof) => this.head(Tag::Squares, *node).squares(proof),
            Record::Tables(node, Tables { order, constraints }) => this
                .head(Tag::Tables, *node)
                .bits(order)
                .list(constraints, |this, &number| this.count(number)),
            Record::Close(node) => this.head(Tag::Close, *node),
            Record::Claim(Claim { bound, solution }) => this
                .count(Tag::Claim as usize)
                .list(bound.as_slice(), Self::fraction)
                .list(solution.as_slice(), |this, (objective, point)| {
                    this.fraction(objective).list(point, |this, &bit| this.count(bit.into()))
                }),
        };
        this
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn head(&mut self, tag: Tag, subject: usize) -> &mut Self {
        self.count(tag as usize).count(subject)
    }

    fn combination(&mut self, Combination { precision, multiples }: &Combination) -> &mut Self {
        self.list(precision.as_slice(), |this, &precision| this.count(precision));
        self.list(multiples, |this, (constraint, multiplier)| {
            this.count(*constraint)
                .list(&Vec::from_iter(multiplier.terms()), |this, (bits, c)| this.bits(bits).integer(c))
        })
    }

    fn squares(&mut self, Squares { combination, blocks, odd_sums }: &Squares) -> &mut Self {
        self.combination(combination).list(blocks, |this, Block { weight, monomials, triangle }| {
            this.natural(weight.clone()).list(monomials, |this, bits| this.bits(bits));
            triangle
                .iter()
                .flatten()
                .fold(this, |this, &entry| this.count((entry << 1 ^ entry >> 31) as usize))
        });
        self.list(odd_sums, |this, OddSum { weight, monomials }| {
            this.natural(weight.clone())
                .list(monomials, |this, (bits, is_negated)| this.bits(bits).count((*is_negated).into()))
        })
    }

    fn bits(&mut self, bits: &[u32]) -> &mut Self {
        self.list(bits, |this, &bit| this.count(bit as usize))
    }

    /// An option is written as a list of at most one item.
    fn list<T>(&mut self, items: &[T], item: impl for<'s> Fn(&'s mut Self, &T) -> &'s mut Self) -> &mut Self {
        items.iter().fold(self.count(items.len()), item)
    }

    fn fraction(&mut self, value: &RBig) -> &mut Self {
        self.integer(value.numerator()).natural(value.denominator().clone())
    }

    fn integer(&mut self, value: &IBig) -> &mut Self {
        self.natural(value.unsigned_abs() * 2_u8 - u8::from(*value < IBig::ZERO))
    }

    fn natural(&mut self, mut value: UBig) -> &mut Self {
        loop {
            match usize::try_from(&value) {
                Ok(small) => return self.count(small),
                Err(_) => self.0.push(&value & 127_u8 | 128),
            }
            value >>= 7;
        }
    }

    fn count(&mut self, mut value: usize) -> &mut Self {
        while value >= 128 {
            self.0.push(value as u8 | 128);
            value >>= 7;
        }
        self.0.push(value as u8);
        self
    }
}
