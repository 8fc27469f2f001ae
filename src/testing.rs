//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};
use pulp::Arch;

/// The same cases on every run.
pub fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The plain path, and each vector path that this processor has.
pub fn all_archs() -> Vec<Arch> {
    let mut archs = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    archs.extend(pulp::x86::V3::try_new().map(Arch::V3));
    archs.dedup_by_key(|arch| std::mem::discriminant(arch));
    archs
}
