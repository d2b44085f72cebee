"""Reports, read back."""

import docx
import lxml.html

from mediana_py import GenerateReport, PresentationModel


def read(path):
    """The tables, as rows of cells; all the text; and the number of pictures."""
    if path.suffix == ".html":
        page = lxml.html.fromstring(path.read_bytes())
        tables = [[[cell.text_content() for cell in row] for row in table.iter("tr")] for table in page.iter("table")]
        return tables, page.text_content(), len(page.findall(".//img"))
    file = docx.Document(path)
    tables = [[[cell.p_lst[0].text for cell in row.tc_lst] for row in table._tbl.tr_lst] for table in file.tables]
    text = "\n".join(one.text for one in file.element.xpath("//w:p"))
    return tables, text, len(file.inline_shapes)


def report(tmp_path, suffix, results, *parts, **options):
    path = tmp_path / f"report{suffix}"
    GenerateReport(PresentationModel(*parts) if parts else None, results, path, **options)
    return read(path)


def columns(table):
    """Each with its title first. A line of titles for groups of columns is left out."""
    return list(zip(*(table[1:] if len(table[0]) < len(table[-1]) else table)))
