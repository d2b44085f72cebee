import io
import zipfile

import docx
import pytest
from docx.enum.style import WD_STYLE_TYPE

from mediana_py import ClosedTest, GenerateReport


@pytest.fixture
def written(tmp_path):
    """The report on a template, in whose XML each old text was replaced."""

    def write(template, *changes, name="company.docx"):
        template.save(saved := io.BytesIO())
        with zipfile.ZipFile(saved) as source, zipfile.ZipFile(tmp_path / name, "w") as target:
            parts = {part: source.read(part) for part in source.namelist()}
            for old, new in changes:
                assert any(old in content for content in parts.values())
                parts = {part: content.replace(old, new) for part, content in parts.items()}
            for part, content in parts.items():
                target.writestr(part, content)
        GenerateReport(None, ClosedTest([0.01, 0.3], "HommelAdj"), tmp_path / "report.docx", tmp_path / name)
        return docx.Document(tmp_path / "report.docx")

    return write


def test_a_dotx(written):
    template = docx.Document()
    template.add_paragraph("Cover")
    assert written(template, (b"document.main+xml", b"template.main+xml"), name="c.dotx").paragraphs[0].text == "Cover"


def test_headings_named_as_libreoffice_names_them(written):
    template = docx.Document()
    template.styles["Heading 1"].font.name = "Courier New"
    file = written(template, (b'"heading 1"', b'"Heading 1"'), (b'"caption"', b'"Caption"'))
    names = [style.name.lower() for style in file.styles]
    assert len(names) == len(set(names))
    assert next(one for one in file.paragraphs if one.text == "1  Summary").style.font.name == "Courier New"


def test_fractional_margins_and_none_at_all(written):
    margins = (b'w:left="1800"', b'w:left="1133.8582677165355"'), (b'w:right="1800"', b'w:right="0"')
    width = int(written(docx.Document(), *margins).element.xpath("//w:tblW/@w:w")[0])
    assert 0 <= 12240 - 1134 - width < 10


def test_a_character_style_with_a_name_of_ours(written):
    template = docx.Document()
    template.styles.add_style("Table Text", WD_STYLE_TYPE.CHARACTER)
    file = written(template)
    assert file.styles["Table Text"].type == WD_STYLE_TYPE.CHARACTER
    assert file.tables[0].cell(0, 0).paragraphs[0].style.font.size.pt == 9


def test_properties_as_libreoffice_links_them_are_written_once(written, tmp_path):
    written(docx.Document(), (b"package/2006/relationships/metadata", b"officedocument/2006/relationships/metadata"))
    assert zipfile.ZipFile(tmp_path / "report.docx").namelist().count("docProps/core.xml") == 1


def test_a_narrow_page_gets_smaller_tables(written):
    assert not written(docx.Document()).element.xpath("//w:tbl//w:sz")
    assert written(docx.Document(), (b'w:left="1800"', b'w:left="6000"')).element.xpath("//w:tbl//w:sz")
