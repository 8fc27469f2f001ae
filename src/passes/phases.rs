//! The choices for the three phases, and which of them go together.

use std::fmt;

use clap::ValueEnum;

use super::choices::Encoding;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Map, Monomial};

/// Phase 1: how monomials are split into products.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum SchemeKind {
    /// Neighbours in pairs, then pairs of pairs
    Pairs,
    /// The first two variables, and the rest
    Qa,
    /// The most frequent pair, and the rest
    Qb,
    /// All but the last variable, and the last
    Qc,
    /// All but the last variable, and all but the first
    Qd,
    /// Pairwise cover 1, the same as qa
    Pc1,
    /// Pairwise cover 2: the most frequent intersection of monomials, and the rest
    Pc2,
    /// Pairwise cover 3: substitute the most frequent pair of factors, again and again
    Pc3,
    /// No products: the polynomial keeps its degree
    None,
}

/// Phase 2: how each product is tied to its factors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Quadratization {
    /// Linear inequalities
    Fortet,
    /// A penalty on each product and its two factors
    Rosenberg,
    /// The penalty of Anthony, Boros, Crama and Gruber, on each product and its variables
    Abcg,
}

/// Phase 3: how the objective is made convex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Convexification {
    /// The best use of all identities between products, from an SDP
    Pqcr,
    /// The best use of x^2 = x and of equality constraints, from an SDP
    Qcr,
    /// The best use of x^2 = x alone, from an SDP
    Diagonal,
    /// Squared equality constraints, then the least eigenvalue
    EigenPenalty,
    /// The least eigenvalue
    Eigen,
    /// A new variable for each product in the objective
    Linear,
    /// The smaller linearization of a penalty reformulation
    Compact,
    /// A convex polynomial of the same degree, by the interval Hessian
    Gershgorin,
    /// Leave the objective as it is
    None,
}

macro_rules! display_as_flag_value {
    ($($kind:ty),*) => {$(
        impl fmt::Display for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
            }
        }
    )*};
}
display_as_flag_value!(SchemeKind, Quadratization, Convexification, Encoding);

/// The passes that the user asks for. A phase left open gets its default, or else a choice that fits the others.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Phases {
    /// The schemes whose union is taken; none leaves the choice open.
    pub schemes: Vec<SchemeKind>,
    /// The quadratic reformulation.
    pub quadratization: Option<Quadratization>,
    /// The convexification.
    pub convexification: Option<Convexification>,
    /// Whether a variable is fixed for each sign symmetry.
    pub symmetry: bool,
    /// Whether presolve runs.
    pub presolve: bool,
}

impl Default for Phases {
    fn default() -> Self {
        Self {
            schemes: Vec::new(),
            quadratization: None,
            convexification: None,
            symmetry: true,
            presolve: true,
        }
    }
}

/// Three phases that go together.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    /// Empty, as `quadratization` is `None`, when the polynomial keeps its degree.
    pub schemes: Vec<SchemeKind>,
    pub quadratization: Option<Quadratization>,
    pub convexification: Convexification,
    /// Whether penalties are so high that every minimizer is consistent, and not just some.
    pub strict: bool,
    /// Whether the model's constraints become penalties too.
    pub unconstrained: bool,
    /// That of the slacks of those.
    pub encoding: Encoding,
    /// The splits that go before those of `schemes`.
    pub given_splits: Map<Monomial, Vec<[Monomial; 2]>>,
    /// The accuracy that an SDP must reach.
    pub tolerance: Option<f64>,
}

impl Plan {
    fn new(
        schemes: Vec<SchemeKind>,
        quadratization: Option<Quadratization>,
        convexification: Convexification,
    ) -> Self {
        Self {
            schemes,
            quadratization,
            convexification,
            strict: false,
            unconstrained: false,
            encoding: Encoding::Binary,
            given_splits: Map::default(),
            tolerance: None,
        }
    }
}

impl Phases {
    /// Whether the user has chosen none of the three phases.
    pub fn is_open(&self) -> bool {
        self.schemes.is_empty() && self.quadratization.is_none() && self.convexification.is_none()
    }

    /// Checks that the choices go together, on a model of the given degree.
    ///
    /// # Errors
    ///
    /// A usage error with the reason why they do not.
    pub fn check(&self, degree: usize) -> Result<()> {
        self.plan(degree).map(drop)
    }

    pub(crate) fn plan(&self, degree: usize) -> Result<Plan> {
        use Convexification as C;

        let refuse =
            |reason: String, advice: &str| Err(Diagnostic::new(Severity::Usage, reason).note(advice));
        let has_no_scheme = self.schemes.contains(&SchemeKind::None)
            || self.schemes.is_empty() && self.convexification == Some(C::Gershgorin);
        if has_no_scheme {
            let convexification =
                self.convexification.unwrap_or(if degree <= 2 { C::Pqcr } else { C::Linear });
            return match (self.quadratization, convexification) {
                _ if self.schemes.len() > 1 => {
                    refuse("`none` cannot be in a union of schemes".into(), "leave it out")
                }
                (Some(quadratization), _) => refuse(
                    format!(
                        "--reformulate {quadratization} ties the products of a scheme to their factors, and there is no scheme"
                    ),
                    "leave out --reformulate, or choose a scheme and a quadratic convexification",
                ),
                (None, C::Compact) => {
                    refuse("--convexify compact needs the penalties of a scheme".into(), "choose a scheme")
                }
                (None, C::Pqcr | C::Qcr | C::Diagonal | C::EigenPenalty | C::Eigen) if degree > 2 => refuse(
                    format!(
                        "--convexify {convexification} needs a quadratic, and --scheme none leaves the degree at {degree}"
                    ),
                    "choose a scheme, or --convexify linear, gershgorin or none",
                ),
                _ => Ok(Plan::new(Vec::new(), None, convexification)),
            };
        }

        let default = if self.convexification == Some(C::Compact) {
            Quadratization::Rosenberg
        } else {
            Quadratization::Fortet
        };
        let quadratization = self.quadratization.unwrap_or(default);
        let is_fortet = quadratization == Quadratization::Fortet;
        let schemes = if self.schemes.is_empty() { vec![SchemeKind::Pairs] } else { self.schemes.clone() };
        match self.convexification.unwrap_or(if is_fortet { C::Pqcr } else { C::Qcr }) {
            C::Gershgorin => refuse(
                "--convexify gershgorin works on the polynomial itself, without a scheme".into(),
                "use --scheme none",
            ),
            C::Pqcr if !is_fortet => refuse(
                format!(
                    "--convexify pqcr relies on identities that Fortet's inequalities enforce and --reformulate {quadratization} does not"
                ),
                "use --reformulate fortet, or --convexify qcr",
            ),
            C::Compact if is_fortet => refuse(
                "--convexify compact shortens penalties, and --reformulate fortet has none".into(),
                "use --reformulate rosenberg or abcg, or --convexify linear",
            ),
            convexification => Ok(Plan::new(schemes, Some(quadratization), convexification)),
        }
    }
}

/// Shows the flags that ask for the plan.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let schemes: Vec<String> = self.schemes.iter().map(SchemeKind::to_string).collect();
        match self.quadratization {
            Some(quadratization) => {
                write!(f, "--scheme {} --reformulate {quadratization}", schemes.join(","))?
            }
            None => write!(f, "--scheme none")?,
        }
        write!(f, " --convexify {}", self.convexification)
    }
}
