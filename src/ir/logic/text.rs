//! Formulas as short text, in the names that the user wrote.

use super::construct::{Construct, Formula, Kind};
use super::draft::Draft;
use crate::ir::{Function, Number, Var};

/// A formula shows so many terms, and a construct so many arguments.
const SHOWN_TERMS: usize = 12;

impl Draft {
    /// With the arguments of its constructs, `depth` levels down.
    pub fn text_of(&self, formula: &Formula, depth: usize) -> String {
        let factor = |(var, power): (Var, usize)| {
            let name = match self.constructs.get(&var) {
                Some(construct) => self.text_of_construct(construct, depth),
                None => self.problem.name(var).to_owned(),
            };
            if power == 1 { name } else { format!("{name}^{power}") }
        };
        let mut text = String::new();
        for (monomial, coefficient) in formula.terms().take(SHOWN_TERMS) {
            let value = coefficient.value().to_f64();
            let number = (value.abs() != 1.0 || monomial.is_empty()).then(|| Number(value.abs()).to_string());
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(value < 0.0)];
            text += &Vec::from_iter(number.into_iter().chain(monomial.powers().map(factor))).join("*");
        }
        match formula.len() {
            0 => "0".to_owned(),
            1..=SHOWN_TERMS => text,
            terms => format!("{text} + ... ({terms} terms)"),
        }
    }

    fn text_of_construct(&self, Construct { kind, arguments, .. }: &Construct, depth: usize) -> String {
        if depth == 0 || arguments.len() > SHOWN_TERMS {
            return format!(
                "{}(...)",
                if matches!(kind, Kind::Factor | Kind::Quotient) { "" } else { kind.name() }
            );
        }
        let text = |argument: &Formula| self.text_of(argument, depth - 1);
        let bracketed = |argument: &Formula| {
            let is_bare = argument.degree() == 0 || argument.as_variable().is_some();
            if is_bare { text(argument) } else { format!("({})", text(argument)) }
        };
        match kind {
            Kind::Factor => format!("({})", text(&arguments[0])),
            Kind::Quotient => format!("({}/{})", bracketed(&arguments[0]), bracketed(&arguments[1])),
            Kind::Function(Function::Power) => {
                format!("{}^{}", bracketed(&arguments[0]), bracketed(&arguments[1]))
            }
            _ => format!("{}({})", kind.name(), Vec::from_iter(arguments.iter().map(text)).join(", ")),
        }
    }
}
