//! What a builder holds, and that as JSON: the variables, constructs and nodes in the order in which they were made.

use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{
    Convention, Domain, Formula, Function, Graph, Kind, Map, Monomial, Operand, Operation, Sense, Stated, Var,
};

const FORMAT_VERSION: u64 = 1;
/// The kinds of construct that a builder makes, beside the functions with names.
const KINDS: [Kind; 11] = [
    Kind::Abs,
    Kind::Max,
    Kind::Choice,
    Kind::Quotient,
    Kind::Root,
    Kind::AtLeastZero,
    Kind::Zero,
    Kind::Any,
    Kind::Xor,
    Kind::Distinct,
    Kind::Function(Function::Power),
];

/// Each by its name.
#[derive(Clone, Debug, Default)]
pub(super) struct Parts {
    pub variables: Map<String, Var>,
    /// The lower side, the body and the upper side.
    pub constraints: Map<String, (Stated, Operand, Stated)>,
    pub outputs: Map<String, Operand>,
    pub sense: Sense,
    pub objective: Operand,
}

pub(super) fn write(graph: &Graph, parts: &Parts) -> String {
    let variable = |var: Var| match (graph.draft.constructs.get(&var), graph.draft.problem.domain(var)) {
        (Some(construct), _) => {
            json!([construct.kind.name(), Value::from_iter(construct.arguments.iter().map(formula_as_json))])
        }
        (None, domain) => {
            let kind = match domain {
                Domain::Binary => "binary",
                Domain::Sign => "sign",
                Domain::Integer(..) => "integer",
                Domain::Real(..) => "real",
            };
            json!([
                kind,
                graph.draft.problem.name(var),
                domain.bounds().0.to_string(),
                domain.bounds().1.to_string()
            ])
        }
    };
    let nodes = graph.nodes.iter().map(|node| {
        let operation = match node.operation {
            Operation::Sum(convention) => json!(["sum", convention == Convention::Builder]),
            Operation::Product => json!(["product"]),
            Operation::Power(exponent) => json!(["power", exponent]),
            Operation::Apply(kind) => json!(["apply", kind.name()]),
            Operation::ToNegate(kind) => json!(["to negate", kind.name()]),
        };
        json!([node.variables_before, operation, Value::from_iter(node.operands.iter().map(operand_as_json))])
    });
    let constraints = parts.constraints.iter().map(|(name, (lower, body, upper))| {
        json!([name, lower.to_stored(), operand_as_json(body), upper.to_stored()])
    });
    json!({
        "format_version": FORMAT_VERSION,
        "variables": Value::from_iter(graph.draft.problem.vars().map(variable)),
        "branches": Value::from_iter(graph.draft.branch_conditions.iter().copied()),
        "nodes": Value::from_iter(nodes),
        "own": Value::from_iter(parts.variables.values().copied()),
        "constraints": Value::from_iter(constraints),
        "outputs": Value::from_iter(parts.outputs.iter().map(|(name, value)| json!([name, operand_as_json(value)]))),
        "maximizes": parts.sense == Sense::Maximize,
        "objective": operand_as_json(&parts.objective),
    })
    .to_string()
}

/// Each term is its coefficient and then its variables, in one string.
fn formula_as_json(formula: &Formula) -> Value {
    let term = |(monomial, c): (&Monomial, Stated)| {
        monomial.iter().fold(c.to_stored(), |text, var| format!("{text}*{var}"))
    };
    formula.terms().map(term).collect()
}

fn operand_as_json(operand: &Operand) -> Value {
    match operand {
        Operand::Leaf(leaf) => formula_as_json(leaf),
        Operand::Node(id) => (*id).into(),
    }
}

pub(super) fn read(text: &str) -> Result<(Graph, Parts)> {
    let json: Value = serde_json::from_str(text).unwrap_or_default();
    if json["format_version"].as_u64().is_some_and(|version| version > FORMAT_VERSION) {
        return Err(Diagnostic::error("the stored model needs a later pqmc"));
    }
    let mut graph = Graph::new(Convention::Builder);
    let parts = read_graph(&json, &mut graph).and_then(|()| read_parts(&json, &graph));
    Ok((graph, parts.ok_or_else(|| Diagnostic::error("the stored model is damaged"))?))
}

fn read_graph(json: &Value, graph: &mut Graph) -> Option<()> {
    let mut nodes = json["nodes"].as_array()?.iter().peekable();
    for (entry, var) in json["variables"].as_array()?.iter().map(Some).chain([None]).zip(0_u64..) {
        while let Some(node) = nodes.next_if(|node| node[0] == var) {
            let operands: Vec<Operand> =
                node[2].as_array()?.iter().map(|each| operand(each, graph)).collect::<Option<_>>()?;
            let operation = match (node[1][0].as_str()?, &node[1][1], operands.len()) {
                ("sum", is_builders, 1..) => Operation::Sum(if *is_builders == true {
                    Convention::Builder
                } else {
                    Convention::Language
                }),
                ("product", _, 2) => Operation::Product,
                ("power", exponent, 1) => Operation::Power(exponent.as_u64()?),
                ("apply", name, count) => Operation::Apply(kind(name, count)?),
                ("to negate", name, count) => Operation::ToNegate(kind(name, count)?),
                _ => return None,
            };
            graph.add_node(operation, operands);
        }
        let Some(entry) = entry else { break };
        let bound = |at: usize| entry[at].as_str()?.parse().ok();
        let domain = match entry[0].as_str()? {
            "binary" => Domain::Binary,
            "sign" => Domain::Sign,
            "integer" => Domain::Integer(bound(2)?, bound(3)?),
            "real" => Domain::Real(bound(2)?, bound(3)?),
            _ => {
                let arguments: Vec<Formula> =
                    entry[1].as_array()?.iter().map(|each| formula(each, graph)).collect::<Option<_>>()?;
                graph.draft.add_new_construct(kind(&entry[0], arguments.len())?, arguments);
                continue;
            }
        };
        graph.draft.problem.add_variable(entry[1].as_str()?, domain);
    }
    graph.draft.branch_conditions = json["branches"]
        .as_array()?
        .iter()
        .map(|var| variable(var.as_u64()?, graph))
        .collect::<Option<_>>()?;
    Some(())
}

fn read_parts(json: &Value, graph: &Graph) -> Option<Parts> {
    let list = |key: &str| json[key].as_array().map(|list| list.iter());
    let side = |text: &Value| Stated::from_stored(text.as_str()?);
    let own = |var: &Value| {
        variable(var.as_u64()?, graph).map(|var| (graph.draft.problem.name(var).to_owned(), var))
    };
    let constraint = |row: &Value| {
        Some((row[0].as_str()?.to_owned(), (side(&row[1])?, operand(&row[2], graph)?, side(&row[3])?)))
    };
    Some(Parts {
        variables: list("own")?.map(own).collect::<Option<_>>()?,
        constraints: list("constraints")?.map(constraint).collect::<Option<_>>()?,
        outputs: list("outputs")?
            .map(|pair| Some((pair[0].as_str()?.to_owned(), operand(&pair[1], graph)?)))
            .collect::<Option<_>>()?,
        sense: if json["maximizes"].as_bool()? { Sense::Maximize } else { Sense::Minimize },
        objective: operand(&json["objective"], graph)?,
    })
}

/// If it takes so many arguments.
fn kind(name: &Value, arguments: usize) -> Option<Kind> {
    let kind =
        KINDS.into_iter().chain(Function::NAMED.map(Kind::Function)).find(|kind| name == kind.name())?;
    let needed = match kind {
        Kind::Max | Kind::Any | Kind::Distinct => arguments.max(1),
        Kind::Choice => 3,
        Kind::Quotient | Kind::Xor | Kind::Function(Function::Power) => 2,
        _ => 1,
    };
    (arguments == needed).then_some(kind)
}

/// If the graph has it already.
fn variable(var: u64, graph: &Graph) -> Option<Var> {
    Var::try_from(var).ok().filter(|var| graph.draft.problem.vars().contains(var))
}

fn formula(json: &Value, graph: &Graph) -> Option<Formula> {
    let term = |text: &Value| {
        let mut parts = text.as_str()?.split('*');
        let coefficient = Stated::from_stored(parts.next()?)?;
        Some((
            parts.map(|var| variable(var.parse().ok()?, graph)).collect::<Option<Monomial>>()?,
            coefficient,
        ))
    };
    json.as_array()?.iter().map(term).collect()
}

fn operand(json: &Value, graph: &Graph) -> Option<Operand> {
    match json.as_u64() {
        Some(id) => (id < graph.nodes.len() as u64).then_some(Operand::Node(id as u32)),
        None => formula(json, graph).map(Operand::Leaf),
    }
}
