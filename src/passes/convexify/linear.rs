//! A product of 0/1 variables equals a new variable under Fortet's inequalities.
//!
//! Without a scheme this is the standard linearization, and with one FOR-L, ROS-L or ABCG-L. The penalty forms
//! also get z_E ≤ z_L and z_E ≤ z_R, which some optimum obeys. Under those z_E z_F = z_E for each F within E,
//! and the compact forms ROS-C and ABCG-C use that to save the variable.

use crate::diagnostic::counted;
use crate::ir::{Domain, Exact, Map, Monomial, Polynomial, Var};
use crate::passes::phases::{Convexification, Plan, Quadratization};
use crate::passes::quadratize::Lifted;

pub(super) fn linearize(lifted: &mut Lifted<Exact>, plan: &Plan) -> Vec<String> {
    let has_penalties =
        plan.quadratization.is_some_and(|quadratization| quadratization != Quadratization::Fortet);
    if plan.convexification == Convexification::Compact {
        lifted.model.objective =
            lifted.model.objective.terms().map(|(m, c)| (absorbed(lifted, m), c)).collect();
    }
    let rows = lifted.model.constraints.len();
    let mut products: Vec<Monomial> = lifted
        .model
        .polynomials()
        .flat_map(Polynomial::monomials)
        .filter(|m| m.degree() > 1)
        .cloned()
        .collect();
    products.sort_unstable_by(|a, b| (a.degree(), a).cmp(&(b.degree(), b)));
    products.dedup();

    if has_penalties {
        for product in lifted.scheme.products.clone() {
            lifted
                .factor_pairs(&product)
                .iter()
                .for_each(|factors| lifted.bound_above(lifted.variable(&product), factors));
        }
    }
    let mut variables: Map<Monomial, Var> = Map::default();
    for factors in products {
        let meaning = factors.iter().fold(Monomial::ONE, |product, &var| {
            product.times(&lifted.meanings[var as usize], |var| lifted.model.domain(var).square())
        });
        let other_splits = if has_penalties { Vec::new() } else { lifted.factor_pairs(&meaning) };
        let var = lifted.add_variable(format!("w{}", variables.len() + 1), Domain::Real(0.0, 1.0), meaning);
        lifted.tie(var, &factors);
        other_splits
            .iter()
            .filter(|&&pair| Monomial::from_iter(pair) != factors)
            .for_each(|pair| lifted.tie(var, pair));
        variables.insert(factors, var);
    }

    let linear = |polynomial: &Polynomial<Exact>| -> Polynomial<Exact> {
        polynomial
            .terms()
            .map(|(m, c)| (variables.get(m).map_or_else(|| m.clone(), |&var| Monomial::of(var)), c))
            .collect()
    };
    lifted.model.objective = linear(&lifted.model.objective);
    lifted.model.constraints[..rows]
        .iter_mut()
        .for_each(|constraint| constraint.body = linear(&constraint.body));
    vec![format!("{} linearized", counted(variables.len(), "product", "products"))]
}

/// z_E for z_E z_F with F within E, and any other monomial as it is.
fn absorbed(lifted: &Lifted<Exact>, monomial: &Monomial) -> Monomial {
    match monomial[..] {
        [small, large] if lifted.meanings[small as usize].divides(&lifted.meanings[large as usize]) => {
            Monomial::of(large)
        }
        _ => monomial.clone(),
    }
}
