"""The built pages' text and links, the PDF's contents, and the scorecard."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from pypdf import PdfReader

from volstudy.locations import packaged_sources
from volstudy_publish.book.contents import pages

PAGES = pages(packaged_sources() / "_toc.yml")
DEBRIS = (
    r"Warning:|Traceback|\bat 0x|<Axes|<Figure|dtype:|np\.float|\d\.\d{13}|it/s|/(tmp|home|root|Users)/|\bnan\b|\{glue"
)


@pytest.fixture(scope="module")
def ids(soup):
    return cache(lambda path: {tag["id"] for tag in soup(path).find_all(id=True)})


def words(text):
    return re.sub(r"\W+", "", text)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere_and_the_downloads_are_offered(site, soup, ids, page):
    path = site / f"{page}.html"
    links = [
        tag.get("href") or tag.get("src") for tag in soup(path).select("a[href], img[src], script[src], link[href]")
    ]
    for url in (url for url in map(urlsplit, set(links)) if not url.scheme):
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        assert target.is_file(), url.path
        assert not url.fragment or unquote(url.fragment) in ids(target), url.geturl()
    assert any(link.endswith("volstudy.pdf") for link in links)
    assert any(link.endswith(".ipynb") for link in links) or not soup(path).select("div.cell")


@pytest.mark.parametrize("page", PAGES)
def test_no_debris_and_every_figure_is_described(site, soup, page):
    article = soup(site / f"{page}.html").select_one("article.bd-article")
    shown = " ".join(tag.get_text(" ") for tag in article.select("div.cell_output, section > p, .pasted-text"))
    assert not re.search(DEBRIS, shown), re.search(f".{{0,60}}({DEBRIS}).{{0,60}}", shown)
    assert not article.select(".output.text_plain")
    for image in article.select("img"):
        assert len(image["alt"].split()) > 5 and image.find_parent("figure").figcaption


def test_the_pdf_has_every_chapter_and_section_in_order(site, soup):
    def titles(outline):
        for entry in outline:
            yield from titles(entry) if isinstance(entry, list) else [words(entry.title)]

    printed = titles(PdfReader(site / "volstudy.pdf").outline)
    for page in PAGES:
        for heading in soup(site / f"{page}.html").select("article.bd-article :is(h1, h2):not(:has(.math))"):
            assert words(heading.text) in printed, heading.text


def test_the_book_has_its_exercises_and_numbers(site, soup):
    count = {
        kind: sum(len(soup(site / f"{page}.html").find_all("div", class_=kind)) for page in PAGES)
        for kind in ("exercise", "solution")
    }
    assert count["exercise"] == count["solution"] >= 30
    scorecard = pd.read_csv(site / "scorecard.csv")
    assert set(scorecard["study"]) == {"yen", "ihsg", "lq45", "bukopin", "gph"}
    assert len(scorecard.query("verdict != 'no data'")) >= 900


def test_two_clean_builds_give_the_same_scorecard(sites):
    if len(sites) < 2:
        pytest.skip("needs VOLSTUDY_SECOND_BUILD")
    first, second = (pd.read_csv(site / "scorecard.csv") for site in sites)
    recorded = (first["basis"] == "recorded") | (second["basis"] == "recorded")
    pd.testing.assert_frame_equal(first[~recorded], second[~recorded], rtol=1e-6, atol=1e-12)
    pd.testing.assert_frame_equal(first.drop(columns="basis"), second.drop(columns="basis"), rtol=1e-3)


def test_every_released_address_leads_to_its_label(site):
    lost, read = [], cache(lambda path: path.read_text("utf-8"))
    for address in (Path(__file__).parents[1] / "released" / "labels.txt").read_text().split():
        page, _, label = address.partition("#")
        text = read(site / f"{page}.html")
        audit = site / f"{page.replace('chapters/', 'chapters/replication/')}.html"
        forwarded = f'"{label}"' in text.partition("</head>")[0] and f'id="{label}"' in read(audit)
        if f'id="{label}"' not in text and not forwarded:
            lost.append(address)
    assert not lost
