import csv
import io
import json
import shutil
import subprocess
import time
import zipfile
from html.parser import HTMLParser
from urllib.parse import unquote
from xml.etree import ElementTree

import docx
import matplotlib
import numpy as np
import openpyxl
import pytest
from PIL import Image

from thamani.report.bundle import bundle
from thamani.report.charts import style
from thamani.report.data import render_csv, to_frame
from thamani.report.document import Bullets, Chart, Column, Document, Fold, Paragraph, Section, Table
from thamani.report.html import render_blocks

LABELS = ["=1+1", "<script>alert(1)</script>", "+1", "@SUM(A1)", "{=1+1}", 'é, "x"', "https://example.org", "$a_b$"]
TABLE = Table(
    "ranking",
    "<b>Caption</b>",
    [Column("label", "=2+2"), Column("cost", "Cost", "money"), Column("share", "Share", "percent")],
    [(label, np.float64(-1000 / 3), None) for label in LABELS],
    note="=3+3 \x07",
)


def document(drawn=None):
    def draw():
        if drawn is not None:
            drawn.append(1)
        figure, axes = style.new_chart(2)
        axes.plot(*np.random.default_rng(1).random((2, 500)), "o", rasterized=True)
        axes.set_xlabel("<script> #1 at 5% & $a_b$ \x07")
        return figure

    hidden = Table(
        "Ranking", "Only as data", [Column("x", "X", "number")], [[np.inf], [np.nan], [np.int64(3)]], shown=False
    )
    long_names = [Table("n" * 40 + end, "Empty", [Column("x", "X")], []) for end in "12"]
    opening = [Paragraph(LABELS[1], "lead"), Bullets(LABELS), TABLE]
    detail = [Fold(LABELS[1], [Chart("../chart", '"><script>', draw), hidden]), *long_names]
    return Document(LABELS[1], "=4+4", [Section("first", "First", opening), Section("second", "Second", detail)])


@pytest.fixture(scope="module")
def files():
    return bundle(document(), {"name": "é"}, word=True, workbook=True)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_bundle_names_every_file_safely_and_apart(files):
    tables = {f"tables/{name}.csv" for name in ("ranking", "Ranking_2", "n" * 40 + "1", "n" * 40 + "2")}
    main = {"report.html", "results.json", "report.docx", "results.xlsx"}
    assert set(files) == main | tables | {"figures/chart.svg", "figures/chart.png"}
    assert json.loads(files["results.json"]) == {"name": "é"}
    with pytest.raises(ValueError, match="JSON compliant"):
        bundle(Document("", "", []), {"icer": float("nan")})


def test_the_same_bytes_on_another_day_with_other_settings_and_one_drawing(files, monkeypatch):
    drawn, steps, later = [], [], time.time() + 1e6
    monkeypatch.setattr(time, "time", lambda: later)
    with matplotlib.rc_context({"font.size": 30, "savefig.bbox": "tight"}):
        again = bundle(document(drawn), {"name": "é"}, word=True, workbook=True, progress=lambda *at: steps.append(at))
        assert matplotlib.rcParams["font.size"] == 30
    assert [name for name in files if files[name] != again[name]] == []
    assert (drawn, steps) == ([1], [(done, 4) for done in range(5)])


def test_the_page_is_offline_and_text_stays_text(files):
    page = Page(files["report.html"].decode())
    assert "script" not in {tag for tag, _ in page.tags}
    assert {*LABELS, "<b>Caption</b>", "Table 1.", "Table 3.", "Figure 1.", "−333"} <= set(page.texts)
    assert "Only as data" not in page.texts
    ids = {f"#{attributes['id']}" for _, attributes in page.tags if "id" in attributes}
    addresses = [attributes[key] for _, attributes in page.tags for key in ("href", "src") if key in attributes]
    assert [address for address in addresses if not address.startswith("data:")] == ["#first", "#second"]
    assert {"#first", "#second"} <= ids
    (image,) = [attributes for tag, attributes in page.tags if tag == "img"]
    assert image["alt"] == '"><script>'
    assert unquote(image["src"].partition(",")[2]).encode() == files["figures/chart.svg"]
    assert "<script> #1 at 5% & $a_b$" in "".join(ElementTree.fromstring(files["figures/chart.svg"]).itertext())


def test_the_png_is_what_matplotlib_would_save(files):
    (chart,) = (block for block in document().blocks() if isinstance(block, Chart))
    figure, theirs = chart.draw(), io.BytesIO()
    figure.savefig(theirs, dpi=200)
    ours = Image.open(io.BytesIO(files["figures/chart.png"]))
    assert ours.info["dpi"] == pytest.approx((200, 200), abs=0.01)
    assert ours.tobytes() == Image.open(theirs).convert("RGB").tobytes()


def test_a_fragment_is_numbered_afresh():
    assert render_blocks([TABLE]) == render_blocks([TABLE])
    assert {"Table 1.", *LABELS} <= set(Page(render_blocks([TABLE])).texts)


def test_word_has_real_headings_tables_and_figures(files):
    word = docx.Document(io.BytesIO(files["report.docx"]))
    headings = [(p.style.name, p.text) for p in word.paragraphs if p.style.name.startswith("Heading")]
    assert headings == [("Heading 1", "1  First"), ("Heading 1", "2  Second"), ("Heading 2", LABELS[1])]
    assert [[cell.text for cell in row.cells] for row in word.tables[0].rows[1:]] == [[x, "−333", "–"] for x in LABELS]
    assert "Table 1. <b>Caption</b>" in [paragraph.text for paragraph in word.paragraphs]
    assert [shape._inline.docPr.get("descr") for shape in word.inline_shapes] == ['"><script>']


def test_the_workbook_holds_numbers_and_no_formula(files):
    book = openpyxl.load_workbook(io.BytesIO(files["results.xlsx"]))
    assert book.sheetnames == ["Contents", "ranking", "Ranking_2", "n" * 31, "n" * 29 + "_2"]
    rows = list(book["ranking"].iter_rows(min_row=4, max_row=3 + len(LABELS), max_col=3, values_only=True))
    assert rows == [(label, pytest.approx(-1000 / 3, rel=1e-15), None) for label in LABELS]
    assert [cell.value for cell in book["Ranking_2"]["A"][3:6]] == ["∞", None, 3]
    with zipfile.ZipFile(io.BytesIO(files["results.xlsx"])) as archive:
        assert not any(b"<f" in archive.read(name) for name in archive.namelist() if "worksheets/" in name)


def test_csv_keeps_every_digit_and_disarms_formulas():
    data = render_csv(TABLE)
    header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig")))
    assert data.startswith(b"\xef\xbb\xbf")
    assert header == ["label", "cost", "share"]
    assert [row[0] for row in rows] == ["'=1+1", LABELS[1], "'+1", "'@SUM(A1)", *LABELS[4:]]
    assert {(float(row[1]), row[2]) for row in rows} == {(-1000 / 3, "")}


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_spreadsheet_runs_nothing_in_a_csv(tmp_path):
    (tmp_path / "ours.csv").write_bytes(render_csv(TABLE))
    (tmp_path / "bare.csv").write_text("label\n=1+1\n")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "ours.csv", "bare.csv"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    kinds = [openpyxl.load_workbook(tmp_path / f"{name}.xlsx").active["A2"].data_type for name in ("ours", "bare")]
    assert kinds == ["s", "f"]


def test_frames_have_plain_labels_and_numeric_columns():
    frame = to_frame(TABLE)
    assert frame["label"].tolist() == LABELS
    assert frame["cost"].dtype == frame["share"].dtype == float
    assert frame.attrs["headings"]["cost"] == "Cost"
