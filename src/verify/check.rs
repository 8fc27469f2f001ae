//! Checks a certificate record by record, and then its claim.

use std::io::{BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::identity::{combination_bound, squares_bound};
use super::polynomial::{Result, ensure};
use super::record::{Claim, FORMAT, Reader, Record, VERSION, damage};
use super::statement::Statement;
use super::tables::tables_bound;
use super::tree::Tree;

const LONGEST_FIRST_LINE: u64 = 40;
const MOST_EXCLUSIONS: usize = 200_000;

/// The claim, if it is proven, and the number of nodes.
pub fn check(statement: &mut Statement, mut file: impl BufRead) -> Result<(Claim, usize)> {
    check_first_line(&mut file)?;
    let (mut reader, mut tree) =
        (Reader::new(BufReader::new(GzDecoder::new(file)), statement.bits), Tree::new(statement));
    let mut records = 0;
    let claim = loop {
        records += 1;
        let step = reader.record().and_then(|record| apply(record, statement, &mut tree));
        if let Some(claim) = step.map_err(|cause| format!("in record {records}, {cause}"))? {
            break claim;
        }
    };
    let mut file = reader.end()?.into_inner().into_inner();
    ensure(file.fill_buf().map_err(damage)?.is_empty(), "something follows the claim")?;
    check_claim(&claim, statement, &tree).map(|()| (claim, tree.nodes))
}

fn check_first_line(file: &mut impl BufRead) -> Result<()> {
    let mut line = Vec::new();
    file.take(LONGEST_FIRST_LINE).read_until(b'\n', &mut line).map_err(damage)?;
    let version =
        String::from_utf8_lossy(&line).strip_prefix(FORMAT).and_then(|rest| rest.trim().parse::<u32>().ok());
    match version.ok_or("the file is not a certificate")? {
        VERSION => Ok(()),
        other => Err(format!("the certificate has the version {other}, and this release reads {VERSION}")),
    }
}

fn apply(record: Record, statement: &mut Statement, tree: &mut Tree) -> Result<Option<Claim>> {
    match record {
        Record::Exclusion(constraint, pair) => {
            let count = statement.constraints.len() - statement.stated_constraints;
            ensure(count < MOST_EXCLUSIONS, "too many pairs are excluded")?;
            statement.exclude(constraint, pair)?;
        }
        Record::Split(node, bit) => tree.split(node, bit)?,
        Record::Flip(node, pivot, flipped) => {
            ensure(statement.is_symmetry(&flipped)?, "the flip is no symmetry of the model")?;
            tree.flip(node, pivot, &flipped)?;
        }
        Record::Combination(node, proof) => {
            tree.raise(node, |bits| combination_bound(statement, bits, &proof))?
        }
        Record::Squares(node, proof) => tree.raise(node, |bits| squares_bound(statement, bits, &proof))?,
        Record::Tables(node, proof) => tree.raise(node, |bits| tables_bound(statement, bits, &proof))?,
        Record::Close(node) => tree.close(node)?,
        Record::Claim(claim) => return Ok(Some(claim)),
    }
    Ok(None)
}

fn check_claim(Claim { bound, solution }: &Claim, statement: &Statement, tree: &Tree) -> Result<()> {
    if let Some((objective, point)) = solution {
        ensure(point.len() == statement.bits, "the solution is not one of this model")?;
        let value = statement.value_at(point).ok_or("the solution is not feasible")?;
        ensure(
            statement.in_source(&value) == *objective,
            "the solution has another objective than is claimed",
        )?;
    }
    match bound {
        _ if *tree.bound() >= statement.infinity => Ok(()),
        Some(bound) => ensure(
            *bound <= statement.in_source(tree.bound()),
            "the nodes do not prove the bound that is claimed",
        ),
        None => Err("the nodes do not prove that the model is infeasible".to_owned()),
    }
}
