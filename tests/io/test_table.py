import csv
import datetime
import io
import itertools
import random
import zipfile

import openpyxl
import pytest

from mne_hfo_suite.io._table import Schema
from mne_hfo_suite.io._table_reader import read_table

pytestmark = pytest.mark.filterwarnings("error")

ROLES = ("name", "value")
SCHEMA = Schema(lambda h: h.lower() if h.lower() in ROLES else None, ROLES, "a name")
NAMES = ["NA", "N/A", "-1", "1E3", "MAR1", "007", "L'1", "a, b; c"]


def read(tmp_path, content, **options):
    path = tmp_path / "t.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, SCHEMA, **options)


def workbook(*sheets, merge=None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for i, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{i}")
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(buffer)
    return buffer.getvalue()


def test_every_saved_form_gives_the_same_cells(tmp_path):
    rng = random.Random(1000)
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
    values = [i * 333.25 - 1 for i in range(len(NAMES))]
    for encoding, separator, _ in itertools.product(encodings, ",;\t|", range(3)):
        mark, case = rng.choice(".,"), rng.choice([str.upper, str.title])
        rows = [[case("name"), case(" value "), "unit"]]
        for name, value in zip(NAMES, values, strict=True):
            rows.append([name, str(value).replace(".", mark), "µV"])
        rows.insert(rng.randint(0, 5), rng.choice([[], ["", "", ""]]))
        rows = rng.choice([[], [["Name and value, by contact"]]]) + rows
        rows += rng.choice([[], [["Total", "12"]]])
        text, end = io.StringIO(), rng.choice(["\n", "\r\n", "\r"])
        csv.writer(text, delimiter=separator, lineterminator=end).writerows(rows)
        table = read(tmp_path, text.getvalue().encode(encoding))
        assert table.names(0) == NAMES
        assert table.numbers([1])[0].tolist() == values


def test_workbooks(tmp_path):
    rows = [["Title"], [], [None, "name", "value"], *([None, n, 1.0] for n in NAMES)]
    table = read(tmp_path, workbook([["Notes"]], rows))
    assert (table.names(1), set(table.cells(2))) == (NAMES, {"1"})
    merged = workbook([ROLES, ["A1", "yes"], ["A2"]], merge="B2:B3")
    assert read(tmp_path, merged).cells(1) == ["yes", "yes"]
    with pytest.raises(ValueError, match="several sheets: S0, S1"):
        read(tmp_path, workbook(rows, rows))
    assert read(tmp_path, workbook(rows, rows), sheet="S1").sheet == "S1"


@pytest.mark.parametrize(
    "cell", ["1-Mar", "Mar-01", "01. Mrz", "01/03/2024", "1.00E+03", "#NAME?"]
)
def test_a_converted_name_is_reported(tmp_path, cell):
    with pytest.raises(ValueError, match=r"line 3, column 'name'.*turned into a date"):
        read(tmp_path, f"name,value\nA1,1\n{cell},1").names(0)


@pytest.mark.parametrize("cell", [datetime.datetime(2024, 3, 1), "=B2"])
def test_a_date_or_an_uncalculated_formula_is_reported(tmp_path, cell):
    with pytest.raises(ValueError, match="turned into a date"):
        read(tmp_path, workbook([ROLES, [cell, 1]])).names(0)


def test_an_assumed_code_page_is_reported(tmp_path):
    content = "name,value\nГ1,1".encode("cp1251")
    with pytest.warns(RuntimeWarning, match="give encoding="):
        read(tmp_path, content).names(0)
    assert read(tmp_path, content, encoding="cp1251").names(0) == ["Г1"]
    assert read(tmp_path, "name\néü1\n".encode() + b"\xe92").cells(0) == ["éü1", "é2"]


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        ("1,250 0,5", {}, [1.25, 0.5]),
        ("1,250 1,250.5", {}, [1250, 1250.5]),
        ("1.250,5 \u22123", {}, [1250.5, -3]),
        ("1.250 900", {}, [1.25, 900]),
        ("1.250 1.250.000", {"large": True}, [1250, 1_250_000]),
        ("1,250 900", {"decimal": "."}, [1250, 900]),
        ("1,250 900", {}, None),
        ("1.250 900", {"large": True}, None),
        ("1.5 1,5", {}, None),
        ("1_0 inf", {}, None),
    ],
)
def test_numbers(tmp_path, cells, options, values):
    table = read(
        tmp_path, "name\tvalue\n" + "".join(f"A\t{c}\n" for c in cells.split())
    )
    if values is None:
        with pytest.raises(ValueError, match=r"line \d.*decimal mark"):
            table.numbers([1], **options)
    else:
        assert table.numbers([1], **options)[0].tolist() == values


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\x89PNG\0\0\1", "not text"),
        (b"\xd0\xcf\x11\xe0", "old Excel"),
        (b"PK\x03\x04cut", "damaged"),
        (b"Kanal;Wert\nA1;value", "no header with a name"),
        (b"name,value\nA1,2,3", "line 2: there are more cells"),
        (b'name,value\nA1,"2\nA2,3\n', "line 2: a quotation mark"),
        (b"name\n" + b"A\n" * 1_000_001, "limit for a table is 1,000,000"),
        (b"name\n" + b"A\n" * 200_001, "limit for a table is 200,000"),
        (b"name" + b",a" * 1001, "limit for a table is 1,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)


def test_large_files_are_refused_unread(tmp_path):
    with open(path := tmp_path / "big.csv", "wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(ValueError, match="100,000,001 bytes"):
        read_table(path, SCHEMA)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/worksheets/1.xml", '<mergeCell ref="A1:XFD1048576"/>')
    with pytest.raises(ValueError, match="cells; the limit"):
        read_table(path, SCHEMA)
