use dashu_int::IBig;
use dashu_ratio::RBig;
use fastrand::Rng;

use super::tree::Tree;
use super::{
    Combination, Domain, Polynomial, Row, Source, Statement, Sum, Tables, combination_bound, tables_bound,
};

const BITS: u32 = 5;

/// A statement with one inequality, and its optimum.
fn random_statement(random: &mut Rng) -> (Statement, Option<IBig>) {
    let mut sum = || {
        let term = |_| {
            let mut bits = random.choose_multiple(0..BITS, 2);
            bits.truncate(random.usize(1..=2));
            bits.sort_unstable();
            (RBig::from(random.i32(1..=9) * if random.bool() { 1 } else { -1 }), bits)
        };
        Sum::from_iter((0..7).map(term))
    };
    let domains = (0..BITS).map(|_| Domain::Range(IBig::ZERO, IBig::ONE)).collect();
    let rows = vec![Row { lower: Some(RBig::from(2)), body: sum(), upper: None }];
    let statement = Statement::new(&Source { domains, objective: sum(), rows }).unwrap();
    let points = (0..1 << BITS).map(|number| Vec::from_iter((0..BITS).map(|bit| number >> bit & 1 == 1)));
    let optimum = points.filter_map(|point| statement.value_at(&point)).min();
    (statement, optimum)
}

#[test]
fn tables_give_the_optimum_and_no_combination_gives_more() {
    let (root, mut accepted) = (vec![None; BITS as usize], 0);
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let (statement, Some(optimum)) = random_statement(&mut random) else { continue };
        let tables =
            Tables { order: (0..BITS).collect(), constraints: (0..statement.constraints.len()).collect() };
        assert_eq!(tables_bound(&statement, &root, &tables), Ok(optimum.clone()), "seed {seed}");
        for multiplier in -4..12 {
            let multiples = vec![(0, Polynomial::constant(multiplier))];
            let bound = combination_bound(&statement, &root, &Combination { precision: Some(2), multiples });
            assert!(bound.iter().all(|bound| *bound <= optimum), "seed {seed}, multiplier {multiplier}");
            accepted += usize::from(bound.is_ok());
        }
    }
    assert!(accepted > 1000, "{accepted}");
}

#[test]
fn a_tree_refuses_to_split_a_node_twice_or_on_a_fixed_bit() {
    let mut tree = Tree::new(&random_statement(&mut Rng::with_seed(0)).0);
    assert!(tree.split(0, 3).is_ok() && tree.split(1, 2).is_ok());
    assert!(tree.split(0, 1).is_err() && tree.split(2, 3).is_err());
}
