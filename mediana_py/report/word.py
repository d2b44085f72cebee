"""A document as a Word file, in our own styles or a company's."""

import io
import unicodedata
from datetime import UTC, datetime
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Pt, RGBColor

from mediana_py.report.document import Document, Grid, Heading, Paragraph, Picture
from mediana_py.support.checks import InputError

_NAVY, _GREY = RGBColor(0x1F, 0x3A, 0x5F), RGBColor(0x55, 0x55, 0x55)
# Size, bold, colour, and space before and after, in points.
_STYLES = {
    "Normal": (10.5, False, None, 0, 6),
    "Title": (21, True, _NAVY, 0, 6),
    "Subtitle": (11, False, _GREY, 0, 12),
    "Heading 1": (15, True, _NAVY, 18, 6),
    "Heading 2": (12.5, True, _NAVY, 14, 4),
    "Heading 3": (11, True, _NAVY, 10, 4),
    "Caption": (9.5, True, RGBColor(0, 0, 0), 8, 4),
    "Table Text": (9, False, None, 1, 1),
}
_CENTRED = WD_ALIGN_PARAGRAPH.CENTER
_TWIPS_PER_EMU = 1 / 635
_CHARACTER, _PADDING = 105, 200  # twips, at the size of table text
_ROWS_KEPT_TOGETHER = 16


def open_template(path: Any) -> Any:
    try:
        return docx.Document(str(path))
    except Exception as error:  # python-docx lets through whatever its zip and XML readers raise
        raise InputError(
            f"GenerateReport: report_template {str(path)!r} cannot be read as a .docx file: {error}"
        ) from None


def _ensure_styles(file: Any, restyle: bool) -> None:
    for name, (size, bold, colour, before, after) in _STYLES.items():
        if name in file.styles and not restyle:
            continue
        style = file.styles[name] if name in file.styles else file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        if name != "Normal":
            style.base_style = file.styles["Normal"]
        style.font.size, style.font.bold, style.font.italic, style.font.color.rgb = Pt(size), bold, False, colour
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0
        if name.startswith("Heading"):
            layout.keep_with_next = True
            if not restyle:
                style.element.pPr.append(parse_xml(f'<w:outlineLvl {nsdecls("w")} w:val="{int(name[-1]) - 1}"/>'))
        if restyle:
            style.element.rPr._remove_rFonts()
            style.font.name = "Arial"


def _blank_file() -> Any:
    file = docx.Document()
    section = file.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    footer = section.footer.paragraphs[0]
    footer.alignment = _CENTRED
    footer._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))
    return file


def _length(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def _column_widths(table: Grid, total: int) -> list[int]:
    """Each column gets its longest word if that is possible; what is left goes to those with longer lines."""
    columns = list(zip(*table.rows))
    if not table.header and len(columns) == 2:
        return [total * 3 // 10, total * 7 // 10]
    titles = table.header or [""] * len(columns)
    words = [
        max(_length(word) for cell in (title, *column, "x") for word in cell.split())
        for title, column in zip(titles, columns)
    ]
    least = [min(word, 26) * _CHARACTER + _PADDING for word in words]
    lines = [max(_length(line) for cell in column for line in cell.split("\n")) for column in columns]
    wanted = [max(low, min(line, 70) * _CHARACTER + _PADDING) for low, line in zip(least, lines)]
    if sum(least) >= total or sum(wanted) <= total:
        base = least if sum(least) >= total else wanted
        return [width * total // sum(base) for width in base]
    share = (total - sum(least)) / (sum(wanted) - sum(least))
    return [int(low + share * (high - low)) for low, high in zip(least, wanted)]


def _cell(text: str, width: int, style: str, *, right: bool, keep: bool, run: str, cell: str) -> str:
    lines = '</w:t><w:br/><w:t xml:space="preserve">'.join(escape(text).split("\n"))
    paragraph = f'<w:pStyle w:val="{style}"/>{"<w:keepNext/>" * keep}<w:jc w:val="{"right" if right else "left"}"/>'
    return (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{cell}</w:tcPr><w:p><w:pPr>{paragraph}</w:pPr>'
        f'<w:r><w:rPr>{run}</w:rPr><w:t xml:space="preserve">{lines}</w:t></w:r></w:p></w:tc>'
    )


def _table(table: Grid, total: int, style: str) -> Any:
    """Written as XML, because python-docx's own tables take time quadratic in their rows."""
    widths, numeric, rows = _column_widths(table, total), table.numeric, []
    if table.header:
        shade = '<w:shd w:val="clear" w:color="auto" w:fill="E8EDF3"/><w:vAlign w:val="bottom"/>'
        cells = (
            _cell(*one[:2], style, right=one[2], keep=True, run="<w:b/>", cell=shade)
            for one in zip(table.header, widths, numeric)
        )
        rows.append(f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{''.join(cells)}</w:tr>")
    for index, row in enumerate(table.rows):
        repeated, last = table.repeated(index), index == len(table.rows) - 1
        keep = not last and (len(table.rows) <= _ROWS_KEPT_TOGETHER or index < 2 or index >= len(table.rows) - 3)
        rule = "" if repeated else '<w:tcBorders><w:top w:val="single" w:sz="4" w:color="D5DBE3"/></w:tcBorders>'
        runs = [
            '<w:color w:val="767676"/>' * (k < repeated) or "<w:b/>" * (not table.header and not k)
            for k in range(len(row))
        ]
        cells = (
            _cell(*one[:2], style, right=one[2], keep=keep, run=one[3], cell=rule)
            for one in zip(row, widths, numeric, runs)
        )
        rows.append(f"<w:tr><w:trPr><w:cantSplit/></w:trPr>{''.join(cells)}</w:tr>")
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return parse_xml(
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        '<w:tblBorders><w:bottom w:val="single" w:sz="6" w:color="8995A5"/></w:tblBorders><w:tblLayout w:type="fixed"/>'
        '<w:tblCellMar><w:left w:w="80" w:type="dxa"/><w:right w:w="80" w:type="dxa"/></w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _numbers_itself(style: Any) -> bool:
    return bool(style.element.xpath("w:pPr/w:numPr"))


def as_word(document: Document, template: Any = None) -> bytes:
    """The report follows whatever the template already holds, such as a cover page."""
    file = _blank_file() if template is None else template
    _ensure_styles(file, restyle=template is None)
    page, inch = file.sections[-1], Inches(1)
    width = (page.page_width or Inches(8.5)) - (page.left_margin or inch) - (page.right_margin or inch)
    height = (page.page_height or Inches(11)) - (page.top_margin or inch) - (page.bottom_margin or inch) - inch
    file.add_paragraph(document.title, "Title")
    file.add_paragraph(document.byline, "Subtitle")
    for block in document.blocks:
        if isinstance(block, Heading):
            style = file.styles[f"Heading {block.level}"]
            file.add_paragraph(block.text.split("  ", 1)[-1] if _numbers_itself(style) else block.text, style)
        elif isinstance(block, Paragraph):
            file.add_paragraph(block.text).paragraph_format.keep_with_next = True
        elif isinstance(block, Picture):
            holder = file.add_paragraph()
            holder.paragraph_format.keep_with_next, holder.alignment = True, _CENTRED
            across, down = map(Inches, block.inches)
            holder.add_run().add_picture(io.BytesIO(block.png), width=int(min(across, width, height * across / down)))
            file.add_paragraph(block.caption, "Caption")
        else:
            if block.caption:
                file.add_paragraph(block.caption, "Caption").paragraph_format.keep_with_next = True
            gap = file.add_paragraph(style="Table Text")
            gap._p.addprevious(_table(block, int(width * _TWIPS_PER_EMU), file.styles["Table Text"].style_id))
    about = file.core_properties
    about.title, about.author, about.comments = document.title[:255], document.author[:255], ""
    about.created = about.modified = datetime.now(UTC)
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()
