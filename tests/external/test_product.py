"""What a user sees and installs: the report in a browser, completions, the editor grammar, the package."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

from harness import PQMC, ROOT, pqmc, run

HOSTILE = "</pre><img src=x onerror=document.title='ran'>&amp;"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def in_chromium(path):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
    command = ["chromium", *flags.split(), f"--user-data-dir={path.parent / 'profile'}", path.as_uri()]
    return Page(subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout)


def test_the_report_shows_the_solve_and_keeps_text_as_text(tmp_path):
    source = f"""var p[1..2, 1..3]: binary; var s[1..4]: sign; var x[{{"{HOSTILE}"}}]: int in 0..5;
maximize p[2, 3] + s[2] + x["{HOSTILE}"] - sum(i in 1..2, j in 1..3) p[i, j] / 2 - sum(i in 1..4) s[i] / 2;"""
    model = tmp_path / "<b>.pqm"
    model.write_text(source)
    pqmc("solve", model, "--report", tmp_path / "report.html")
    page = in_chromium(tmp_path / "report.html")
    assert all(
        part in page.text for part in ("optimal", "objective7.5", "presolve", source, f"{HOSTILE}] = 5")
    )
    assert not {"img", "script", "b", "link"} & {tag for tag, _ in page.tags}
    marked = [tag for tag, attributes in page.tags if attributes.get("class") == "on"]
    assert marked == ["td", "span"] and ("div", {"style": "margin-left:0.0%;width:100.0%"}) in page.tags


def test_the_report_draws_the_course_of_a_long_solve(tmp_path):
    pqmc("solve", "std:labs", "-D", "n=40", "--time-limit", 1.5, "--report", tmp_path / "report.html")
    page = in_chromium(tmp_path / "report.html")
    lines = [attributes["class"] for tag, attributes in page.tags if tag == "path"]
    assert lines == ["axis", "incumbent", "bound", "axis", "gap"] and "1 s" in page.text


def test_bash_completes_a_flag():
    script = (
        run("completions", "bash").stdout
        + 'COMP_WORDS=(pqmc solve --time); COMP_CWORD=2; _pqmc pqmc --time solve; echo "$COMPREPLY"'
    )
    assert subprocess.run(["bash"], input=script, capture_output=True, text=True).stdout == "--time-limit\n"


def test_the_editor_grammar_knows_every_keyword():
    patterns = json.loads((ROOT / "grammar/pqm.tmLanguage.json").read_text())["patterns"]
    keywords = re.findall(r"^kw_(\w+)", (ROOT / "grammar/pqm.pest").read_text(), re.MULTILINE)
    assert len(keywords) > 20
    assert [
        word for word in keywords if not any(re.match(each["match"], f"{word} x") for each in patterns)
    ] == []


def test_the_library_example():
    output = subprocess.check_output([PQMC.parents[1] / "debug/examples/library"], text=True)
    assert "optimal with energy Some(65.0)" in output


def test_a_copy_of_the_program_works_outside_the_checkout(tmp_path):
    program = shutil.copy(PQMC, tmp_path)
    output = subprocess.check_output([program, "solve", "std:labs", "-D", "n=13", "--json"], cwd=tmp_path)
    assert json.loads(output)["objective"] == 6
