"""Write slides as PowerPoint, through the bundled pandoc."""

import re
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from html import escape
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

import typst

from volstudy.errors import InputError
from volstudy.locations import pandoc
from volstudy_publish.book.notebooks.plain import Figure
from volstudy_publish.book.pdf.typeset import as_typst
from volstudy_publish.book.site.article import convert
from volstudy_publish.course.fitting import HEIGHT, LEFT, TOP, WIDTH, arrange, frame
from volstudy_publish.course.kit import zipped

# Top and height, in inches, of each layout's boxes. `arrange` then moves them to suit each slide.
LAYOUTS = {
    "slideMasters/slideMaster1": [(0.15, 0.6), (TOP, HEIGHT)],
    "slideLayouts/slideLayout1": [(1.5, 1.3), (2.9, 1.0)],  # the title slide
    "slideLayouts/slideLayout4": [(TOP, 1.7), (TOP + 1.8, HEIGHT - 1.8)],  # a figure, formula, table or code, then text
}
CODE, TABLE = r"(?ms)^```.*?^```$", r"(?m)(?:^\|.*\n?)+"
FORMULAS = """
#set page(width: 9in, height: 1.6in, margin: 0.1in, fill: rgb("#f1f5fa"))
#set text(26pt)
#let formula(body) = page(align(center + horizon, layout(area => {
  let size = measure(body)
  let factor = calc.min(1, area.width / size.width, area.height / size.height)
  scale(factor * 100%, reflow: true, box(width: size.width, body))
})))
"""
FOOTER = (
    '<p:sp><p:nvSpPr><p:cNvPr id="900" name="Source"/><p:cNvSpPr txBox="1"/><p:nvPr/></p:nvSpPr><p:spPr>{box}'
    '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></p:spPr><p:txBody><a:bodyPr wrap="square" anchor="ctr"/><a:p>'
    '<a:fld id="{{5F0C1A52-7D0B-4B7E-9C55-3B1D6A2E8F10}}" type="slidenum"><a:rPr sz="1100"/><a:t>{number}</a:t></a:fld>'
    '<a:r><a:rPr sz="1100"><a:solidFill><a:srgbClr val="{colour}"/></a:solidFill></a:rPr><a:t>    {text}</a:t></a:r>'
    "</a:p></p:txBody></p:sp></p:spTree>"
)


@dataclass
class Slide:
    """A slide. Its title, text and notes are Markdown, and its formula is TeX.

    Attributes
    ----------
    sources : list of str
        For the line at its foot: where its numbers and its figure come from.
    warning : bool
        Whether that line is a warning.
    """

    title: str
    text: str
    notes: str = ""
    formula: str = ""
    figure: Figure | None = None
    sources: list[str] = field(default_factory=list)
    warning: bool = False


def _box(top: float, height: float) -> str:
    return frame(LEFT, top, WIDTH, height)


def _edited(archive: bytes, edit: Callable[[str, str], str]) -> bytes:
    """Return a presentation with its XML parts edited. It has no dates, so the same slides give the same bytes."""
    with ZipFile(BytesIO(archive)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    for name in (name for name in parts if name.endswith(".xml")):
        xml = re.sub(r"<dcterms:(created|modified)\b.*?</dcterms:\1>", "", parts[name].decode())
        parts[name] = edit(name.removeprefix("ppt/").removesuffix(".xml"), xml).encode()
    return zipped(parts)


def _design(part: str, xml: str) -> str:
    """Turn a part of pandoc's template into the book's design."""
    if boxes := list(LAYOUTS.get(part, [])):
        xml = re.sub(r"(?s)(?<=<p:spPr>)<a:xfrm>.*?</a:xfrm>", lambda _: _box(*boxes.pop(0)), xml, count=len(boxes))
    if part.startswith("slideMasters"):
        xml = xml.replace('<p:titleStyle><a:lvl1pPr algn="ctr"', '<p:titleStyle><a:lvl1pPr algn="l"')
        xml = re.sub(r'sz="3300"(.*?)"tx1"', r'sz="2500" b="1"\1"tx2"', xml, count=1)
        return xml.replace('spcPct val="20000"', 'spcPct val="60000"')
    if part in LAYOUTS:
        xml = re.sub(r"(?s)<a:lstStyle>.*?</a:lstStyle>", "<a:lstStyle/>", xml).replace(' anchor="b"', "")
        smaller = '<a:lstStyle><a:lvl1pPr><a:defRPr sz="2000"/></a:lvl1pPr></a:lstStyle>'
        xml = re.sub(r'(?s)( idx="[12]".*?)<a:lstStyle ?/>', rf"\1{smaller}", xml)
    return xml.replace('"Calibri"', '"Arial"').replace("4F81BD", "1F4E79").replace("1F497D", "1F4E79")


@cache
def _template() -> bytes:
    command = [pandoc(), "--print-default-data-file=reference.pptx"]
    return _edited(subprocess.run(command, capture_output=True, check=True).stdout, _design)


def _draw(formulas: Sequence[str]) -> list[bytes]:
    """Return a picture of each formula. PowerPoint's own equations would blank the slide in other programs."""
    if not formulas:
        return []
    span = '<div data-call="formula"><span data-mode="DisplayMath" data-tex="{}"></span></div>'
    html = "".join(span.format(escape(tex)) for tex in formulas)
    source = FORMULAS + as_typst(html)
    try:
        pictures = typst.compile(source.encode(), format="png", ppi=220, ignore_system_fonts=True)
    except typst.TypstError as error:
        raise InputError(f"Typst could not set a formula:\n{error.diagnostic}") from None
    return pictures if isinstance(pictures, list) else [pictures]


def _exhibit(slide: Slide, picture: str) -> tuple[str, str]:
    """Return a slide's figure, formula, table or code, if it has one, and the rest of its text."""
    if slide.figure or slide.formula:
        description = " ".join((slide.figure.alt if slide.figure else slide.formula).split())
        return '![]({} "{}")'.format(picture, re.sub(r'[\\"]', r"\\\g<0>", description)), slide.text
    if found := re.search(TABLE, re.sub(CODE, "", slide.text)) or re.search(CODE, slide.text):
        return found[0], slide.text.replace(found[0], "", 1)
    return "", slide.text


def _markdown(slide: Slide, picture: str) -> str:
    """Write a slide so that pandoc gives its exhibit and its text a box each."""
    (exhibit, text), notes = _exhibit(slide, picture), slide.notes
    if slide.formula:
        notes += f"\n\nThe formula in TeX: `{' '.join(slide.formula.split())}`"
    elif exhibit and not re.search(r"(?m)^(- |\d+\. |```)", text):
        text = "\\\n".join(filter(str.strip, text.splitlines()))
    if exhibit:
        text = f":::: columns\n::: column\n{exhibit}\n\n:::\n::: column\n{text}\n\n:::\n::::"
    return f"## {slide.title}\n\n{text}\n\n::: notes\n{notes}\n:::\n\n"


def presentation(title: str, subtitle: str, slides: Sequence[Slide]) -> bytes:
    """Return a PowerPoint file of a title slide and `slides`."""

    def finish(part: str, xml: str) -> str:
        if not (found := re.fullmatch(r"slides/slide(\d+)", part)) or (number := int(found[1])) == 1:
            return xml
        slide = slides[number - 2]
        try:
            xml = arrange(xml, has_exhibit=bool(_exhibit(slide, "")[0]))
        except InputError as error:
            raise InputError(f'slides.md, slide "{slide.title}": {error}') from None
        text, colour = escape(" ".join(slide.sources)), "B42318" if slide.warning else "555555"
        return xml.replace("</p:spTree>", FOOTER.format(box=_box(5.25, 0.3), number=number, text=text, colour=colour))

    with TemporaryDirectory() as name:
        folder, formulas = Path(name), iter(_draw([slide.formula for slide in slides if slide.formula]))
        markdown = f"% {title}\n% {subtitle}\n\n"
        for number, slide in enumerate(slides, 2):
            picture = f"slide-{number}{slide.figure.path.suffix if slide.figure else '.png'}"
            if slide.formula or slide.figure:
                (folder / picture).write_bytes(slide.figure.path.read_bytes() if slide.figure else next(formulas))
            markdown += _markdown(slide, picture)
        template, deck = folder / "template.pptx", folder / "deck.pptx"
        template.write_bytes(_template())
        options = "--slide-level=2", f"--reference-doc={template}", f"--resource-path={folder}", f"--output={deck}"
        convert(markdown, "markdown-implicit_figures-citations", "pptx", *options)
        written = deck.read_bytes()
    if f"ppt/slides/slide{len(slides) + 2}.xml" in ZipFile(BytesIO(written)).namelist():
        raise InputError("pandoc split a slide in two. Give each at most one figure, table or formula.")
    return _edited(written, finish)
