"""The pages in Chromium, offline."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from volstudy.locations import packaged_sources
from volstudy.replication.results import STUDIES
from volstudy_publish.book.contents import pages
from volstudy_publish.book.site.article import article_source

# Whatever sticks out of the window, and any code, table or equation that is cut off without a scroll bar.
OVERFLOWING = """() => {
  const scrolls = node => ["auto", "scroll"].includes(getComputedStyle(node).overflowX);
  const inScroller = node => node && !node.matches("article") && (scrolls(node) || inScroller(node.parentElement));
  const edge = document.documentElement.clientWidth + 1;
  const found = [...document.querySelectorAll("article.bd-article :is(p, pre, table, img, dt, mjx-container)")]
    .filter(node => node.getBoundingClientRect().right > edge && !inScroller(node.parentElement));
  if (document.documentElement.scrollWidth > edge) found.push(document.body);
  return found.map(node => node.outerHTML.slice(0, 150));
}"""
# Every cell, table or equation that has a sideways scroll bar.
SCROLLING = """() => [...document.querySelectorAll("article *")]
  .filter(node => ["auto", "scroll"].includes(getComputedStyle(node).overflowX))
  .filter(node => node.clientWidth && node.scrollWidth > node.clientWidth + 1)
  .map(node => node.textContent.slice(0, 90))"""


@pytest.mark.parametrize("page", pages(packaged_sources() / "_toc.yml"))
def test_a_page_renders_at_desktop_and_phone_width(tab, sites, page):
    # A page that is the same in both builds is looked at once.
    for site in {article_source(site, page): site for site in sites}.values():
        assert_renders(tab, site, page)


def assert_renders(tab, site, page):
    tab.set_viewport_size({"width": 1280, "height": 900})
    tab.goto((site / f"{page}.html").as_uri())
    if formulas := tab.locator("article .math").count():
        expect(tab.locator("article .math mjx-container")).to_have_count(formulas, timeout=60_000)
    assert tab.locator("mjx-merror, [data-mjx-error]").count() == 0
    assert tab.evaluate("[...document.images].filter(image => !image.naturalWidth).length") == 0
    tab.evaluate("document.querySelectorAll('article details').forEach(box => box.open = true)")
    assert tab.evaluate(OVERFLOWING) == []
    assert tab.evaluate(SCROLLING) == []
    tab.set_viewport_size({"width": 375, "height": 700})
    assert tab.evaluate(OVERFLOWING) == []
    assert tab.faults == []


def test_the_check_for_scrolling_sees_a_long_line(tab, site):
    tab.goto((site / "chapters" / "yen.html").as_uri())
    tab.locator("article .cell_input pre").first.evaluate("code => code.textContent = 'x'.repeat(100)")
    assert tab.evaluate(SCROLLING) == ["x" * 90]


def test_on_a_phone_a_table_says_that_it_scrolls_if_and_only_if_it_does(tab, sites):
    tab.set_viewport_size({"width": 375, "height": 700})
    tab.goto((sites[0] / "chapters" / "replication" / "yen.html").as_uri())
    tables = tab.locator("article .result:visible").evaluate_all(
        """boxes => boxes.map(box => [box.scrollWidth > box.clientWidth,
          getComputedStyle(box.querySelector(".result-caption"), "::after").fontSize != "0px"])"""
    )
    assert set(map(tuple, tables)) == {(True, True), (False, False)}


def test_the_scorecard_filters_as_its_file_does(tab, site):
    rows = pd.read_csv(site / "scorecard.csv", keep_default_na=False)
    rows["study"] = rows["study"].replace(STUDIES)
    tab.goto((site / "chapters" / "scorecard.html").as_uri())
    shown, total = tab.locator(".scorecard-list tbody tr:visible"), len(rows)
    expect(shown).to_have_count(total)
    for menu, choice in (("verdict", "match"), ("how", "estimated"), ("study", "Yen")):
        tab.select_option(f".scorecard-list select[name={menu}]", choice)
        rows = rows[rows[menu] == choice]
        expect(shown).to_have_count(len(rows))
    tab.select_option(".scorecard-list select[name=evidence]", "yes")
    count = ((rows["restates"] == "") & (rows["placebo"] == "differs")).sum()
    expect(tab.locator(".scorecard-list output")).to_have_text(f"{count} of {total:,}")
    assert 0 < count < len(rows)
    assert tab.faults == []


def test_a_reference_to_a_table_has_its_number(tab, site):
    tab.goto((site / "chapters" / "yen.html").as_uri())
    numbers = tab.locator("article :is(.result, .fit-summary, table > caption) .caption-number").all_text_contents()
    first = int(re.findall(r"\d+", numbers[0])[-1])
    assert [int(re.findall(r"\d+", text)[-1]) for text in numbers] == list(range(first, first + len(numbers)))
    assert len(numbers) == tab.locator("article table").count()
    expect(tab.locator("#yen-rivals .caption-number")).to_have_text(
        tab.locator("a[href='#yen-rivals']").first.inner_text()
    )


def test_search_finds_a_chapter(tab, site):
    tab.goto((site / "search.html").as_uri() + "?q=Bukopin")
    expect(tab.locator("#search-results a[href*='chapters/bukopin.html']").first).to_be_visible(timeout=30_000)


def test_a_solution_opens(tab, site):
    tab.goto((site / "chapters" / "yen.html").as_uri())
    solution = tab.locator("div.solution").first
    closed = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click()
    expect(solution.locator(".cell_output").first).to_be_visible()
    assert solution.bounding_box()["height"] > 3 * closed
