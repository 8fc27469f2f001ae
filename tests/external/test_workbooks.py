"""Workbooks as openpyxl, XlsxWriter, xlwt and odfpy write them."""

import datetime
import gzip
import resource
import subprocess

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from harness import PQMC, pqmc, run

MODEL = """param f: string; set I = read(f, "item"); param v[I]: real = read(f, "item", "v") default 0;
var x[I]: binary; maximize sum(i in I) v[i] * x[i];"""
ROWS = [["item", "v"], ["a", 1], ["b", 2], ["c", 4]]


def arguments(path):
    path.with_name("m.pqm").write_text(MODEL)
    return "solve", path.with_name("m.pqm"), "-D", f'f="{path.name}"'


def with_rows(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_hidden_sheets_and_charts_in_front_are_passed_over(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        chart, hidden, shown = book.add_chartsheet(), book.add_worksheet("Old"), book.add_worksheet("New")
        for at, (item, value) in enumerate(ROWS):
            hidden.write_row(at, 0, [item, value * 100 if at else value])
            shown.write_row(at, 0, [item, value])
        bars = book.add_chart({"type": "bar"})
        bars.add_series({"values": "=New!$B$2:$B$4"})
        chart.set_chart(bars)
        shown.activate()
        hidden.hide()
    assert pqmc(*arguments(tmp_path / "t.xlsx"))["objective"] == 7
    assert pqmc(*arguments(tmp_path / "t.xlsx#Old"))["objective"] == 700


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_a_formula_without_a_value_is_an_error_only_where_it_is_read(engine, tmp_path):
    path = tmp_path / "t.xlsx"
    pd.DataFrame({"item": ["a", "b"], "v": [3, 4], "twice": ["=B2*2", "=B3*2"]}).to_excel(path, engine=engine)
    assert pqmc(*arguments(path))["objective"] == 7
    pd.DataFrame({"item": ["a", "b"], "v": [3, "=C2+1"]}).to_excel(path, engine=engine)
    finished = run(*arguments(path))
    assert finished.returncode == 1 and "=C2+1 was never calculated" in finished.stderr


def test_a_merged_cell_gives_its_value_to_each_row_and_a_title_stays_one(tmp_path):
    book = with_rows([["Values"], ["item", "v"], ["a", 3], ["b"], ["c", 1]])
    book.active.merge_cells("A1:B1")
    book.active.merge_cells("B3:B4")
    book.save(tmp_path / "t.xlsx")
    assert pqmc(*arguments(tmp_path / "t.xlsx"))["objective"] == 7


def test_a_time_of_day_has_no_date(tmp_path):
    times = [datetime.time(8, 30), datetime.time(0, 0), datetime.datetime(2026, 3, 1, 8, 30)]
    with_rows([["item", "v"], *([time, 1] for time in times)]).save(tmp_path / "t.xlsx")
    solution = pqmc(*arguments(tmp_path / "t.xlsx"))["solution"]
    assert list(solution) == ["x[08:30:00]", "x[00:00:00]", "x[2026-03-01 08:30:00]"]


def test_xls(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("Old").visibility = 1
    sheet = book.add_sheet("New")
    for at, item in enumerate(["item", "a", "b", "c"]):
        sheet.write(at, 0, item)
    sheet.write(0, 1, "v")
    sheet.write_merge(1, 2, 1, 1, 3)
    sheet.write(3, 1, 1)
    book.save(tmp_path / "t.xls")
    assert pqmc(*arguments(tmp_path / "t.xls"))["objective"] == 7
    sheet.write(4, 0, "d")
    sheet.write(4, 1, xlwt.Formula("B2*2"))
    book.save(tmp_path / "t.xls")
    assert "never calculated" in run(*arguments(tmp_path / "t.xls")).stderr


def test_ods(tmp_path):
    # pandas merges the cells of an outer index.
    table = pd.DataFrame({"v": [3, 3, 1], "item": ["a", "b", datetime.date(2026, 3, 1)], "note": list("xyz")})
    table.set_index(["v", "item"]).to_excel(tmp_path / "t.ods", engine="odf")
    result = pqmc(*arguments(tmp_path / "t.ods"))
    assert result["objective"] == 7 and "x[2026-03-01]" in result["solution"]


@pytest.mark.parametrize("name", ["t.xlsx", "t.csv.gz"])
def test_a_small_file_with_a_vast_table_is_refused_under_a_memory_cap(name, tmp_path):
    if name == "t.xlsx":
        book = with_rows(ROWS)
        for row in range(1, 10_000):
            book.active.cell(row, 16384, 1)
        book.save(tmp_path / name)
    else:
        (tmp_path / name).write_bytes(gzip.compress(b"item,v\n" + b"a,1\n" * 30_000_000))
    finished = subprocess.run(
        [PQMC, *arguments(tmp_path / name)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 1 and "--raise-limits" in finished.stderr and name in finished.stderr
