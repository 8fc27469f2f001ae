"""The formatter on every model at hand, Neovim with the language server, and the extension for VS Code."""

import json
import re
import shutil
import subprocess
import zipfile

import pytest
from harness import ON_PATH, ROOT, SHARED, run

OWN = sorted([*ROOT.glob("std-models/*.pqm"), *ROOT.glob("examples/*.pqm")])
FOLDERS = sorted({path.parent for path in [*SHARED.rglob("*.pqm"), *ROOT.glob("tests/**/*.pqm"), *OWN]})


def test_our_models_are_formatted():
    finished = run("fmt", "--check", *OWN)
    assert finished.returncode == 0 and len(OWN) > 20, finished.stdout


def comments(text):
    return [each.rstrip() for each in re.findall(r'"[^"\n]*"|#.*', text) if each.startswith("#")]


def fingerprint(path):
    finished = run("solve", path, "--json", "--time-limit", 0.001)
    return json.loads(finished.stdout).get("model") if finished.returncode == 0 else "refused"


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_formatting_changes_no_model_and_no_comment(folder, tmp_path):
    shutil.copytree(folder, copy := tmp_path / "copy", copy_function=shutil.copyfile)
    copy.chmod(0o755)
    for path in copy.glob("*.pqm"):
        old, model = path.read_bytes(), fingerprint(path)
        if run("fmt", path).returncode != 0:
            assert path.read_bytes() == old and (model == "refused" or not old.isascii()), path
            continue
        assert run("fmt", "--check", path).returncode == 0, path
        assert comments(path.read_text()) == comments(old.decode()), path
        # There is no fingerprint if the time was too short to read the model.
        assert len({fingerprint(path), model} - {None}) <= 1, path
        assert "".join(path.read_text().split()) == "".join(old.decode().split()), path


def test_neovim(tmp_path):
    page = (ROOT / "docs" / "editors.md").read_text()
    (tmp_path / "init.lua").write_text(re.search(r"(?s)```lua init.lua\n(.*?)```", page)[1])
    text = 'set S = {"😀"}; var größe[S]: binary;\nminimize card("😀") * größe["😀"] + fehlt;'
    (tmp_path / "model.pqm").write_text(text)
    script = ROOT / "tests" / "external" / "neovim.lua"
    command = ["nvim", "--headless", "--clean", "-n", "-c", f"luafile {script}", "-c", "qall!"]
    environment = ON_PATH | {"XDG_CACHE_HOME": str(tmp_path), "XDG_STATE_HOME": str(tmp_path)}
    finished = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=200
    )
    assert finished.stdout, finished.stderr
    found, lines = json.loads(finished.stdout), text.encode().splitlines()
    assert lines[1][found["diagnostic"]["col"] : found["diagnostic"]["end_col"]] == b"fehlt"
    assert found["cursor"] == [1, lines[0].index("größe".encode())]
    assert found["lines"] == text.replace("größe", "size").splitlines()


#: Loads the extension, with classes that do nothing in the place of the editor's own.
LOAD = """
const Module = require("module"), load = Module._load, editor = new Proxy({}, { get: () => class {} });
Module._load = (name, ...rest) => (name === "vscode" ? Object.create(editor) : load(name, ...rest));
console.log(typeof require("./extension.js").activate);
"""


def test_the_extension_packs_with_all_that_it_needs(tmp_path):
    folder = ROOT / "editors" / "vscode"
    subprocess.run(["npm", "run", "package"], cwd=folder, check=True)
    with zipfile.ZipFile(folder / "pqmc.vsix") as packed:
        packed.extractall(tmp_path)
    folder = tmp_path / "extension"
    parts = json.loads((folder / "package.json").read_text())["contributes"]
    assert json.loads((folder / parts["grammars"][0]["path"]).read_text())["scopeName"] == "source.pqm"
    assert json.loads((folder / parts["languages"][0]["configuration"]).read_text())["comments"]
    assert subprocess.check_output(["node", "-e", LOAD], cwd=folder, text=True) == "function\n"
