//! The functions and constants that are defined before a model starts.

pub(super) const INFINITY: &str = "inf";
pub(super) const PI: &str = "pi";

/// A function that the language has.
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    /// As in `ord(member, set)`.
    pub signature: &'static str,
    /// What it gives.
    pub meaning: &'static str,
}

impl Builtin {
    /// The one of this name.
    pub fn named(name: &str) -> Option<Self> {
        // A loop may ask at each turn, so no signature is searched for its bracket.
        let is_named =
            |own: &&Self| own.signature.strip_prefix(name).is_some_and(|rest| rest.starts_with('('));
        BUILTINS.iter().find(is_named).copied()
    }

    /// What it is called by.
    pub fn name(self) -> &'static str {
        self.signature.split('(').next().unwrap_or_default()
    }
}

const fn builtin(signature: &'static str, meaning: &'static str) -> Builtin {
    Builtin { signature, meaning }
}

/// All of them.
pub const BUILTINS: [Builtin; 24] = [
    builtin("abs(a)", "The absolute value."),
    builtin("min(a, b, ...)", "The least of the arguments, of a set, or over a loop: `min(i in V) x[i]`."),
    builtin("max(a, b, ...)", "The greatest of the arguments, of a set, or over a loop: `max(i in V) x[i]`."),
    builtin("sqrt(a)", "The square root."),
    builtin("floor(a)", "The greatest integer that is not above a."),
    builtin("ceil(a)", "The least integer that is not below a."),
    builtin("round(a)", "The nearest integer. A half goes away from zero."),
    builtin("exp(a)", "The exponential function."),
    builtin("log(a)", "The natural logarithm."),
    builtin("log10(a)", "The logarithm to the base 10."),
    builtin("sin(radians)", "The sine."),
    builtin("cos(radians)", "The cosine."),
    builtin("tan(radians)", "The tangent."),
    builtin("tanh(a)", "The hyperbolic tangent."),
    builtin("card(set)", "The size of a set, or the length of a string."),
    builtin("alldifferent(a, b, ...)", "Whether no two are equal. Over a loop: `alldifferent(i in V) x[i]`."),
    builtin("read(file, column, ...)", "Data from a file, whose path is relative to the model."),
    builtin("columns(file)", "The names in the header of a table, as a set."),
    builtin("piecewise(x, X, Y)", "The value at x of the line through the points (X, Y)."),
    builtin("first(set)", "The first member, in the order in which the set was written or read."),
    builtin("last(set)", "The last member, in the order in which the set was written or read."),
    builtin("ord(member, set)", "The position of a member, from 1. A loop's index needs no set."),
    builtin("next(member, set)", "The member after this one. A loop's index needs no set."),
    builtin("prev(member, set)", "The member before this one. A loop's index needs no set."),
];
