"""Reading a report back, as its reader sees it."""

import re
from html.parser import HTMLParser

import openpyxl
from pypdf import PdfReader


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.rows, self._cell = [], [], [], False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "body":
            self.body = len(self.texts)
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._cell = True

    def handle_endtag(self, tag):
        self._cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.texts += data.strip().splitlines()
        if self._cell:
            self.rows[-1][-1] += data


def pdf_pages(path):
    return [page.extract_text() for page in PdfReader(path).pages]


def sheets(path):
    return {s.title: list(s.values) for s in openpyxl.load_workbook(path).worksheets}


def customers_text(path, *, provenance=False):
    """The words of a report on one line, figures included, up to its provenance or with it."""
    if path.suffix == ".html":
        page = Page(path)
        text = " ".join(page.texts[page.body :])
    elif path.suffix == ".pdf":
        text = " ".join(pdf_pages(path))
    else:
        rows = [row for name, rows in sheets(path).items() for row in [(name,), *rows]]
        text = " ".join(str(cell) for row in rows for cell in row if cell is not None)
    text = re.sub(r"\s+", " ", text)
    return text if provenance else text.rpartition("Provenance")[0]
