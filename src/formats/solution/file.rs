//! What a solution file holds.

/// What a solution file says about the run that wrote it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The solution is optimal.
    Optimal,
    /// The model has no solution.
    Infeasible,
    /// The time ran out.
    TimeLimit,
    /// The file does not say.
    Unknown,
}

impl Verdict {
    fn of(status: &str) -> Self {
        match status.to_lowercase() {
            status if status.contains("time") => Self::TimeLimit,
            status if status.contains("unbounded") => Self::Unknown,
            status if status.contains("infeasible") || status.contains("unsatisfiable") => Self::Infeasible,
            status if status.contains("gap limit") => Self::Optimal,
            status if status.contains("optim") && !status.contains("suboptimal") => Self::Optimal,
            _ => Self::Unknown,
        }
    }
}

#[derive(Debug)]
pub(crate) struct SolutionFile {
    pub verdict: Verdict,
    /// The objective value that the file states.
    pub objective: Option<f64>,
    /// `None` if the file says that there is no solution.
    pub values: Option<Vec<(String, f64)>>,
    /// The values that are strings.
    pub texts: Vec<(String, String)>,
    pub naming: Naming,
}

/// A value as a file gives it.
pub(super) enum Given {
    Number(f64),
    Text(String),
}

/// What the names of a solution's values stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Naming {
    Names,
    /// The same, where all values are -1 or 1.
    Spins,
    /// `x1`, `x2`, ... by position in the file that was solved.
    Numbers,
    /// Nothing: there is a value for each variable of the model, in order.
    Order,
}

impl SolutionFile {
    pub(super) fn new(status: &str, objective: Option<f64>, values: Option<Vec<(String, f64)>>) -> Self {
        let verdict = Verdict::of(status);
        Self {
            verdict,
            objective,
            values: values.filter(|_| verdict != Verdict::Infeasible),
            texts: Vec::new(),
            naming: Naming::Names,
        }
    }

    pub(super) fn with_texts(
        status: &str,
        objective: Option<f64>,
        entries: Option<Vec<(String, Given)>>,
    ) -> Self {
        let (mut numbers, mut texts) = (entries.as_ref().map(|_| Vec::new()), Vec::new());
        for (name, value) in entries.into_iter().flatten() {
            match value {
                Given::Number(number) => numbers.get_or_insert_default().push((name, number)),
                Given::Text(text) => texts.push((name, text)),
            }
        }
        Self { texts, ..Self::new(status, objective, numbers) }
    }
}
