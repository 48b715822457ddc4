"""An empty Word document: A4, with page numbers, and styles that a thesis template can replace by name."""

from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from ambang.model.translation import pgettext

TEXT_WIDTH = 9070
"""In twentieths of a point: 160 mm."""
_SERIF = "Times New Roman"
# The size, and the space before and after, in points.
_STYLES = {
    "Normal": (12, 5, 5),
    "Title": (20, 0, 6),
    "Subtitle": (11, 0, 14),
    "Heading 1": (14, 18, 6),
    "Heading 2": (12, 12, 4),
    "Heading 3": (12, 10, 4),
    "Caption": (10.5, 8, 8),
    "List Bullet": (12, 0, 4),
    "Lead": (13, 0, 6),
    "Note": (10, 0, 6),
    "Bibliography": (12, 0, 4),
    "Equation": (12, 3, 3),
    "Table Text": (11, 2, 2),
    "Listing": (8.5, 0, 0),
}


def blank_document(title: str) -> Any:
    document = docx.Document()
    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(25)
    for name, measures in _STYLES.items():
        _define(document.styles, name, *measures)
    for language in document.styles.element.iter(qn("w:lang")):
        language.set(qn("w:val"), pgettext("the language's code with a region, for Word's proofing", "en"))
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title[:255], "", ""
    return document


def _define(styles: Any, name: str, size: float, before: int, after: int) -> None:
    if name not in styles:
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    style = styles[name]
    # The library's template has theme fonts, colours and a rule under the title.
    for element in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
        element.getparent().remove(element)
    style.font.name, style.font.size = "Courier New" if name == "Listing" else _SERIF, Pt(size)
    style.font.bold, style.font.color.rgb = name.startswith("Heading"), RGBColor(0, 0, 0)
    form = style.paragraph_format
    form.space_before, form.space_after, form.line_spacing = Pt(before), Pt(after), 1.1 if name == "Normal" else 1.0
    if name in ("Title", "Subtitle", "Caption"):
        form.alignment = WD_ALIGN_PARAGRAPH.CENTER
    if name == "Bibliography":
        form.left_indent, form.first_line_indent = Pt(18), Pt(-18)
