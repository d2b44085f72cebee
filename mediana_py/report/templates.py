"""Word templates as Word, LibreOffice and Google Docs save them."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any

import docx
from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Inches

from mediana_py.support.checks import InputError

# By part: what python-docx does not know, and what it knows in its place.
_MENDS = {
    # A .dotx differs from a .docx only in the type that it declares.
    "[Content_Types].xml": (b"wordprocessingml.template.main+xml", b"wordprocessingml.document.main+xml"),
    # Under LibreOffice's name for the properties, they would be written a second time.
    "_rels/.rels": (b"officedocument/2006/relationships/metadata/core", b"package/2006/relationships/metadata/core"),
}
_FRACTION = re.compile(r"-?\d*\.\d*([eE][-+]?\d+)?")


def _as_document(path: Path) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(*_MENDS[name]) if name in _MENDS else content)
    return copy


def open_template(path: Path) -> WordFile:
    try:
        file = docx.Document(_as_document(path))
        if not file.element.body.xpath("w:sectPr"):
            file.element.body.get_or_add_sectPr()
        for element in file.element.xpath("//w:sectPr/w:pgMar | //w:sectPr/w:pgSz"):
            for name, value in element.items():
                if _FRACTION.fullmatch(value):
                    element.set(name, str(round(float(value))))
        text_area(file)
    except Exception as error:  # python-docx lets through whatever its zip and XML readers raise
        raise InputError(
            f"GenerateReport: report_template {str(path)!r} cannot be read as a .docx or .dotx file: {error}"
        ) from None
    return file


def text_area(file: WordFile) -> tuple[int, int]:
    """The width and height inside the last section's margins, in EMU."""
    page = file.sections[-1]
    margins = page.left_margin, page.right_margin, page.top_margin, page.bottom_margin
    left, right, top, bottom = (Inches(1) if one is None else abs(one) for one in margins)
    width = (page.page_width or Inches(8.5)) - left - right - (page.gutter or 0)
    return width, (page.page_height or Inches(11)) - top - bottom


def paragraph_style(file: WordFile, name: str) -> tuple[Any, bool]:
    """The style of this name, and whether it had to be made. Word writes "heading 1" and LibreOffice "Heading 1"."""
    words_last = sorted(file.styles, key=lambda style: (style.element.name_val or "").islower())
    by_name = {(style.name or "").casefold(): style for style in words_last}
    while (style := by_name.get(name.casefold())) is not None:
        if style.type == WD_STYLE_TYPE.PARAGRAPH:
            return style, False
        name += " Paragraph"  # a style of another kind has the name
    taken = {one.style_id for one in file.styles}
    style = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
    while style.style_id in taken:
        style.style_id += "1"
    return style, True


def numbers_itself(file: WordFile, style: Any) -> bool:
    """LibreOffice gives every heading a numbering, which may be one that shows nothing."""
    found = style.element.xpath("w:pPr/w:numPr/w:numId/@w:val")
    if not found or not found[0].isdigit() or not int(found[0]):
        return False
    level = int(next(iter(style.element.xpath("w:pPr/w:numPr/w:ilvl/@w:val")), 0))
    try:
        numbering = file.part.numbering_part.element
    except NotImplementedError:  # python-docx's word for a file with no numbering
        return False
    abstract = f"../w:num[@w:numId={int(found[0])}]/w:abstractNumId/@w:val"
    formats = f"w:abstractNum[@w:abstractNumId={abstract}]/w:lvl[@w:ilvl={level}]/w:numFmt/@w:val"
    return numbering.xpath(formats) != ["none"]
