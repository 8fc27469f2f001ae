//! The exact values of a model's expressions at a point, on the graph as it was written.

use super::sensitivity::Sensitivity;
use super::tolerance::Reading;
use super::{
    Constraint, Construct, Domain, Exact, Formula, Function, Graph, Kind, Model, NodeId, Operand, Operation,
    Problem, Stated, value_of,
};

/// The longest exact value of a power.
const MOST_POWER_BITS: usize = 1 << 17;

/// Why an expression has no value: the kind of construct whose domain its argument has left.
pub(super) type Undefined = Kind;

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub number: Stated,
    pub sensitivity: Sensitivity,
}

pub(super) struct Evaluation<'a> {
    graph: Option<&'a Graph>,
    problem: &'a Problem<Stated>,
    outputs: &'a [(String, Formula)],
    pub reading: Reading,
    has_reals: bool,
    /// For each variable and construct. One without a value is zero, and has a cause.
    point: Vec<Stated>,
    sensitivities: Vec<Sensitivity>,
    causes: Vec<Option<Undefined>>,
    nodes: Vec<Result<Value, Undefined>>,
    /// Whether some inequality inside a condition or a root holds only by the tolerance of the reading.
    pub is_near_a_boundary: bool,
    /// Whether another reading could give other values.
    pub compares_reals: bool,
}

impl<'a> Evaluation<'a> {
    /// There is a value for each declared variable.
    pub fn new(model: &'a Model, values: &[f64], reading: Reading, with_outputs: bool) -> Self {
        let graph = model.written.as_ref().and_then(|written| written.graph.as_ref());
        let mut evaluation = Self {
            graph,
            problem: graph.map_or(&model.stated, |graph| &graph.draft.problem),
            outputs: graph.map_or(&model.outputs, |graph| &graph.draft.outputs),
            reading,
            has_reals: model.has_reals(),
            point: Vec::new(),
            sensitivities: Vec::new(),
            causes: Vec::new(),
            nodes: Vec::new(),
            is_near_a_boundary: false,
            compares_reals: false,
        };
        let mut declared = model.variables().iter().zip(values);
        let count = match graph {
            None if with_outputs => values.len() + model.constructs.len(),
            _ => evaluation.problem.variables.len(),
        };
        for var in 0..count as u32 {
            let construct = graph.map_or(model.construct(var), |graph| graph.draft.constructs.get(&var));
            let value = match construct {
                Some(construct) => evaluation.of_construct(construct),
                None => Ok(declared
                    .next()
                    .map_or(Value::ZERO, |(variable, &value)| of_variable(variable.domain, value))),
            };
            evaluation.causes.push(value.as_ref().err().copied());
            let Value { number, sensitivity } = value.unwrap_or(Value::ZERO);
            evaluation.point.push(number);
            evaluation.sensitivities.push(sensitivity);
        }
        if let Some(graph) = graph {
            let outputs = graph.outputs.iter().map(|output| output.1).filter(|_| with_outputs);
            for (node, is_needed) in graph.nodes.iter().zip(graph.reached_from(graph.roots().chain(outputs)))
            {
                let value = if is_needed {
                    evaluation.of_node(node.operation, &node.operands)
                } else {
                    Ok(Value::ZERO)
                };
                evaluation.nodes.push(value);
            }
        }
        evaluation
    }

    pub fn doubles(&self) -> Vec<f64> {
        self.point.iter().map(|value| value.value().to_f64()).collect()
    }

    /// Whether any part of the model has no value at the point.
    pub fn is_partial(&self) -> bool {
        self.causes.iter().any(Option::is_some) || self.nodes.iter().any(Result::is_err)
    }

    pub fn objective(&self) -> Result<Exact, Undefined> {
        match self.graph.and_then(|graph| graph.objective) {
            Some(id) => self.nodes[id as usize].clone().map(|value| value.number.value().clone()),
            None => self.exact_value(&self.problem.objective),
        }
    }

    /// The sides of a constraint, which are those of its body as [`Self::body`] gives it.
    pub fn constraint(&self, row: usize) -> &'a Constraint<Stated> {
        &self.problem.constraints[row]
    }

    /// Quicker than [`Self::body`].
    pub fn exact_body(&self, row: usize) -> Result<Exact, Undefined> {
        match self.graph.and_then(|graph| node_at(&graph.rows, row)) {
            Some(id) => self.nodes[id as usize].clone().map(|value| value.number.value().clone()),
            None => self.exact_value(&self.constraint(row).body),
        }
    }

    pub fn body(&self, row: usize) -> Result<Value, Undefined> {
        match self.graph.and_then(|graph| node_at(&graph.rows, row)) {
            Some(id) => self.nodes[id as usize].clone(),
            None => self.of_formula(&self.constraint(row).body),
        }
    }

    pub fn output(&self, at: usize) -> Result<Value, Undefined> {
        match self.graph.and_then(|graph| node_at(&graph.outputs, at)) {
            Some(id) => self.nodes[id as usize].clone(),
            None => self.of_formula(&self.outputs[at].1),
        }
    }

    fn check_defined(&self, formula: &Formula) -> Result<(), Undefined> {
        formula.occurrences().find_map(|var| self.causes[var as usize]).map_or(Ok(()), Err)
    }

    fn exact_value(&self, formula: &Formula) -> Result<Exact, Undefined> {
        self.check_defined(formula)?;
        let factor = |var: &u32| self.point[*var as usize].value();
        let terms = formula.terms().filter(|(monomial, _)| !monomial.iter().any(|var| factor(var).is_zero()));
        Ok(terms
            .map(|(monomial, c)| {
                monomial.powers().fold(c.value().clone(), |term, (var, power)| term * factor(&var).pow(power))
            })
            .sum())
    }

    fn of_formula(&self, formula: &Formula) -> Result<Value, Undefined> {
        self.check_defined(formula)?;
        let number = value_of(formula, &self.point);
        let has_reals =
            self.has_reals && formula.occurrences().any(|var| self.sensitivities[var as usize].has_reals);
        let sensitivity = if has_reals {
            Sensitivity::of_formula(formula, &self.sensitivities)
        } else {
            Sensitivity::discrete(0.0)
        };
        Ok(Value::new(number, sensitivity))
    }

    fn of_construct(&mut self, construct: &Construct) -> Result<Value, Undefined> {
        let arguments = construct.arguments.iter().map(|argument| self.of_formula(argument)).collect();
        let is_affine = construct.arguments[0].degree() <= 1;
        self.apply(construct.kind, arguments, construct.holds_if_undefined, is_affine)
    }

    fn of_node(&mut self, operation: Operation, operands: &[Operand]) -> Result<Value, Undefined> {
        let mut values = operands.iter().map(|operand| match operand {
            Operand::Leaf(leaf) => self.of_formula(leaf),
            Operand::Node(id) => self.nodes[*id as usize].clone(),
        });
        match operation {
            Operation::Sum(_) => values.try_fold(Value::ZERO, |sum, addend| {
                addend.map(|addend| {
                    Value::new(sum.number + addend.number, sum.sensitivity.plus(addend.sensitivity))
                })
            }),
            Operation::Product => values.try_fold(Value::ONE, |product, factor| {
                factor.map(|own| {
                    Value::new(product.number * own.number, product.sensitivity.times(own.sensitivity))
                })
            }),
            Operation::Power(exponent) => {
                let base = values.next().unwrap_or(Ok(Value::ONE))?;
                Ok(Value::new(whole_power(&base.number, exponent), base.sensitivity.power(exponent)))
            }
            Operation::Apply(kind) | Operation::ToNegate(kind) => {
                let arguments = values.collect();
                self.apply(kind, arguments, operation == Operation::ToNegate(kind), false)
            }
        }
    }

    fn apply(
        &mut self,
        kind: Kind,
        mut arguments: Vec<Result<Value, Undefined>>,
        holds_if_undefined: bool,
        is_affine: bool,
    ) -> Result<Value, Undefined> {
        if let (Kind::Choice, Ok(condition)) = (kind, &arguments[0]) {
            return arguments.swap_remove(if condition.number.is_negligible() { 2 } else { 1 });
        }
        let arguments = match arguments.into_iter().collect::<Result<Vec<_>, _>>() {
            Ok(arguments) => arguments,
            Err(_) if kind.is_condition() => {
                return Ok(if holds_if_undefined { Value::ONE } else { Value::ZERO });
            }
            Err(cause) => return Err(cause),
        };
        let (numbers, sensitivities): (Vec<_>, Vec<_>) =
            arguments.into_iter().map(|argument| (argument.number, argument.sensitivity)).unzip();
        let (first, is_negative) = (sensitivities[0], numbers[0].value().is_negative());
        let has_boundary = first.has_reals && (kind.is_comparison() || kind == Kind::Root);
        let has_jumps = first.has_reals && kind.rounds();
        let is_near_zero = has_boundary && first.value.abs() <= self.reading.in_comparison(&first, is_affine);
        self.compares_reals |= has_boundary || has_jumps;
        self.is_near_a_boundary |=
            is_near_zero && kind != Kind::Zero && is_negative && !numbers[0].is_negligible();
        let number = match kind {
            Kind::Root if !is_negative => numbers[0].precise_sqrt(),
            // A real power, like a root, takes a base that is negative only by rounding for zero.
            Kind::Function(Function::Power)
                if is_negative && first.has_reals && -first.value <= first.rounding =>
            {
                kind.value(vec![Stated::ZERO, numbers[1].clone()], || false).ok_or(kind)?
            }
            _ => {
                let tolerance = if has_jumps { self.reading.in_comparison(&first, true) } else { 0.0 };
                kind.value(kind.prepared(numbers, tolerance), || is_near_zero).ok_or(kind)?
            }
        };
        let sensitivity = Sensitivity::of_construct(kind, &sensitivities, number.value().to_f64());
        Ok(Value::new(number, sensitivity))
    }
}

impl Value {
    const ZERO: Self = Self { number: Stated::ZERO, sensitivity: Sensitivity::discrete(0.0) };
    const ONE: Self = Self { number: Stated::ONE, sensitivity: Sensitivity::discrete(1.0) };

    /// The sensitivity gets the nearest double in the place of its own sum, in which terms may have cancelled.
    fn new(number: Stated, sensitivity: Sensitivity) -> Self {
        let value = number.value().to_f64();
        let sensitivity = if sensitivity.has_reals {
            Sensitivity { value, ..sensitivity }
        } else {
            Sensitivity::discrete(value)
        };
        Self { number, sensitivity }
    }
}

fn of_variable(domain: Domain, value: f64) -> Value {
    let sensitivity = match domain {
        Domain::Real(lower, upper) if lower < upper => Sensitivity::real(value, (lower, upper).into()),
        _ => Sensitivity::discrete(value),
    };
    Value { number: Stated::Plain(Exact::of_decimal(value)), sensitivity }
}

fn node_at(nodes: &[(usize, NodeId)], position: usize) -> Option<NodeId> {
    nodes.binary_search_by_key(&position, |entry| entry.0).ok().map(|at| nodes[at].1)
}

/// It is rounded once it is long, unless a double could not hold it.
fn whole_power(base: &Stated, exponent: u64) -> Stated {
    let is_out_of_range = !base.double().powf(exponent as f64).is_normal();
    match exponent {
        0 => Stated::ONE,
        _ if is_out_of_range && base.value().bits().saturating_mul(exponent as usize) <= MOST_POWER_BITS => {
            base.value().pow(exponent as usize).into()
        }
        _ => {
            let half = whole_power(base, exponent / 2);
            let square = half.clone() * half;
            if exponent % 2 == 1 { square * base.clone() } else { square }
        }
    }
}
