//! What all readers of other solvers' files share: lines of words, and columns by name.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::operation::Deferred;
use crate::diagnostic::{At, Diagnostic, Result, Severity, SourceId, Span};
use crate::ir::{Constraint, Domain, Map, Monomial, Place, Polynomial, Sense, Set, Stated, Var};
use crate::limits::{ITEMS, MAX_COEFFICIENT, Tally};

/// Solver files write infinity as a large number.
const INFINITE: f64 = 1e20;

pub(crate) fn saturated(bound: f64) -> f64 {
    if bound.abs() >= INFINITE { f64::INFINITY.copysign(bound) } else { bound }
}

pub(crate) fn saturated_side(side: Stated) -> Stated {
    if side.double().abs() >= INFINITE { Stated::of_double(saturated(side.double())) } else { side }
}

/// A side of a constraint, from its text and the double that that is read as.
pub(crate) fn side(word: &str, nearest: f64) -> Stated {
    saturated_side(Stated::parse_output(word).unwrap_or_else(|| Stated::of_double(nearest)))
}

pub(crate) fn unsupported(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("pqmc cannot model {what}")).at(span)
}

/// A finite number, with all its digits.
pub(crate) fn exact_number(word: &str) -> std::result::Result<Stated, String> {
    if let Ok(small) = word.parse::<i32>() {
        return Ok(small.into());
    }
    let number = Stated::parse_output(word).filter(|number| number.double().abs() <= MAX_COEFFICIENT);
    number.ok_or_else(|| format!("expected a finite number, found `{word}`"))
}

/// A line of a file that is read word by word.
pub(crate) struct Line<'a> {
    pub text: &'a str,
    pub words: Vec<&'a str>,
    pub span: Span,
}

/// The lines that are not blank.
pub(crate) fn lines(text: &str, source: SourceId) -> impl Iterator<Item = Line<'_>> + Clone {
    let lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    lines.map(move |line| Line {
        text: line,
        words: line.split_whitespace().collect(),
        span: source.span_of(line, text),
    })
}

impl Line<'_> {
    pub fn expect_words(&self, count: RangeInclusive<usize>, what: &str) -> Result<()> {
        if count.contains(&self.words.len()) { Ok(()) } else { Err(format!("expected {what}")).at(self.span) }
    }

    pub fn expected(&self, what: &str, word: usize) -> Diagnostic {
        let found = self.words.get(word).map_or("the end of the line".to_owned(), |word| format!("`{word}`"));
        Diagnostic::error(format!("expected {what}, found {found}")).at(self.span)
    }

    /// The word, with Fortran's exponent `1D3` as `1e3`.
    fn numeral(&self, word: usize) -> Option<Cow<'_, str>> {
        let word = *self.words.get(word)?;
        let respelt = word.contains(['d', 'D']).then(|| word.replace(['d', 'D'], "e"));
        Some(respelt.filter(|text| text.parse::<f64>().is_ok()).map_or(word.into(), Cow::Owned))
    }

    pub fn number(&self, word: usize) -> Result<Stated> {
        exact_number(&self.numeral(word).ok_or_else(|| self.expected("a finite number", word))?).at(self.span)
    }

    /// A number that may be infinite.
    pub fn bound(&self, word: usize) -> Result<f64> {
        let number =
            self.numeral(word).and_then(|word| word.parse().ok()).filter(|number: &f64| !number.is_nan());
        number.map(saturated).ok_or_else(|| self.expected("a number", word))
    }

    /// As [`Self::bound`], with all its digits.
    pub fn side(&self, word: usize) -> Result<Stated> {
        self.bound(word).map(|nearest| side(&self.numeral(word).unwrap_or_default(), nearest))
    }

    pub fn count(&self, word: usize) -> Result<usize> {
        self.words
            .get(word)
            .and_then(|word| word.parse().ok())
            .ok_or_else(|| self.expected("a whole number", word))
    }

    /// The position of one of `count` things that the file numbers from `first`.
    pub fn index(&self, word: usize, first: usize, count: usize) -> Result<usize> {
        let position = self.count(word)?.checked_sub(first).filter(|&position| position < count);
        position.ok_or_else(|| {
            self.expected(&format!("a number from {first} to {}", (first + count) as i64 - 1), word)
        })
    }
}

/// A size that a header announces, checked before anything that large is allocated.
pub(crate) fn check_declared(size: usize, header: &Line) -> Result<usize> {
    ITEMS.check(size, &size.to_string(), "variables or constraints").map(|()| size).at(header.span)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
}

impl Column {
    pub const NON_NEGATIVE: Self = Self { lower: 0.0, upper: f64::INFINITY, is_integer: false };

    pub fn make_binary(&mut self) {
        *self = Self { lower: self.lower.max(0.0), upper: self.upper.min(1.0), is_integer: true };
    }

    pub(super) fn domain(self) -> Domain {
        match (self.is_integer, self.lower.ceil(), self.upper.floor()) {
            (true, 0.0, 1.0) => Domain::Binary,
            (true, lower, upper) => Domain::Integer(lower, upper),
            (false, ..) => Domain::Real(self.lower, self.upper),
        }
    }
}

/// A model while it is read. Domains come late in most formats, so powers are kept until the end.
#[derive(Debug)]
pub(crate) struct Import {
    pub columns: Map<String, Column>,
    pub sense: Sense,
    pub objective: Polynomial<Stated>,
    pub constraints: Vec<Constraint<Stated>>,
    pub places: Vec<Place>,
    /// The memory of what short texts have expanded to.
    pub expansions: Tally,
    pub deferred: Vec<Deferred>,
    /// Indicator variables, which are 0/1 whatever their bounds.
    pub switches: Vec<Var>,
    pub warnings: Vec<Diagnostic>,
}

impl Default for Import {
    fn default() -> Self {
        Self {
            columns: Map::default(),
            sense: Sense::default(),
            objective: Polynomial::default(),
            constraints: Vec::new(),
            places: Vec::new(),
            expansions: Tally::MEMORY,
            deferred: Vec::new(),
            switches: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl Import {
    pub fn column(&mut self, name: &str) -> Var {
        let known = self.columns.get_index_of(name);
        known.unwrap_or_else(|| self.columns.insert_full(name.to_owned(), Column::NON_NEGATIVE).0) as Var
    }

    /// One that no term holds. Like the column of an operation, it gets a name that starts with a blank.
    pub fn drop_column(&mut self, var: Var) {
        drop(self.columns.replace_index(var as usize, format!(" dropped {var}")));
    }

    pub fn binary(&mut self, name: &str) -> Var {
        let var = self.column(name);
        self.columns[var as usize].make_binary();
        var
    }

    /// `coefficient` times a product of 0/1 variables, each of which is negated or not.
    pub fn product_of_literals(
        &mut self,
        coefficient: Stated,
        literals: Set<(Var, bool)>,
    ) -> std::result::Result<Polynomial<Stated>, String> {
        if literals.iter().any(|&(var, is_negated)| literals.contains(&(var, !is_negated))) {
            return Ok(Polynomial::default());
        }
        let factors = literals.iter().map(|literal| literal.0).collect::<Monomial>().within_degree_limit()?;
        let product = Polynomial::term(factors, coefficient).shifted(
            |var| literals.contains(&(var, true)),
            Stated::ONE,
            -Stated::ONE,
        )?;
        self.expansions.add(product.bytes()).map(|()| product)
    }

    /// Tells where the next constraint stands.
    pub fn mark(&mut self, span: Span) {
        self.places.push(Place::new(self.constraints.len(), span));
    }

    /// Says it once, at the first place.
    pub fn warn(&mut self, message: &str, span: Span) {
        if self.warnings.iter().all(|warning| warning.message() != message) {
            self.warnings.push(Diagnostic::new(Severity::Warning, message).at(span));
        }
    }
}
