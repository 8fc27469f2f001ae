"""Times a plain solve, a solve with a certificate and its check, and prints a Markdown table.

Usage: python benches/certificates.py CORPUS [NAME ...], after `cargo build --release`.
"""

import argparse
import json
import tempfile
from pathlib import Path

from runner import PQMC, Instance, corpus, measure, run_pqmc

NAMES = (
    "bern30-15",
    "bern35-35",
    "bern40-40",
    "v15x15-crosshigh",
    "g05_100.0",
    "be100.1",
    "kcluster80_050_20_1",
    "n50-m500",
    "nug12",
)


def assignment(path: Path, directory: Path) -> Instance:
    size, *numbers = map(int, path.read_text().split())
    rows = [numbers[start : start + size] for start in range(0, 2 * size * size, size)]
    (directory / "data.json").write_text(
        json.dumps({"n": size, "flow": rows[:size], "distance": rows[size:]})
    )
    return Instance(path.stem, ("std:quadratic-assignment", "--data", str(directory / "data.json")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder of instances with an index.csv")
    parser.add_argument("names", nargs="*", default=NAMES)
    arguments = parser.parse_args()
    known = {
        each.name: each
        for path, each in reversed(corpus(arguments.corpus).items())
        if not path.startswith("box/")
    }
    print(
        "| Instance | Plain | Certified | Ratio | Check | Ratio | File, MB | Check, MB |\n" + "|---" * 8 + "|"
    )
    for name in arguments.names:
        with tempfile.TemporaryDirectory() as directory:
            proof = Path(directory) / "proof"
            instance = known.get(name) or assignment(arguments.corpus / f"qaplib/{name}.dat", Path(directory))
            plain = run_pqmc(instance, None)
            certified = run_pqmc(instance, None, "--certificate", str(proof))
            output, seconds, megabytes = measure(
                [str(PQMC), "verify", *instance.arguments, str(proof), "--json"]
            )
            if (json.loads(output)["claim"], json.loads(output)["bound"]) != ("optimal", plain.objective):
                raise SystemExit(f"the certificate of {name} proves something else: {output}")
            times = [
                plain.seconds,
                certified.seconds,
                certified.seconds / plain.seconds,
                seconds,
                seconds / certified.seconds,
            ]
            cells = [
                f"{float(f'{value:.2g}'):g}" for value in [*times, proof.stat().st_size / 1e6, megabytes]
            ]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
