//! Random small models, with a brute force that shares no code with the library.

use std::ops::RangeInclusive;

use pqmc::{Model, Outcome, Sense, Status};
use proptest::collection::vec;
use proptest::prelude::*;

pub type Terms = Vec<(f64, Vec<usize>)>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Binary,
    Sign,
    Integer(i32, i32),
}

impl Kind {
    fn values(self) -> Vec<f64> {
        match self {
            Self::Binary => vec![0.0, 1.0],
            Self::Sign => vec![-1.0, 1.0],
            Self::Integer(lower, upper) => (lower..=upper).map(f64::from).collect(),
        }
    }

    fn declaration(self) -> String {
        match self {
            Self::Integer(lower, upper) => format!("int in {lower}..{upper}"),
            _ => format!("{self:?}").to_lowercase(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct RandomModel {
    pub kinds: Vec<Kind>,
    pub maximizes: bool,
    pub objective: Terms,
    /// The lower side, the body and the upper side.
    pub constraints: Vec<(f64, Terms, f64)>,
}

fn value(terms: &Terms, point: &[f64]) -> f64 {
    terms
        .iter()
        .map(|(coefficient, factors)| factors.iter().fold(*coefficient, |product, &var| product * point[var]))
        .sum()
}

fn sum(terms: &Terms) -> String {
    let term = |(coefficient, factors): &(f64, Vec<usize>)| {
        factors.iter().fold(format!(" + {coefficient:?}"), |text, var| format!("{text}*x{var}"))
    };
    terms.iter().map(term).fold("0".to_owned(), |text, term| text + &term)
}

/// Every combination of one value for each variable.
pub fn points(values: Vec<Vec<f64>>) -> impl Iterator<Item = Vec<f64>> {
    (0..values.iter().map(Vec::len).product()).map(move |mut code: usize| {
        let pick = |choices: &Vec<f64>| {
            let digit = code % choices.len();
            code /= choices.len();
            choices[digit]
        };
        values.iter().map(pick).collect()
    })
}

/// The optimum of a model of the library's whose variables all lie at a bound in some optimum.
pub fn brute_force(model: &Model) -> Option<f64> {
    let ends = model
        .variables()
        .iter()
        .map(|variable| <[f64; 2]>::from(variable.domain.bounds()).to_vec())
        .collect();
    points(ends).filter_map(|point| model.evaluate(&point)).reduce(if model.sense() == Sense::Maximize {
        f64::max
    } else {
        f64::min
    })
}

impl RandomModel {
    pub fn text(&self) -> String {
        let variables: String = self
            .kinds
            .iter()
            .enumerate()
            .map(|(var, kind)| format!("var x{var}: {};\n", kind.declaration()))
            .collect();
        let constraint =
            |(lower, body, upper): &(f64, Terms, f64)| match (lower.is_finite(), upper.is_finite()) {
                _ if lower == upper => format!("constraint: {} == {upper:?};\n", sum(body)),
                (true, true) => format!("constraint: {lower:?} <= {} <= {upper:?};\n", sum(body)),
                (true, false) => format!("constraint: {} >= {lower:?};\n", sum(body)),
                (false, _) => format!("constraint: {} <= {upper:?};\n", sum(body)),
            };
        let constraints: String = self.constraints.iter().map(constraint).collect();
        format!(
            "{variables}{constraints}{} f: {};\n",
            if self.maximizes { "maximize" } else { "minimize" },
            sum(&self.objective)
        )
    }

    pub fn model(&self) -> Model {
        crate::common::model(&self.text())
    }

    pub fn is_feasible(&self, point: &[f64]) -> bool {
        let holds = |(lower, body, upper): &(f64, Terms, f64)| {
            (lower - 1e-11..=upper + 1e-11).contains(&value(body, point))
        };
        self.kinds.iter().zip(point).all(|(kind, value)| kind.values().contains(value))
            && self.constraints.iter().all(holds)
    }

    pub fn has_linear_constraints(&self) -> bool {
        self.constraints.iter().flat_map(|constraint| &constraint.1).all(|(_, factors)| factors.len() <= 1)
    }

    pub fn optimum(&self) -> Option<f64> {
        let values = points(self.kinds.iter().map(|kind| kind.values()).collect())
            .filter(|point| self.is_feasible(point))
            .map(|point| value(&self.objective, &point));
        values.reduce(if self.maximizes { f64::max } else { f64::min })
    }

    pub fn tolerance(&self) -> f64 {
        let is_integral = self.objective.iter().all(|(coefficient, _)| coefficient.fract() == 0.0);
        if is_integral {
            0.0
        } else {
            1e-8 * self.objective.iter().map(|(coefficient, _)| coefficient.abs()).sum::<f64>()
        }
    }

    /// Whether `bound` lies on the right side of the optimum.
    pub fn is_bounded_by(&self, bound: f64) -> bool {
        let sign = if self.maximizes { -1.0 } else { 1.0 };
        self.optimum().is_none_or(|optimum| sign * (bound - optimum) <= 1e-4 * self.tolerance())
    }

    /// Checks the status, the value, the bound and the solution itself.
    #[track_caller]
    pub fn assert_solved_by(&self, outcome: &Outcome) {
        let context = format!("{}{outcome:?}", self.text());
        let Some(optimum) = self.optimum() else {
            return assert_eq!(outcome.status, Status::Infeasible, "{context}");
        };
        assert_eq!(outcome.status, Status::Optimal, "{context}");
        let solution = outcome.last.solution.as_ref().unwrap();
        assert!(self.is_feasible(&solution.values), "{context}");
        let tolerance = if self.tolerance() > 0.0 { self.tolerance().max(2e-9 * optimum.abs()) } else { 0.0 };
        for found in
            [solution.objective, value(&self.objective, &solution.values), outcome.last.bound.unwrap()]
        {
            assert!((found - optimum).abs() <= tolerance, "the optimum is {optimum}: {context}");
        }
    }
}

/// Integers, short decimals, or reals of some common scale.
fn coefficients() -> impl Strategy<Value = BoxedStrategy<f64>> {
    prop_oneof![
        3 => Just((-9..=9).prop_map(f64::from).boxed()),
        1 => Just((-999..=999).prop_map(|cents| f64::from(cents) / 100.0).boxed()),
        2 => (-8..=8).prop_map(|power| (-1.0..1.0).prop_map(move |c: f64| c * 10_f64.powi(power)).boxed()),
    ]
}

/// Mixed or uniform kinds, and sometimes only terms of even degree, which gives signs a symmetry.
pub fn models(
    variables: RangeInclusive<usize>,
    degree: usize,
    terms: usize,
) -> impl Strategy<Value = RandomModel> {
    let kinds = variables.prop_flat_map(|count| {
        let mixed = vec(prop_oneof![Just(Kind::Binary), Just(Kind::Sign)], count);
        prop_oneof![mixed, Just(vec![Kind::Binary; count]), Just(vec![Kind::Sign; count])]
    });
    (kinds, coefficients(), 1..=degree, any::<(bool, bool)>()).prop_flat_map(
        move |(kinds, coefficient, degree, (maximizes, even))| {
            let count = kinds.len();
            let factors =
                proptest::sample::subsequence((0..count).collect::<Vec<_>>(), 0..=degree.min(count));
            vec((coefficient, factors), 0..=terms).prop_map(move |mut objective| {
                objective
                    .iter_mut()
                    .filter(|_| even && degree > 1)
                    .for_each(|(_, factors)| factors.truncate(factors.len() / 2 * 2));
                RandomModel { kinds: kinds.clone(), maximizes, objective, constraints: Vec::new() }
            })
        },
    )
}

/// Up to two variables become integers. The constraints are linear or not, with integer or real coefficients,
/// some multiples or sums of others, and their sides lie at or near the value at one point.
pub fn constrained_models(
    variables: RangeInclusive<usize>,
    degree: usize,
    terms: usize,
) -> impl Strategy<Value = RandomModel> {
    (models(variables, degree, terms), any::<u64>()).prop_map(|(mut random, seed)| {
        let mut dice = fastrand::Rng::with_seed(seed);
        let count = random.kinds.len();
        for _ in 0..dice.usize(..5).saturating_sub(2) {
            let lower = dice.i32(-3..2);
            random.kinds[dice.usize(..count)] = Kind::Integer(lower, lower + dice.i32(0..6));
        }
        let point: Vec<f64> = random.kinds.iter().map(|kind| dice.choice(kind.values()).unwrap()).collect();
        for _ in 0..dice.usize(1..5) {
            let body: Terms = match dice.usize(..8) {
                0 if !random.constraints.is_empty() => random
                    .constraints
                    .iter()
                    .flat_map(|c| &c.1)
                    .map(|(c, factors)| (-2.0 * c, factors.clone()))
                    .collect(),
                1 => (0..count).map(|var| (1.0, vec![var])).collect(),
                style => (0..dice.usize(1..=count + 1))
                    .map(|_| {
                        let coefficient = [dice.f64() * 4.0 - 2.0, f64::from(dice.i32(-30..30)) / 10.0]
                            .get(style % 4)
                            .copied();
                        let factors = (0..if style > 5 { dice.usize(1..4) } else { 1 })
                            .map(|_| dice.usize(..count))
                            .collect();
                        (coefficient.unwrap_or(f64::from(dice.i32(-4..5))), factors)
                    })
                    .collect(),
            };
            let middle = value(&body, &point)
                + if dice.usize(..6) == 0 { f64::from(dice.i32(-4..5)) / 2.0 } else { 0.0 };
            let (below, above) = dice
                .choice([(0.0, 0.0), (0.0, 0.0), (f64::INFINITY, 0.0), (0.5, f64::INFINITY), (1.0, 2.0)])
                .unwrap();
            random.constraints.push((middle - below, body, middle + above));
        }
        random
    })
}

/// A model of signs, integers, logic, separate pieces and an unused variable, with many ties. Its constraints are apart
/// from the rest, and named `c0`, `c1` and so on.
pub fn logical_model(seed: u64, constraints: usize) -> (String, Vec<String>) {
    let mut dice = fastrand::Rng::with_seed(seed);
    let term = |dice: &mut fastrand::Rng| {
        let [p, q] = [(); 2].map(|()| dice.choice(["a", "b", "c", "s", "t", "m", "n"]).unwrap());
        let factor = dice.choice(["1", "-1", "2", "-2", "0.5"]).unwrap();
        match dice.usize(..12) {
            0 => format!("{factor}*abs({p} - {q})"),
            1 => format!("{factor}*max({p}, {q})"),
            2 => format!("{factor}*({p} < {q} + 1)"),
            3..=6 => format!("{factor}*{p}*{q}"),
            _ => format!("{factor}*{p}"),
        }
    };
    let sum = |dice: &mut fastrand::Rng, most: usize| {
        Vec::from_iter((0..dice.usize(1..=most)).map(|_| term(dice))).join(" + ")
    };
    let comparison = |dice: &mut fastrand::Rng| {
        format!(
            "{} {} {}",
            sum(dice, 5),
            dice.choice(["<=", "<=", ">=", ">=", "==", "!=", "<"]).unwrap(),
            dice.i32(-1..3)
        )
    };
    let constraint = |(number, dice): (usize, &mut fastrand::Rng)| {
        let [p, q] = [(); 2].map(|()| comparison(dice));
        let condition = match dice.usize(..10) {
            0 => format!("{p} or {q}"),
            1 => format!("{p} and not ({q})"),
            2 => format!("a => {p}"),
            3 => format!("alldifferent(m, n, {})", term(dice)),
            _ => p,
        };
        format!("constraint c{number}: {condition};\n")
    };
    let rules = (0..constraints).map(|number| constraint((number, &mut dice))).collect();
    let declarations = "var a: binary; var b: binary; var c: binary; var s: sign; var t: sign;
        var m: int in -1..3; var n: int in 0..2; var unused: int in 1..2;";
    (
        format!(
            "{declarations}\n{} {};\n",
            dice.choice(["minimize", "maximize"]).unwrap(),
            sum(&mut dice, 6)
        ),
        rules,
    )
}

/// The feasible points of a discrete model, each after its objective, the best first.
pub fn ranked(model: &Model) -> Vec<(f64, Vec<f64>)> {
    let values = |variable: &pqmc::Variable| {
        let ((lower, upper), step) =
            (variable.domain.bounds(), if variable.domain == pqmc::Domain::Sign { 2 } else { 1 });
        Vec::from_iter((lower as i32..=upper as i32).step_by(step).map(f64::from))
    };
    let all = points(model.variables().iter().map(values).collect());
    let mut ranked = Vec::from_iter(all.filter_map(|point| Some((model.evaluate(&point)?, point))));
    let sign = if model.sense() == Sense::Maximize { -1.0 } else { 1.0 };
    ranked.sort_by(|a, b| (sign * a.0).total_cmp(&(sign * b.0)));
    ranked
}
