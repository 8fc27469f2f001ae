"""The time from a keystroke to the diagnostics of names, on a model of 1,000 lines.

Usage: python benches/editor.py, after `cargo build --release`.
"""

import statistics
import time

from lsp_client import Client
from runner import PQMC

URI, KEYSTROKES = "untitled:benchmark", 60
LONG_LOOP = "param slow = sum(i in 1..10000, j in 1..10000) (i + j) mod 3;\n"
BODY = "".join(
    f"""param cost{k}[i in 1..9]: real = i + {k};  # per unit
var amount{k}[1..9]: real in 0..10;
let total{k} = sum(i in 1..9) cost{k}[i] * amount{k}[i];
constraint budget{k}: total{k} + amount{k}[1] * amount{k}[2] <= 100;
"""
    for k in range(250)
)


def milliseconds(client: Client, text: str) -> float:
    # Meanwhile the last version is being unrolled.
    time.sleep(0.05)
    start, version = time.perf_counter(), client.change(URI, text)
    found = client.diagnostics(URI, lambda own: own["version"] == version)
    assert any(each["code"] == "unknown-name" for each in found) == ("amoumt" in text)
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    print("| Model | Keystroke leaves | Median, ms | Longest, ms |\n|---|---|---|---|")
    for model, head in (("Plain", ""), ("With a loop of 100 million turns", LONG_LOOP)):
        client = Client(PQMC)
        client.open(URI, head + BODY)
        for state, tail in (
            ("No fault", "minimize amount7[1] + {};"),
            ("An unknown name", "minimize amoumt7[1] + {};"),
            ("That and a syntax error", "constraint amoumt7[1] <= {}; minimize ("),
        ):
            times = [milliseconds(client, head + BODY + tail.format(at)) for at in range(KEYSTROKES)]
            print(f"| {model} | {state} | {statistics.median(times):.0f} | {max(times):.0f} |")
        client.close()


if __name__ == "__main__":
    main()
