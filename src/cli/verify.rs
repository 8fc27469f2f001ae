//! `verify`.

use std::fs::File;
use std::time::Instant;

use pqmc::{Diagnostic, Result, Verification};
use serde_json::json;

use super::args::VerifyArgs;
use super::console::{Console, json_exact, labelled};
use super::files::load;
use super::result::{solution_as_json, value_rows};

const NOT_VERIFIED: u8 = 1;

pub fn verify(args: &VerifyArgs, console: &mut Console) -> Result<u8> {
    let (start, model) = (Instant::now(), load(&args.model, console)?);
    let file = File::open(&args.certificate)
        .map_err(|cause| Diagnostic::error(format!("cannot read {}: {cause}", args.certificate.display())))?;
    let Verification { status, solution, proof, nodes, .. } = match pqmc::verify(&model, file) {
        Ok(verification) => verification,
        Err(refusal) => {
            let json =
                json!({"verified": false, "objective": null, "bound": null, "reason": refusal.to_string()});
            let text = || labelled(&[("verified", "no".to_owned()), ("reason", refusal.to_string())]);
            return console.result(&json, text).map(|()| NOT_VERIFIED);
        }
    };
    let (objective, seconds) =
        (solution.as_ref().map(|solution| solution.objective), start.elapsed().as_secs_f64());
    let claim = status.map_or("bound".to_owned(), |status| status.to_string());
    let [whole_objective, whole_bound] = proof.whole_numbers();
    let json = json!({
        "verified": true,
        "claim": claim,
        "objective": json_exact(objective, whole_objective),
        "bound": json_exact(proof.bound(), whole_bound),
        "nodes": nodes,
        "seconds": seconds,
        "solution": solution.map(|solution| solution_as_json(&model, &solution)),
    });
    let mut rows = vec![("verified", "yes".to_owned()), ("claim", claim)];
    rows.extend(value_rows(objective, proof.bound(), &proof));
    rows.extend([("nodes", nodes.to_string()), ("time", format!("{seconds:.2} s"))]);
    console.result(&json, || labelled(&rows)).map(|()| 0)
}
