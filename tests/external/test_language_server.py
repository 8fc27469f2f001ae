"""`pqmc lsp`, driven over its protocol."""

import re
import sys
import time

import pytest
from harness import PQMC, ROOT

sys.path.append(str(ROOT / "benches"))
from lsp_client import Client

MODEL = """set Städte = {"😀", "Köln", "Graz"};  # where we sell
# Of one unit.
param preis[s in Städte]: real = 2 + card(s);
param n = 2;
var menge[Städte]: int in 0..3;
let wert(s, k) = k * preis[s] * menge[s];
maximize gewinn: sum(s in Städte where s != "😀😀") wert(s, 1) + menge["😀"] * n;
set Wege = {(a, b) in Städte * Städte where a < b};
for a in Städte {
    constraint paar[a]: sum((a, b) in Wege) menge[a] * menge[b] <= 4;
}
"""
LONG_LOOP = "param n = 7;\nparam slow = sum(i in 1..13000, j in 1..13000) (i + j) mod n;\n"


def units(text):
    return len(text.encode("utf-16-le")) // 2


def offset(text, position):
    lines = [*text.splitlines(keepends=True), ""]
    before = lines[position["line"]].encode("utf-16-le")[: 2 * position["character"]]
    return len("".join(lines[: position["line"]])) + len(before.decode("utf-16-le"))


def covered(text, span):
    return text[offset(text, span["start"]) : offset(text, span["end"])]


def edited(text, edits):
    for edit in sorted(edits, key=lambda edit: -offset(text, edit["range"]["start"])):
        start, end = (offset(text, edit["range"][key]) for key in ("start", "end"))
        text = text[:start] + edit["newText"] + text[end:]
    return text


class Editor(Client):
    def __init__(self, folder):
        super().__init__(PQMC, {"window": {"workDoneProgress": True}})
        self.folder, self.uri, self.text = folder, (folder / "my model.pqm").as_uri(), ""
        self.open(self.uri, "")

    def type(self, text, code=None):
        self.text, version = text, self.change(self.uri, text)

        def fits(own):
            return own["version"] == version and (not code or code in [d["code"] for d in own["diagnostics"]])

        return self.diagnostics(self.uri, fits)

    def ask(self, method, after=None, **more):
        """At the end of the first place that reads `after`, or else of the text."""
        before = self.text[: self.text.index(after) + len(after)] if after else self.text
        position = {"line": before.count("\n"), "character": units(before.rsplit("\n")[-1])}
        whole = {"start": {"line": 0, "character": 0}, "end": {"line": 999, "character": 0}}
        params = {"textDocument": {"uri": self.uri}, "position": position, "range": whole}
        return self.request(f"textDocument/{method}", params | more)

    def eventually(self, wanted, method, after=None):
        for _ in range(1000):
            if wanted in (found := str(self.ask(method, after))):
                return found
            time.sleep(0.02)
        raise AssertionError(found)

    def command(self, name):
        return self.start("workspace/executeCommand", {"command": name, "arguments": [self.uri]})


@pytest.fixture
def editor(tmp_path):
    editor = Editor(tmp_path)
    try:
        yield editor
        assert editor.close() == 0
    finally:
        editor.process.kill()


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_syntax_error_hides_no_name_and_columns_are_utf_16(editor, ending):
    text = MODEL.replace("n = 2;", "n = 2 +;").replace('menge["😀"]', "mengen[n]").replace("\n", ending)
    found = [(each["code"], covered(text, each["range"])) for each in editor.type(text)]
    assert found == [("syntax", ";"), ("unknown-name", "mengen")]


@pytest.mark.parametrize(
    ("faulty", "mended"),
    [
        ("minimize amout;", "minimize amount;"),
        ("minimize amount # all\nconstraint amount >= 1;", "minimize amount; # all\nconstraint amount >= 1;"),
        ("subject to c: amount = 1;", "constraint c: amount == 1;"),
        ("minimize 2amount;", "minimize 2 * amount;"),
        ("minimize amount²;", "minimize amount^2;"),
        ("constrant amount <= 1;", "constraint amount <= 1;"),
        ("set S = {“a”};", 'set S = {"a"};'),
    ],
)
def test_hints_are_quick_fixes(editor, faulty, mended):
    head = "var amount: int in 0..3; # 😀\n"
    editor.type(head + faulty)
    (action,) = editor.ask("codeAction")
    assert edited(editor.text, action["edit"]["changes"][editor.uri]) == head + mended


def test_navigation(editor):
    assert editor.type(MODEL) == []
    assert editor.ask("definition", '😀😀") we')["range"]["start"] == {"line": 5, "character": 4}
    assert [covered(MODEL, each["range"]) for each in editor.ask("references", "var men")] == ["menge"] * 5
    names = [each["name"] for each in editor.ask("documentSymbol")]
    assert names == ["Städte", "preis", "n", "menge", "wert", "gewinn", "Wege", "paar"]


def test_rename_follows_scopes_and_refuses_to_capture(editor):
    editor.type(MODEL)
    renamed = edited(MODEL, editor.ask("rename", "for a", newName="stadt")["changes"][editor.uri])
    head, loop = MODEL.split("for ")
    assert renamed == f"{head}for " + re.sub(r"\ba\b", "stadt", loop)
    for after, name in [
        ("param preis", "k"),
        ("param n", "preis"),
        ("param n", "for"),
        ("wert(s, k", "menge"),
    ]:
        with pytest.raises(RuntimeError, match=r"already stands|cannot be a name"):
            editor.ask("rename", after, newName=name)
    editor.type(text := "if 1 < 2 { var x: binary; } else { var x: sign; } minimize x;")
    edits = editor.ask("rename", "minimize x", newName="y")["changes"][editor.uri]
    assert edited(text, edits) == text.replace("x", "y")


def test_hover(editor):
    editor.type(MODEL)
    assert "where we sell" in editor.eventually('3 members\\n{"😀", "Köln", "Graz"}', "hover", "set Stä")
    assert "Of one unit." in editor.eventually('"Köln": 6', "hover", "* prei")
    editor.eventually("= 2\\n", "hover", "] * n")
    assert "paar[😀]: " in editor.eventually("3 constraints of degree 2", "hover", "paa")
    editor.eventually("The size of a set", "hover", "car")


def test_completion_and_signatures_in_an_unfinished_statement(editor):
    editor.type(MODEL + "for stadt in Städte { constraint sum((von, zu) in Wege) wert(abs(1), me")
    labels = {item["label"] for item in editor.ask("completion")}
    assert {"stadt", "von", "zu", "menge", "sqrt"} <= labels and not {"k", "paar", "param"} & labels
    found = editor.ask("signatureHelp")
    assert (found["signatures"][0]["label"], found["activeParameter"]) == ("wert(s, k)", 1)


def test_formatting(editor):
    editor.type("var  é:binary;minimize é ;")
    assert edited(editor.text, editor.ask("formatting")) == "var é: binary;\nminimize é;\n"
    editor.type("var  é:binary;minimize ;")
    assert editor.ask("formatting") is None


def test_includes_and_data(editor):
    part, table = editor.folder / "part.pqm", editor.folder / "costs.csv"
    part.write_text('param cost[1..2]: real = read("costs.csv");\n')
    table.write_text("1,5\n2,five\n")
    (found,) = editor.type('include "part.pqm"; var x: binary; minimize cost[1] * x;', "data")
    assert covered(editor.text, found["range"]) == '"part.pqm"' and "costs.csv" in found["message"]
    assert editor.ask("definition", "minimize cos")["uri"] == part.as_uri()
    assert set(editor.ask("rename", "minimize cos", newName="c")["changes"]) == {editor.uri, part.as_uri()}
    table.write_text("1,5\n2,6\n")
    editor.notify("workspace/didChangeWatchedFiles", {"changes": [{"uri": table.as_uri(), "type": 2}]})
    editor.diagnostics(table.as_uri(), lambda own: own["diagnostics"] == [])
    editor.open(part.as_uri(), "param cots = 1;")
    editor.diagnostics(editor.uri, lambda own: "unknown name `cost`" in str(own))


def test_missing_data_leave_the_rest(editor):
    text = "param n: int; param k = 3; var x[1..n]: binary; var y: binary; constraint cap: y <= k;"
    assert [each["severity"] for each in editor.type(text, "missing-value")] == [3]
    editor.eventually("1 constraint of degree 1", "hover", "cap")


def test_a_long_loop_holds_up_no_answer_and_is_cancelled(editor):
    editor.type(LONG_LOOP + "assert slow < 0;")
    editor.eventually("= 7", "hover", "param n")
    assert "```text" not in str(editor.ask("hover", "param slo"))
    editor.type("assert 1 < 0;", "assertion")
    assert "slow" not in str(editor.seen[-1])


def test_solve_shows_values_until_the_next_change(editor):
    editor.type(MODEL + "output alle = sum(s in Städte) menge[s];")
    assert "pqmc.solve" in editor.eventually("3 variables, 3 constraints, degree 2", "codeLens")
    result = editor.answer(editor.command("pqmc.solve"))["result"]
    assert result["status"] == "optimal"
    kinds = [each["params"]["value"]["kind"] for each in editor.seen if each.get("method") == "$/progress"]
    assert (kinds[0], kinds[-1]) == ("begin", "end")
    hints = {hint["position"]["line"]: hint["label"] for hint in editor.ask("inlayHint")}
    assert f"menge[Köln] = {result['solution']['menge[Köln]']}" in hints[4]
    assert hints[11] == f"alle = {result['outputs']['alle']}"
    editor.type(MODEL)
    assert editor.ask("inlayHint") == []


@pytest.mark.parametrize("way", ["stop", "request", "progress", "keystroke"])
def test_a_solve_can_be_cancelled(editor, way):
    editor.type((ROOT / "examples" / "labs.pqm").read_text().replace("= 20", "= 70"))
    number = editor.command("pqmc.solve")
    token = editor.wait(lambda message: "incumbent" in str(message))["params"]["token"]
    {
        "stop": lambda: editor.command("pqmc.stop"),
        "request": lambda: editor.notify("$/cancelRequest", {"id": number}),
        "progress": lambda: editor.notify("window/workDoneProgress/cancel", {"token": token}),
        "keystroke": lambda: editor.change(editor.uri, ""),
    }[way]()
    assert editor.answer(number)["result"]["status"] == "interrupted"


def test_every_prefix_as_it_is_typed(editor):
    methods = (
        "completion signatureHelp hover definition references documentSymbol formatting codeAction codeLens"
    )
    for length in range(len(MODEL) + 1):
        found = editor.type(MODEL[:length])
        assert all(offset(editor.text, each["range"]["end"]) <= length for each in found)
        assert all(
            each["code"] in ("syntax", "unused-variable", "missing-value", "unknown-name") for each in found
        )
        for method in methods.split():
            editor.ask(method)
    assert found == []


def test_no_input_ends_the_server(editor):
    for body in (b"{", b"[]", b"\xff\xfe", b'{"id": 0}', b'{"method": "textDocument/didOpen", "params": 3}'):
        editor.send(body)
    with pytest.raises(RuntimeError, match="does not have"):
        editor.request("textDocument/nothing", {})
    assert editor.request("textDocument/hover", {"position": "here"}) is None
    for text in (
        "(" * 10**5,
        "for i in V {" * 10**3,
        "minimize " + "-" * 10**5 + "1;",
        'include "/dev/stdin";',
    ):
        assert editor.type(text)
        editor.ask("hover", position={"line": 10**9, "character": 10**9})
