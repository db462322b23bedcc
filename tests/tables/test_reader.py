import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from thamani.problems import InputError
from thamani.tables import layout, reader
from thamani.tables.reader import read_table

PROPERTY = settings(derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
CLEAN = "strategy,cost,effect\nUsual care,1200.5,0.25\nNew drug,-15300,0.125\n"

SAME_TABLE = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "semicolons and points": CLEAN.replace(",", ";"),
    "semicolons and commas": "strategy;cost;effect\nUsual care;1.200,5;0,25\nNew drug;-15.300;0,125\n",
    "tabs and commas": "strategy\tcost\teffect\nUsual care\t1 200,5\t0,25\nNew drug\t−15\u202f300\t0,125\n",
    "quoted decimal commas": 'strategy,cost,effect\nUsual care,"1200,5","0,25"\nNew drug,-15300,"0,125"\n',
    "accounting": 'strategy,cost,effect\nUsual care," $1,200.50 ",25%\nNew drug," $(15,300)",12.5 %\n',
    "currency after": "strategy;cost;effect\nUsual care;1200,50 €;25%\nNew drug;-15300 €;12,5%\n",
    "apostrophes": "strategy;cost;effect\nUsual care;CHF 1’200.5;.25\nNew drug;CHF -15'300;1.25E-1\n",
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Results\nGhana, 2020\n\n" + CLEAN,
    "padded titles": "Results,,\n,,\n" + CLEAN + ",,\n,,\n",
    "title with commas": "Costs, effects, Ghana\n" + CLEAN,
    "labelled facts": "Exported:,2024-01-05\nDraws:,1000\n" + CLEAN,
    "comments": "# made by R, version 4\n" + CLEAN.replace("New", "# next\nNew"),
    "footnotes": CLEAN + "Source: WHO, 2020\n* per person\n",
    "remark apart": CLEAN + "\nAll in dollars of 2020\n",
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n"),
    "spaced, with the last row apart": CLEAN.replace(",", ", ").replace("New", "\nNew"),
    "units": CLEAN.replace("effect\n", "effect\n,(USD),(QALYs)\n"),
    "spaces and case": ' Strategy , COST ,Effect\xa0\n "Usual care" , 1200.5 , 0.25\nNew  drug ,-15300,0.125',
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters below the header": CLEAN.replace("5\n", "5,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("New", "strategy,cost,effect\nNew"),
    "line break in a cell": CLEAN.replace("Usual care", '"Usual\ncare"'),
    "write.table": '"strategy" "cost" "effect"\n"1" "Usual care" 1200.5 0.25\n"2" "New drug" -15300 0.125\n',
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_the_result_is_that_of_a_clean_file(table, text):
    sheet = table(text)
    assert sheet.texts("strategy") == ["Usual care", "New drug"]
    assert sheet.numbers("cost").tolist() == [1200.5, -15300]
    assert sheet.numbers("effect").tolist() == [0.25, 0.125]


def test_whatever_is_skipped_is_noted_and_lines_stay_true(table):
    assert table(CLEAN).notes == ()
    sheet = table("Results\n\n" + CLEAN + "Source: trial\n")
    assert 'line 1 ("Results")' in sheet.notes[0]
    assert 'line 6 ("Source: trial")' in sheet.notes[1]
    place = sheet.place(1, "cost")
    assert (str(place), place.column, place.text) == ("t.csv:5", 2, "New drug,-15300,0.125")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("7.1%", 0.071), ("1,234,567", 1234567), ("1.234.567", 1234567), ("12,34,567", 1234567), ("0,125", 0.125),
        ("(5)", -5), ("-$5", -5), ("$-5", -5), ("5-", -5), ("GH₵ 12", 12), ("US$3", 3), ("KSh 40", 40), ("$ -", 0),
        ("2‰", 0.002), ("１２.５", 12.5), ("1,5E-3", 0.0015), ("2 × 10^-3", 0.002), ("1.234e3", 1234), ("+4", 4),
    ],
)  # fmt: skip
def test_ways_to_write_a_number(table, cell, value):
    assert table(f"name\tx\na\t{cell}\n").numbers("x")[0] == value


@pytest.mark.parametrize(
    "cell", ["1_000", "inf", "nan", "NA", "1e999", "1,2,3", "12 34", "(5", "--5", "5k", "$5m", "<0.001", "1-4", "TRUE"]
)
def test_what_is_not_a_number_is_refused_by_cell(table, cell):
    with pytest.raises(InputError, match=r't\.csv:3: cell B3 \(column "x"\) holds'):
        table(f"name\tx\na\t1\nb\t{cell}\n").numbers("x")


@pytest.mark.parametrize("text", ['name,x\na,"1,234"\n', "name;x\na;1,234\n", "x\n1,234\n"])
def test_an_ambiguous_number_names_the_option_that_settles_it(table, text):
    with pytest.raises(InputError, match=r"(?s)cell .2 .*could be 1234 or 1\.234.*decimal: point.*--decimal point"):
        table(text).numbers("x")
    assert table(text, decimal="point").numbers("x")[0] == 1234
    assert table(text, decimal="comma").numbers("x")[0] == 1.234


def test_other_cells_settle_an_ambiguous_number(table):
    assert table("a,x\n1,1.234\n").numbers("x")[0] == 1.234
    assert table("a;x\n1;1.234\n2;0,5\n").numbers("x")[0] == 1234
    sheet = table("a;x\n0,5;1.234\n")
    assert sheet.numbers("x")[0] == 1234
    assert "decimal comma" in sheet.notes[0]
    with pytest.raises(InputError, match="could be"):
        table("a;b;x\n0,5;0.5;1.234\n").numbers("x")


def test_marks_that_contradict_each_other_or_the_option_are_refused(table):
    with pytest.raises(InputError, match=r'"1,23".*"0\.5" on line 2'):
        table("a;x\n1;0.5\n2;1,23\n").numbers("x")
    with pytest.raises(InputError, match="decimal point"):
        table("a;x\n1;0,5\n", decimal="point").numbers("x")


def test_all_bad_cells_are_reported_and_a_last_row_without_values_is_no_footnote(table):
    sheet = table("name,x\na,#DIV/0!\nb,..\nc,3\nScreening every five years\n")
    with pytest.raises(InputError) as caught:
        sheet.numbers("x")
    assert [problem.place.line for problem in caught.value.problems] == [2, 3, 5]
    assert "spreadsheet error #DIV/0!" in str(caught.value)
    assert [sheet.number(row, "x") for row in (1, 2, 3)] == [None, 3, None]


def test_headers(table):
    sheet = table("R0,r0,Unit cost,note,note\n1,2,3,4,5\n")
    assert (sheet.numbers("R0")[0], sheet.numbers("r0")[0]) == (1, 2)
    assert (sheet.find("price", " unit_COST"), sheet.find("price")) == ("Unit cost", None)
    with pytest.raises(InputError, match='Did you mean "Unit cost"'):
        sheet.numbers("unit cots")
    with pytest.raises(InputError, match="columns D and E have the same header"):
        sheet.numbers("note")


@pytest.mark.parametrize(
    ("text", "options", "headers", "rows"),
    [
        ("0,0.002\n60,0.02\n", {}, ("column 1", "column 2"), 2),
        ("0;0,002\n60;0,02\n", {}, ("column 1", "column 2"), 2),
        ("Mortality\n0,0.002\n60,0.02\n", {}, ("column 1", "column 2"), 2),
        ("0,NA\n60,0.02\n", {}, ("column 1", "column 2"), 2),
        ("0.5\nNA\n0.7\n", {}, ("column 1",), 3),
        ("x\nNA\n0.7\n", {}, ("x",), 2),
        ("Draws\nx\n0,5\n0,7\n", {}, ("x",), 2),
        ("x\n0,5\n0,7\n", {}, ("x",), 2),
        ("name\na\nb\n", {}, ("name",), 2),
        ("a  b\n1  2.5\n10 3.5\n", {}, ("a", "b"), 2),
        ('"","x"\n"1",0.5\n"2",0.7\n', {}, ("column 1", "x"), 2),
        ("age,2015,2020\n0,1,2\n", {}, ("age", "2015", "2020"), 1),
        ("2015,2020,Country\n1.5,2,Ghana\n", {}, ("2015", "2020", "Country"), 1),
        ("1,2\n3,4\n", {"header_row": 1}, ("1", "2"), 1),
        ("a,b\nc,d\n3,4\n", {"header_row": 2}, ("c", "d"), 1),
        ("a,b\nc,d\n", {"header_row": 0}, ("column 1", "column 2"), 2),
        ("draw,x\n1,2\n2,4\nMean,3\nSD,1.4\n", {}, ("draw", "x"), 2),
        (",A,,B,\nn,cost,qaly,cost,qaly\n1,2,3,4,5\n", {}, ("n", "cost (A)", "qaly (A)", "cost (B)", "qaly (B)"), 1),
    ],
)
def test_finding_the_header(table, text, options, headers, rows):
    sheet = table(text, **options)
    assert (sheet.headers, len(sheet)) == (headers, rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("name,x\na,1\nb,1,200\n", r"t\.csv:3: this row has 3 cells"),
        ("name,x,source\na,1,\nb,1,200,\n", r"t\.csv:3: this row has 4 cells"),
        ("name,x\na,1,5\nb,2,5\n", r"t\.csv:2: this row has 3 cells"),
        ('name,x\n"a,1\nb,2\n', r"t\.csv:2: a quotation mark"),
        ('name,x\n"a,1\nb,2\n"c,3\n', r"t\.csv:2: a quotation mark"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "not a text file"),
    ],
)
def test_files_that_hold_no_sound_table(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_a_missing_file_suggests_its_neighbour(table, tmp_path):
    table(CLEAN, "mortality.csv")
    with pytest.raises(InputError, match=r'Did you mean "mortality\.csv"'):
        read_table(tmp_path / "mortalty.csv")
    with pytest.raises(InputError, match="not a file"):
        read_table(tmp_path)


def test_limits(table, monkeypatch):
    monkeypatch.setattr(layout, "MOST_CELLS", 5)
    with pytest.raises(InputError, match="the limit is 5 cells"):
        table(CLEAN)
    monkeypatch.setattr(reader, "MOST_BYTES", 10)
    with pytest.raises(InputError, match="the limit for a table"):
        table(CLEAN)


@pytest.mark.parametrize("damage", ["", "\n", "Source: a note\n", "0999,x,nan\n", "0999,x,\n"])
def test_a_long_file_reads_alike_whether_or_not_it_is_regular(table, damage):
    values = np.random.default_rng(1).normal(size=500)
    rows = [f'{row:04},"Test, treat",{value!r}\n' for row, value in enumerate(values.tolist())]
    at = 300 if damage == "\n" else 500
    sheet = table("Title\nid,strategy,x\n" + "".join([*rows[:at], damage, *rows[at:]]))
    assert sheet.texts("id")[7] == "0007"
    assert sheet.texts("strategy")[499] == "Test, treat"
    assert sheet.place(499, "x").line == 502 + (damage == "\n")
    if damage.startswith("0999"):
        with pytest.raises(InputError, match="cell C503"):
            sheet.numbers("x")
    else:
        assert np.array_equal(sheet.numbers("x"), values)


def test_a_long_file_is_no_less_ambiguous(table):
    with pytest.raises(InputError, match="could be"):
        table("a;x\n" + "1;1.234\n" * 500).numbers("x")


@PROPERTY
@given(
    st.lists(st.tuples(st.integers(-(10**10), 10**10), st.integers(0, 10**6)), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
    st.sampled_from(["", "$", "€ "]),
)
def test_formatted_amounts_come_back_exactly(table, rows, delimiter, marks, currency):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["x", "y"])
    for row in rows:
        writer.writerow([currency + f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)) for cents in row])
    sheet = table(text.getvalue())
    assert list(zip(sheet.numbers("x"), sheet.numbers("y"), strict=True)) == [(x / 100, y / 100) for x, y in rows]


@settings(PROPERTY, max_examples=400)
@given(st.lists(st.sampled_from([*',,;\t\n\n\n" #%(-\xa0\u200b', "1", "0.5", "age", "x", "NA", "2020", "Total"])))
def test_any_text_gives_a_table_or_an_input_error(table, pieces):
    with contextlib.suppress(InputError):
        sheet = table("".join(pieces))
        for header in sheet.headers:
            assert len(sheet.texts(header)) == len(sheet) > 0
            assert np.isfinite(sheet.numbers(header)).all()


@pytest.mark.parametrize(("last", "value"), [("7,25", 7.25), ("1.200", 1200), ("1,200", 1.2)])
def test_a_long_file_with_decimal_commas(table, last, value):
    sheet = table("name;x\n" + "Test, treat;0,5\n" * 500 + f"b;{last}\n\nSource: trial\n")
    assert sheet.numbers("x").tolist() == [0.5] * 500 + [value]
    assert (sheet.texts("name")[0], len(sheet.notes)) == ("Test, treat", 1)
