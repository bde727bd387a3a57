"""The glossary's two directions."""


def test_every_indonesian_word_leads_back_to_its_definition(site, soup):
    page = soup(site / "chapters/glossary.html").article
    forward = [(word.text, term.text.partition(" · ")[0]) for term in page.select("dt") for word in term.select("em")]
    rows = page.select(".reverse-glossary tbody tr")
    backward = [tuple(cell.text for cell in row.select("td")) for row in rows]
    assert sorted(backward) == sorted(forward) and ("kuasa uji", "power") in backward
    assert backward == sorted(backward, key=lambda pair: pair[0].casefold())
    for row in rows:
        term = page.find(id=row.a["href"].removeprefix("#")).find_parent("dt")
        assert term.text.startswith(f"{row.a.text} · ") and term.find_next_sibling("dd").text.strip()
