//! Expressions, conditions, and the builder that takes them.

use std::borrow::Cow;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pqmc::{Condition, Domain, Expression, ModelBuilder};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::workspace::Workspace;
use crate::{detached, error};

#[pyclass(frozen)]
pub struct Formula(Form);

enum Form {
    Value(Expression),
    Truth(Condition),
}

type Formulas<'py> = Vec<Bound<'py, Formula>>;

impl Formula {
    /// A fault is raised where it is made, so that the traceback shows the line.
    fn new(value: Expression) -> PyResult<Self> {
        match value.fault() {
            Some(fault) => Err(error(fault)),
            None => Ok(Self(Form::Value(value))),
        }
    }

    fn value(&self) -> Cow<'_, Expression> {
        match &self.0 {
            Form::Value(value) => Cow::Borrowed(value),
            Form::Truth(condition) => Cow::Owned(condition.clone().into()),
        }
    }

    fn truth(&self) -> PyResult<Condition> {
        match &self.0 {
            Form::Truth(condition) => Ok(condition.clone()),
            Form::Value(value) => Self::new(value.is_set().into()).map(|_| value.is_set()),
        }
    }
}

fn values<'a>(formulas: &'a Formulas) -> Vec<Cow<'a, Expression>> {
    formulas.iter().map(|formula| formula.get().value()).collect()
}

#[pymethods]
impl Formula {
    #[staticmethod]
    fn integer(value: i64) -> PyResult<Self> {
        Self::new(value.into())
    }

    #[staticmethod]
    fn real(value: f64) -> PyResult<Self> {
        Self::new(value.into())
    }

    #[staticmethod]
    fn arithmetic(operation: &str, operands: Formulas) -> PyResult<Self> {
        let operands = values(&operands);
        let all = operands.iter().map(|operand| &**operand);
        Self::new(match (operation, &operands[..]) {
            ("+", _) => all.sum(),
            ("*", _) => all.product(),
            ("max", _) => Expression::max(all),
            ("min", _) => Expression::min(all),
            ("/", [a, b]) => &**a / &**b,
            ("-", [a]) => -&**a,
            ("abs", [a]) => a.abs(),
            ("sqrt", [a]) => a.sqrt(),
            ("exp", [a]) => a.exp(),
            ("log", [a]) => a.ln(),
            ("log10", [a]) => a.log10(),
            ("sin", [a]) => a.sin(),
            ("cos", [a]) => a.cos(),
            ("tan", [a]) => a.tan(),
            ("tanh", [a]) => a.tanh(),
            ("floor", [a]) => a.floor(),
            ("ceil", [a]) => a.ceil(),
            ("round", [a]) => a.round(),
            ("**", [a, b]) => a.power(&**b),
            ("//", [a, b]) => a.div_floor(&**b),
            ("%", [a, b]) => a.modulo(&**b),
            _ => return Err(error(format!("there is no operation {operation}"))),
        })
    }

    #[staticmethod]
    fn logic(operation: &str, operands: Formulas) -> PyResult<Self> {
        let truths = || operands.iter().map(|operand| operand.get().truth()).collect::<PyResult<Vec<_>>>();
        Ok(Self(Form::Truth(match (operation, &operands[..]) {
            ("all", _) => Condition::all(truths()?),
            ("any", _) => Condition::any(truths()?),
            ("different", _) => Condition::all_different(values(&operands).iter().map(|value| &**value)),
            ("not", [a]) => !a.get().truth()?,
            ("xor", [a, b]) => a.get().truth()? ^ b.get().truth()?,
            ("<=", [a, b]) => a.get().value().at_most(&*b.get().value()),
            ("<", [a, b]) => a.get().value().less_than(&*b.get().value()),
            ("==", [a, b]) => a.get().value().equal_to(&*b.get().value()),
            ("!=", [a, b]) => a.get().value().unequal_to(&*b.get().value()),
            _ => return Err(error(format!("there is no operation {operation}"))),
        })))
    }

    /// For each row of the matrix, which is `rows` rows of doubles, the sum of the terms with those weights.
    #[staticmethod]
    fn weighted_sums(py: Python, matrix: &[u8], rows: usize, terms: Formulas) -> PyResult<Vec<Self>> {
        let (terms, weights) = (values(&terms), matrix.as_chunks().0);
        let sum = |row: usize| {
            let weights = weights.iter().skip(row * terms.len()).copied().map(f64::from_ne_bytes);
            Expression::weighted_sum(weights.zip(terms.iter().map(|term| &**term)))
        };
        py.detach(|| (0..rows).map(sum).map(Self::new).collect())
    }

    /// The same for a matrix in compressed sparse rows, whose arrays are of 64-bit integers and doubles.
    #[staticmethod]
    fn sparse_sums(
        py: Python,
        starts: &[u8],
        columns: &[u8],
        weights: &[u8],
        terms: Formulas,
    ) -> PyResult<Vec<Self>> {
        let indices = |bytes: &[u8]| {
            Vec::from_iter(bytes.as_chunks().0.iter().map(|&word| u64::from_ne_bytes(word) as usize))
        };
        let (terms, starts, columns, weights) =
            (values(&terms), indices(starts), indices(columns), weights.as_chunks().0);
        let entry =
            |at: usize| Some((f64::from_ne_bytes(*weights.get(at)?), &**terms.get(*columns.get(at)?)?));
        let sum = |ends: &[usize]| {
            let entries = (ends[0]..ends[1]).map(entry).collect::<Option<Vec<_>>>();
            Self::new(Expression::weighted_sum(entries.ok_or_else(|| error("the sparse matrix is damaged"))?))
        };
        py.detach(|| starts.windows(2).map(sum).collect())
    }

    /// The value of each, given those of the variables by their names.
    #[staticmethod]
    fn values(formulas: Formulas, solution: &Bound<PyDict>) -> PyResult<Vec<Option<f64>>> {
        let value_of = |name: &str| solution.get_item(name).ok()??.extract().ok();
        Expression::values(values(&formulas).iter().map(|value| &**value), value_of).map_err(error)
    }

    #[staticmethod]
    fn dot(py: Python, left: Formulas, right: Formulas) -> PyResult<Self> {
        let (left, right) = (values(&left), values(&right));
        Self::new(py.detach(|| Expression::dot(left.iter().zip(&right).map(|(a, b)| (&**a, &**b)))))
    }

    /// Each term is a coefficient and the positions of its factors.
    #[staticmethod]
    fn polynomial(terms: Vec<(f64, Vec<usize>)>, factors: Formulas) -> PyResult<Self> {
        let factors = values(&factors);
        let term = |(coefficient, positions): (f64, Vec<usize>)| {
            positions
                .into_iter()
                .try_fold(Expression::from(coefficient), |product, at| Some(product * &**factors.get(at)?))
        };
        Self::new(
            terms
                .into_iter()
                .map(term)
                .sum::<Option<Expression>>()
                .ok_or_else(|| error("a factor is missing"))?,
        )
    }

    fn choose(&self, first: &Self, second: &Self) -> PyResult<Self> {
        Self::new(self.truth()?.choose(&*first.value(), &*second.value()))
    }

    fn __str__(&self) -> String {
        match &self.0 {
            Form::Value(value) => value.to_string(),
            Form::Truth(condition) => condition.to_string(),
        }
    }
}

#[pyclass(frozen)]
#[derive(Default)]
pub struct Builder(Mutex<ModelBuilder>);

impl Builder {
    fn open(&self) -> MutexGuard<'_, ModelBuilder> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Builder {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Each variable is a name and its bounds.
    fn variables(&self, kind: &str, variables: Vec<(String, f64, f64)>) -> PyResult<Vec<Formula>> {
        let add = |(name, lower, upper)| {
            let domain = match kind {
                "binary" => Domain::Binary,
                "sign" => Domain::Sign,
                "integer" => Domain::Integer(lower, upper),
                _ => Domain::Real(lower, upper),
            };
            Formula::new(self.open().variable(name, domain).map_err(error)?)
        };
        variables.into_iter().map(add).collect()
    }

    fn constrain(&self, name: &str, condition: &Formula) -> PyResult<()> {
        self.open().constrain(name, condition.truth()?).map_err(error)
    }

    fn minimize(&self, objective: &Formula) -> PyResult<()> {
        self.open().minimize(objective.value().into_owned()).map_err(error)
    }

    fn maximize(&self, objective: &Formula) -> PyResult<()> {
        self.open().maximize(objective.value().into_owned()).map_err(error)
    }

    fn output(&self, name: &str, value: &Formula) -> PyResult<()> {
        self.open().output(name, value.value().into_owned()).map_err(error)
    }

    fn build(&self, py: Python, name: std::path::PathBuf) -> PyResult<Workspace> {
        detached(py, || self.open().build())?.map(|model| Workspace::of_model(name, model)).map_err(error)
    }

    fn fork(&self) -> Self {
        Self(Mutex::new(self.open().fork()))
    }

    fn variable(&self, name: &str) -> PyResult<Formula> {
        Formula::new(
            self.open()
                .variable_named(name)
                .ok_or_else(|| error(format!("the model has no variable `{name}`")))?,
        )
    }

    fn to_text(&self) -> String {
        self.open().to_text()
    }

    #[staticmethod]
    fn from_text(text: &str) -> PyResult<Self> {
        ModelBuilder::from_text(text).map(|builder| Self(Mutex::new(builder))).map_err(error)
    }
}
