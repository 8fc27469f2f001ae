//! What the listing in `tests/api` does not show of the released library: the numbers and names of variants.

use clap::ValueEnum;
use pqmc::*;

macro_rules! assert_numbered {
    ($type:ident: $($variant:ident)*) => {
        assert!([$($type::$variant as usize),*].into_iter().enumerate().all(|(at, number)| at == number), stringify!($type));
    };
}

#[test]
fn variants_keep_their_names_and_numbers() {
    assert_numbered!(Convexification: Pqcr Qcr Diagonal EigenPenalty Eigen Linear Compact Gershgorin None);
    assert_numbered!(Engine: Auto Pqcr Convex Eliminate Sparse Spatial Heuristic);
    assert_numbered!(Format: Pqm Lp Mps Pip Qplib Opb Qubo Bqm BqmSpin Sdpa Rudy Wcnf Nl);
    assert_numbered!(Quadratization: Fortet Rosenberg Abcg);
    assert_numbered!(SchemeKind: Pairs Qa Qb Qc Qd Pc1 Pc2 Pc3 None);
    assert_numbered!(Sense: Minimize Maximize);
    assert_numbered!(Severity: Error Usage Warning);
    assert_numbered!(Status: Optimal Infeasible TimeLimit MemoryLimit Interrupted Feasible NumericalTrouble);
    assert_numbered!(Verdict: Optimal Infeasible TimeLimit Unknown);
    for name in ["auto", "pqcr", "convex", "eliminate", "sparse", "spatial", "heuristic"] {
        assert_eq!(Engine::from_str(name, false).unwrap().to_string(), name);
    }
}
