"""A document as one self-contained HTML file."""

import base64
from pathlib import Path

import jinja2

from mediana_py.report.document import Document, caption_parts


def as_html(document: Document) -> bytes:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return page.render(document=document, parts=caption_parts).encode()
