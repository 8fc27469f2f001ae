//! A circuit as a program that takes one variable at a time.
//!
//! It works on *slots*: the variables, the constructs, and a running total for each sum. What the rest of the program
//! reads of them is the *state*, and points that reach the same state have the same completions.

use super::circuit::{Circuit, Gate, Rule};
use super::orders::candidates;
use crate::ir::{Domain, Exact, Interval, Monomial, Polynomial, Var};

/// A sum of up to so many terms is worked out at once, since its variables are mostly in the state anyway.
const SHORT_SUM: usize = 3;
/// The work of finding a state again, in terms.
pub(super) const STATE_OPERATIONS: usize = 8;

pub(super) type Terms = Vec<(Monomial, Exact)>;

pub(super) struct Sweep<'a> {
    /// The first has no variable of the model, and works out what is constant.
    pub steps: Vec<Step<'a>>,
    /// For each slot, the last step that reads it.
    pub last_use: Vec<usize>,
    /// At least the work that all its states take, in terms.
    pub operations: f64,
}

pub(super) struct Step<'a> {
    pub slot: usize,
    /// The least value, the distance to the next, and their number.
    pub values: (f64, f64, f64),
    pub program: Vec<Operation<'a>>,
    pub cost: Terms,
    /// A bound on the cost of the later steps.
    pub later_cost: Exact,
    /// The slots that it is the first to write.
    pub born: Vec<usize>,
    /// The terms that it works out.
    pub operations: usize,
}

pub(super) enum Operation<'a> {
    Add {
        slot: usize,
        terms: Terms,
        is_first: bool,
    },
    /// The total must be `viable`. All totals that are `safe` have the same future, and become one.
    Confine {
        slot: usize,
        viable: (Exact, Exact),
        safe: (Exact, Exact),
    },
    RejectZero(usize),
    /// Keeps the greater of two slots in the first.
    Raise {
        slot: usize,
        input: usize,
        is_first: bool,
    },
    /// The inputs are in the slots from this one on.
    Apply(&'a Gate, usize),
}

impl<'a> Sweep<'a> {
    /// The best of a few orders. `ranges` are finite, and `circuit` holds no variable whose range is a point.
    pub fn new(circuit: &'a Circuit, ranges: &[Interval]) -> Self {
        let free = Vec::from_iter((0..ranges.len() as Var).filter(|&var| ranges[var as usize].width() > 0.0));
        let sweeps = candidates(circuit, &free).map(|order| Writer::new(circuit, ranges, &order).finish());
        sweeps.into_iter().min_by(|a, b| a.operations.total_cmp(&b.operations)).expect("there are three")
    }
}

struct Writer<'a> {
    circuit: &'a Circuit,
    sweep: Sweep<'a>,
    /// For each slot, the step that first writes it, and about how many values it takes.
    births: Vec<(usize, f64)>,
    /// For each variable and construct, if they are finite and exact.
    bounds: Vec<Option<(Exact, Exact)>>,
}

impl<'a> Writer<'a> {
    fn new(circuit: &'a Circuit, ranges: &[Interval], order: &[Var]) -> Self {
        let range = |var: usize| ranges.get(var).copied().unwrap_or(circuit.domains[var].bounds().into());
        let spacing = |var: usize| if circuit.domains[var] == Domain::Sign { 2.0 } else { 1.0 };
        let slots = circuit.domains.len();
        let bounds = (0..slots).map(|var| {
            (range(var).is_finite() && !matches!(circuit.domains[var], Domain::Real(..)))
                .then(|| (Exact::of_decimal(range(var).lower), Exact::of_decimal(range(var).upper)))
        });
        let mut births = Vec::from_iter((0..slots).map(|var| (0, range(var).width() / spacing(var) + 1.0)));
        births.push((0, 1.0));
        let step = |slot: usize, values: (f64, f64, f64)| Step {
            slot,
            values,
            program: Vec::new(),
            cost: Vec::new(),
            later_cost: Exact::ZERO,
            born: vec![slot],
            operations: 0,
        };
        let mut steps = vec![step(slots, (0.0, 1.0, 1.0))];
        for var in order.iter().map(|&var| var as usize) {
            births[var].0 = steps.len();
            steps.push(step(var, (range(var).lower, spacing(var), births[var].1)));
        }
        Self {
            circuit,
            sweep: Sweep { steps, last_use: vec![0; slots + 1], operations: 0.0 },
            births,
            bounds: bounds.collect(),
        }
    }

    fn finish(mut self) -> Sweep<'a> {
        let circuit = self.circuit;
        circuit.gates.iter().for_each(|gate| self.write_gate(gate));
        circuit.rules.iter().for_each(|rule| self.write_rule(rule));
        for (monomial, coefficient) in circuit.objective.terms() {
            let time = self.time(monomial);
            self.read(monomial, time);
            self.sweep.steps[time].cost.push((monomial.clone(), coefficient));
        }
        let mut later_cost = Exact::ZERO;
        for at in (0..self.sweep.steps.len()).rev() {
            self.sweep.steps[at].later_cost = later_cost.clone();
            later_cost += self.reach(&self.sweep.steps[at].cost).0;
        }
        Sweep { operations: self.operations(), ..self.sweep }
    }

    fn operations(&self) -> f64 {
        let Sweep { steps, last_use, .. } = &self.sweep;
        let mut changes = vec![(0.0, 0.0); steps.len()];
        for (&(birth, size), &death) in
            self.births.iter().zip(last_use).filter(|(birth, death)| birth.0 < **death)
        {
            for (time, sign) in [(birth, 1.0), (death, -1.0)] {
                changes[time] = (changes[time].0 + sign * size.min(1e18).log2(), changes[time].1 + sign);
            }
        }
        let (mut states, mut bits, mut slots, mut operations) = (1.0, 0.0, 0.0, 0.0);
        for (step, change) in steps.iter().zip(changes) {
            (bits, slots) = (bits + change.0, slots + change.1);
            operations +=
                states * step.values.2 * ((step.operations + STATE_OPERATIONS) as f64 + slots / 4.0);
            states = f64::min(states * step.values.2, bits.exp2());
        }
        operations
    }

    fn time(&self, monomial: &Monomial) -> usize {
        monomial.iter().map(|&var| self.births[var as usize].0).max().unwrap_or(0)
    }

    fn end(&self, sum: &Polynomial<Exact>) -> usize {
        sum.monomials().map(|monomial| self.time(monomial)).max().unwrap_or(0)
    }

    fn read(&mut self, monomial: &Monomial, time: usize) {
        self.sweep.steps[time].operations += 1;
        for &var in monomial.iter() {
            self.sweep.last_use[var as usize] = self.sweep.last_use[var as usize].max(time);
        }
    }

    /// The least and the greatest value of a sum, term by term.
    fn reach(&self, terms: &[(Monomial, Exact)]) -> (Exact, Exact) {
        let of_term = |(monomial, coefficient): &(Monomial, Exact)| {
            monomial.iter().try_fold((coefficient.clone(), coefficient.clone()), |(a, b), &var| {
                let (c, d) = self.bounds[var as usize].clone()?;
                let corners = [a.clone() * c.clone(), a * d.clone(), b.clone() * c, b * d];
                corners.iter().min().cloned().zip(corners.iter().max().cloned())
            })
        };
        let reaches =
            terms.iter().map(|term| of_term(term).unwrap_or((Exact::NEG_INFINITY, Exact::INFINITY)));
        reaches.fold((Exact::ZERO, Exact::ZERO), |sum, term| (sum.0 + term.0, sum.1 + term.1))
    }

    /// Gives a sum a slot that is read at `end`. Returns the steps that add to it, each with the reach of its terms.
    fn write_sum(&mut self, sum: &Polynomial<Exact>, end: usize) -> Vec<(usize, (Exact, Exact))> {
        let is_short = sum.variable_terms().count() <= SHORT_SUM;
        let first = sum.variable_terms().map(|(monomial, _)| self.time(monomial)).min().unwrap_or(end);
        let timed = |(monomial, c): (&Monomial, Exact)| {
            (if is_short { end } else { self.time(monomial).max(first) }, (monomial.clone(), c))
        };
        let mut terms = Vec::from_iter(sum.terms().map(timed));
        terms.extend(sum.is_empty().then_some((end, (Monomial::ONE, Exact::ZERO))));
        terms.sort_by_key(|term| term.0);
        let (slot, birth) = (self.births.len(), terms[0].0);
        let mut additions = Vec::new();
        for batch in terms.chunk_by(|a, b| a.0 == b.0) {
            let (time, terms) = (batch[0].0, Vec::from_iter(batch.iter().map(|term| term.1.clone())));
            terms.iter().for_each(|(monomial, _)| self.read(monomial, time));
            additions.push((time, self.reach(&terms)));
            self.sweep.steps[time].program.push(Operation::Add { slot, terms, is_first: time == birth });
        }
        let width: f64 = additions.iter().map(|(_, (least, most))| most.to_f64() - least.to_f64()).sum();
        self.births.push((birth, sum.step().map_or(f64::INFINITY, |step| width / step.to_f64() + 1.0)));
        self.sweep.last_use.push(end);
        self.sweep.steps[birth].born.push(slot);
        additions
    }

    fn write_gate(&mut self, gate: &'a Gate) {
        if gate.is_maximum() {
            return self.write_maximum(gate);
        }

        let (end, first_input) =
            (gate.inputs.iter().map(|input| self.end(input)).max().unwrap_or(0), self.births.len());
        gate.inputs.iter().for_each(|input| drop(self.write_sum(input, end)));
        self.births[gate.var as usize].0 = end;
        let step = &mut self.sweep.steps[end];
        step.program.push(Operation::Apply(gate, first_input));
        step.born.push(gate.var as usize);
        step.operations += STATE_OPERATIONS;
    }

    /// Only the greatest input so far is kept.
    fn write_maximum(&mut self, gate: &Gate) {
        let (mut inputs, var) =
            (Vec::from_iter(gate.inputs.iter().map(|input| (self.end(input), input))), gate.var as usize);
        inputs.sort_by_key(|input| input.0);
        let (slot, start, end) = (self.births.len(), inputs[0].0, inputs[inputs.len() - 1].0);
        self.births.push((start, self.births[var].1));
        self.sweep.last_use.push(end);
        self.sweep.steps[start].born.push(slot);
        for (at, (time, sum)) in inputs.into_iter().enumerate() {
            let input = self.births.len();
            self.write_sum(sum, time);
            self.sweep.steps[time].program.push(Operation::Raise { slot, input, is_first: at == 0 });
        }
        self.births[var].0 = end;
        self.sweep.steps[end].program.push(Operation::Raise { slot: var, input: slot, is_first: true });
        self.sweep.steps[end].born.push(var);
    }

    fn write_rule(&mut self, Rule { body, sides }: &Rule) {
        let (end, slot) = (self.end(body), self.births.len());
        let additions = self.write_sum(body, end);
        let Some((lower, upper)) = sides else {
            return self.sweep.steps[end].program.push(Operation::RejectZero(slot));
        };
        let less = |side: &Exact, rest: &Exact| {
            if side.is_finite() { side.clone() - rest.clone() } else { side.clone() }
        };
        let (mut least, mut most) = (Exact::ZERO, Exact::ZERO);
        for (time, reach) in additions.into_iter().rev() {
            let (viable, safe) =
                ((less(lower, &most), less(upper, &least)), (less(lower, &least), less(upper, &most)));
            self.sweep.steps[time].program.push(Operation::Confine { slot, viable, safe });
            (least, most) = (least + reach.0, most + reach.1);
        }
    }
}
