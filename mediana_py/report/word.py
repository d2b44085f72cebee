"""A document as a Word file, in our own styles or a company's."""

import io
from datetime import UTC, datetime
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import docx
from docx.document import Document as WordFile
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Pt, RGBColor

from mediana_py.report.document import (
    LONG_TABLE,
    MARGINS,
    Document,
    Grid,
    Heading,
    Paragraph,
    Picture,
    caption_parts,
    narrowest,
    text_width,
)
from mediana_py.report.templates import numbers_itself, paragraph_style, text_area

_NAVY, _GREY = RGBColor(0x1F, 0x3A, 0x5F), RGBColor(0x55, 0x55, 0x55)
# Size, bold, colour, and space before and after, in points.
_STYLES = {
    "Normal": (10, False, None, 0, 6),
    "Title": (21, True, _NAVY, 0, 6),
    "Subtitle": (11, False, _GREY, 0, 12),
    "Heading 1": (15, True, _NAVY, 18, 6),
    "Heading 2": (12.5, True, _NAVY, 14, 4),
    "Heading 3": (11, True, _NAVY, 10, 4),
    "Caption": (9.5, True, RGBColor(0, 0, 0), 8, 4),
    "Table Text": (9, False, None, 1, 1),
}
_RUST = RGBColor(0x9C, 0x3D, 0x00)
_CENTRED = WD_ALIGN_PARAGRAPH.CENTER
_TWIPS_PER_EMU = 1 / 635
_PADDING = 100 * MARGINS  # twips
_ARIAL, _WIDE_FONT = 11.1, 13.0  # twips of a digit for each point of size
_SMALLEST_TEXT = 6


def _styles(file: WordFile, restyle: bool) -> dict[str, Any]:
    """The file's own styles by our names for them, with those that it lacks supplied."""
    styles = {}
    for name, (size, bold, colour, before, after) in _STYLES.items():
        style, made = paragraph_style(file, name)
        styles[name] = style
        if not made and not restyle:
            continue
        if name != "Normal":
            style.base_style = styles["Normal"]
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
    return styles


def _blank_file() -> WordFile:
    file = docx.Document()
    section = file.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    footer = section.footer.paragraphs[0]
    footer.alignment = _CENTRED
    footer._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))
    return file


def _column_widths(table: Grid, total: int, digit: float) -> list[int]:
    """Each column gets its longest word if that is possible; what is left goes to those with longer lines."""
    columns = list(zip(*table.rows))
    if not table.header and len(columns) == 2:
        return [total * 36 // 100, total * 64 // 100]
    titles = table.header or [""] * len(columns)
    least = [int((narrowest(title, column) - MARGINS) * digit + _PADDING) for title, column in zip(titles, columns)]
    lines = [max(text_width(line) for cell in column for line in cell.split("\n")) for column in columns]
    wanted = [max(low, int(min(line, 70) * digit + _PADDING)) for low, line in zip(least, lines)]
    if sum(least) >= total or sum(wanted) <= total:
        base = least if sum(least) >= total else wanted
        return [width * total // sum(base) for width in base]
    share = (total - sum(least)) / (sum(wanted) - sum(least))
    return [int(low + share * (high - low)) for low, high in zip(least, wanted)]


def _cell(text: str, width: int, style: str, *, right: bool | None, keep: bool, run: str, cell: str) -> str:
    """With `right` None, the text is centred."""
    side = {True: "right", False: "left", None: "center"}[right]
    lines = '</w:t><w:br/><w:t xml:space="preserve">'.join(escape(text).split("\n"))
    paragraph = f'<w:pStyle w:val={quoteattr(style)}/>{"<w:keepNext/>" * keep}<w:jc w:val="{side}"/>'
    return (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{cell}</w:tcPr><w:p><w:pPr>{paragraph}</w:pPr>'
        f'<w:r><w:rPr>{run}</w:rPr><w:t xml:space="preserve">{lines}</w:t></w:r></w:p></w:tc>'
    )


def _fitting_size(table: Grid, total: int, size: float, font: float) -> float:
    """On a template's narrower page or in its wider font, text shrinks so that no number breaks in two."""
    columns = list(zip(*table.rows))
    digits = sum(narrowest(*one) - MARGINS for one in zip(table.header or [""] * len(columns), columns))
    fits = (total - _PADDING * len(columns)) / (max(1, digits) * font)
    return min(size, max(_SMALLEST_TEXT, int(2 * fits) / 2))


def _span_row(table: Grid, widths: list[int], style: str, shade: str, bold: str) -> str:
    cells, first = [], 0
    for title, count in table.spans:
        rule = '<w:tcBorders><w:bottom w:val="single" w:sz="4" w:color="8995A5"/></w:tcBorders>' * bool(title)
        look = f'<w:gridSpan w:val="{count}"/>{rule}{shade}'
        width, first = sum(widths[first : first + count]), first + count
        cells.append(_cell(title, width, style, right=None, keep=True, run=bold, cell=look))
    return f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{''.join(cells)}</w:tr>"


def _table(table: Grid, total: int, text_style: Any, font: float) -> Any:
    """Written as XML, because python-docx's own tables take time quadratic in their rows."""
    style, usual = text_style.style_id, (text_style.font.size or Pt(11)).pt
    size = _fitting_size(table, total, usual, font)
    smaller = f'<w:sz w:val="{round(2 * size)}"/>' * (size < usual)
    widths, numeric, rows = _column_widths(table, total, size * font), table.numeric, []
    if table.header:
        shade = '<w:shd w:val="clear" w:color="auto" w:fill="E8EDF3"/><w:vAlign w:val="bottom"/>'
        if table.spans:
            rows.append(_span_row(table, widths, style, shade, f"<w:b/>{smaller}"))
        cells = (
            _cell(*one[:2], style, right=one[2], keep=True, run=f"<w:b/>{smaller}", cell=shade)
            for one in zip(table.header, widths, numeric)
        )
        rows.append(f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{''.join(cells)}</w:tr>")
    for index, row in enumerate(table.rows):
        repeated, last = table.repeated(index), index == len(table.rows) - 1
        keep = not last and (len(table.rows) <= LONG_TABLE or index < 2 or index >= len(table.rows) - 3)
        rule = "" if repeated else '<w:tcBorders><w:top w:val="single" w:sz="4" w:color="D5DBE3"/></w:tcBorders>'
        runs = [
            '<w:color w:val="767676"/>' * (k < repeated) or "<w:b/>" * (not table.header and not k)
            for k in range(len(row))
        ]
        cells = (
            _cell(*one[:2], style, right=one[2], keep=keep, run=one[3] + smaller, cell=rule)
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


def _caption(file: WordFile, caption: str, style: Any) -> Any:
    title, note = caption_parts(caption)
    paragraph = file.add_paragraph(title, style)
    paragraph.add_run(note).bold = False
    return paragraph


def as_word(document: Document, template: WordFile | None = None) -> bytes:
    """The report follows whatever the template already holds, such as a cover page."""
    file = _blank_file() if template is None else template
    styles, (width, height) = _styles(file, restyle=template is None), text_area(file)
    font = _ARIAL if template is None else _WIDE_FONT
    height -= Inches(1)  # for a caption
    file.add_paragraph(document.title, styles["Title"])
    file.add_paragraph(document.byline, styles["Subtitle"])
    for before, block in zip([None, *document.blocks], document.blocks):
        if isinstance(block, Heading):
            style = styles[f"Heading {block.level}"]
            text = block.text.split("  ", 1)[-1] if numbers_itself(file, style) else block.text
            file.add_paragraph(text, style).paragraph_format.keep_with_next = True
        elif isinstance(block, Paragraph):
            paragraph = file.add_paragraph()
            paragraph.paragraph_format.keep_with_next = isinstance(before, Heading)
            run = paragraph.add_run(block.text)
            if block.warning:
                run.font.color.rgb = _RUST
        elif isinstance(block, Picture):
            holder = file.add_paragraph()
            holder.paragraph_format.keep_with_next, holder.alignment = True, _CENTRED
            across, down = map(Inches, block.inches)
            holder.add_run().add_picture(io.BytesIO(block.png), width=int(min(across, width, height * across / down)))
            for side in "LRTB":  # LibreOffice would add a margin
                holder._p.xpath(".//wp:inline")[0].set(f"dist{side}", "0")
            _caption(file, block.caption, styles["Caption"])
        else:
            if block.caption:
                _caption(file, block.caption, styles["Caption"]).paragraph_format.keep_with_next = True
            gap = file.add_paragraph(style=styles["Table Text"])
            gap._p.addprevious(_table(block, int(width * _TWIPS_PER_EMU), styles["Table Text"], font))
    about = file.core_properties
    about.title, about.author, about.comments = document.title[:255], document.author[:255], ""
    about.created = about.modified = datetime.now(UTC)
    buffer = io.BytesIO()
    file.save(buffer)
    return buffer.getvalue()
