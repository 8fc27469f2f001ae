"""Input past a limit, and output that has nowhere to go."""

import gzip
import json
import os
import resource
import subprocess

import pytest
from harness import PQMC


def capped(limit, size, *arguments, **options):
    def cap():
        resource.setrlimit(limit, (size, size))

    return subprocess.run([PQMC, *arguments], preexec_fn=cap, stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.pqm", "set S = {i in 1..9 * 10^6, j in 1..20};"),
        ("m.pqm", "var x: binary; for i in 1..10^8 { constraint c[i]: x <= i; }"),
        (
            "m.pqm",
            "var x[1..9999]: sign; let s = sum(i in 1..9999) x[i]; for i in 1..10^5 { constraint: s <= i; }",
        ),
        ("m.opb", f"+1 {' '.join(f'~x{i}' for i in range(1, 19))} >= 1;\n" * 1000),
    ],
    ids=range(4),
)
def test_too_much_is_refused_with_its_place_under_a_memory_cap(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    finished = capped(resource.RLIMIT_AS, 2 << 30, "check", tmp_path / name)
    assert finished.returncode == 1
    assert "--raise-limits" in finished.stderr and f"{name}:" in finished.stderr


@pytest.mark.parametrize(("count", "length"), [(1, 60), (40, 19)])
def test_products_too_large_to_expand_keep_their_factors_under_a_memory_cap(count, length, tmp_path):
    (tmp_path / "m.pqm").write_text(f"""var x[1..{count}, 1..{length}]: binary;
        minimize sum(k in 1..{count}) prod(i in 1..{length}) (1 + x[k, i]);""")
    flags = ["solve", tmp_path / "m.pqm", "--json", "--threads", "1", "--time-limit", "60"]
    result = json.loads(capped(resource.RLIMIT_AS, 2 << 30, *flags, stdout=subprocess.PIPE).stdout)
    assert (result["status"], result["objective"]) == ("optimal", count)


def test_a_file_that_unpacks_to_too_much(tmp_path):
    (tmp_path / "m.lp.gz").write_bytes(gzip.compress(b" " * 10**7) * 300)
    finished = capped(resource.RLIMIT_AS, 2 << 30, "check", tmp_path / "m.lp.gz")
    assert finished.returncode == 1 and "--raise-limits" in finished.stderr


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    finished = subprocess.run([PQMC, "solve", "std:labs"], stdout=writer, stderr=writer)
    os.close(writer)
    assert finished.returncode == 0


@pytest.mark.parametrize(
    "flags", [["solve"], ["solve", "-o", "/dev/full"], ["export", "--format=lp", "-o", "-"]]
)
def test_a_full_device_is_an_error(flags):
    command = f'"$@" std:labs -D n=8 {"" if "/dev/full" in flags else ">/dev/full"}'
    finished = subprocess.run(["sh", "-c", command, "sh", PQMC, *flags], capture_output=True, text=True)
    assert finished.returncode == 1 and "cannot write" in finished.stderr


def test_a_write_that_fails_halfway_leaves_the_earlier_file(tmp_path):
    (tmp_path / "m.pip").write_text("earlier")
    # Python ignores the signal for a file that grows too large, so the write fails as on a full disk.
    flags = ["export", "std:labs", "-o", tmp_path / "m.pip"]
    finished = capped(resource.RLIMIT_FSIZE, 1000, *flags, restore_signals=False)
    assert finished.returncode == 1 and "cannot write" in finished.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_certificate_that_cannot_be_written_costs_no_result(tmp_path):
    flags = [
        "solve",
        "std:labs",
        "-D",
        "n=8",
        "--json",
        "--certificate",
        "/dev/full",
        "-o",
        tmp_path / "r.json",
    ]
    finished = subprocess.run([PQMC, *flags], capture_output=True, text=True)
    assert finished.returncode == 1 and "cannot write /dev/full" in finished.stderr
    assert json.loads(finished.stdout)["bound"] == json.loads((tmp_path / "r.json").read_text())["bound"] == 8


@pytest.mark.parametrize(
    ("name", "redirection"), [("/dev/stdout", ">>"), ("/dev/stderr", "2>>"), ("/dev/fd/3", "3>>")]
)
def test_a_descriptor_is_written_to_and_not_replaced(name, redirection, tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    command = f'"$0" solve std:labs -D n=8 -o {name} {redirection} log'
    subprocess.run(["sh", "-c", command, PQMC], cwd=tmp_path, check=True)
    log = (tmp_path / "log").read_text()
    assert log.startswith("earlier\n{") and '"objective": 8' in log
