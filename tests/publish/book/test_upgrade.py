"""What a reader kept from an earlier release still builds, and a rebuild misses no change."""

import json
import shutil
import subprocess

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from volstudy import InputError
from volstudy.files import write_whole
from volstudy_publish.book import kept, layout
from volstudy_publish.book.execute import inputs
from volstudy_publish.book.execute.inputs import code_digest
from volstudy_publish.book.execute.pages import read_page

LOAD = """
import pandas as pd
from volstudy.display import data_notice, glue, show
from volstudy.replication import Scorecard
from volstudy.series.datasets import load_archive

data = load_archive("bbkp", stand_in=("made up", pd.Series([1.0, 2.0])))
"""
LABELLED = """
(NAME-audit)=
## Audit

$$ x $$ (NAME-equation)

```{exercise}
:label: NAME-exercise
Try it.
```

```{solution} NAME-exercise
Done.
```

See {ref}`NAME-audit` and {eq}`NAME-equation`.
"""


def cell(code):
    return f"\n```{{code-cell}} ipython3\n{code}\n```\n"


# Written as the chapters of the first release were, for a record of format 1, and of the second, for format 2.
FIRST = "# Bank\n\nThe best is {glue:text}`best`.\n" + cell(f"""{LOAD}
card = Scorecard("bank", [data])
data_notice(card)
card.score("closes", len(data.prices), "rounding")
glue(best=card.recorded("best", "the stand-in's"))
card.claim("It falls", True, "It did.")
card""")
SECOND = "# Share\n\nThe best is {glue:text}`best`.\n" + cell(f"""{LOAD}
card = Scorecard("share")
card.score("sum", 3, "rounding", how="arithmetic")
card.score("mine", 5, "rounding", how="arithmetic")
glue(best="the stand-in's")
card""")
AUDIT = "# Replication\n" + cell("""from volstudy.replication import Scorecard
cards = [Scorecard("bank"), Scorecard("share")]
card = cards[PLACE]
card.score(KEY, VALUE, "rounding", how="arithmetic")
card.judge("Today's claim", "", "holds", "It does.")
card""")
GLUED = {
    "output_type": "display_data",
    "data": {"application/papermill.record/text/plain": "'GJR'"},
    "metadata": {"scrapbook": {"name": "best", "mime_prefix": "application/papermill.record/"}},
}
FRONT = """# Front

See {ref}`the new part <bank-new>`, {numref}`bank-table`, {ref}`more <elsewhere>` and {ref}`share-audit`.
So {cite:t}`new` says.

```{bibliography}
```
"""
ENTRY = "@misc{%s, author = {Newer, A.}, title = {T}, year = {2020}}\n"


def commit(book):
    for command in (["init"], ["add", "-A"], ["-c", "user.name=a", "-c", "user.email=a@example.org", "commit", "-m."]):
        subprocess.run(["git", "-C", book.folder, *command], check=True, capture_output=True)


def write_record(book, code, cells):
    book.write("data/recorded/share/run.json", json.dumps({"format": 2, "code": code, "inputs": {}, "cells": cells}))
    book.write("data/recorded/share/cards.json", json.dumps({"format": 2, "cards": []}))


def write_earlier_release(book):
    (book.folder / "data/published/tiny.csv").unlink()
    book.write("index.md", "# Front\n")
    book.write("references.bib", ENTRY % "old")
    book.write("_toc.yml", "format: jb-book\nroot: index\nchapters:\n- file: chapters/bank\n- file: chapters/share\n")
    record = {"format": 1, "inputs": {}, "scores": {"closes": [7.0, 0.5]}, "values": {"best": "APARCH"}}
    book.write("data/recorded/bank.json", json.dumps(record))
    for name, text in [("bank", FIRST), ("share", SECOND)]:
        book.page(f"chapters/{name}", text + LABELLED.replace("NAME", name))
    write_record(book, code_digest(read_page(book.folder, "chapters/share")), [[GLUED]])


def write_todays_release(book):
    book.write("index.md", FRONT)
    book.write("references.bib", ENTRY % "old" + ENTRY % "new")
    book.write("_toc.yml", book.read("_toc.yml") + "- glob: chapters/replication/*\n")
    book.write("data/published/bank.csv", "id,where,published,note\ncloses,Table 1,8,\n")
    book.write("data/published/share.csv", "id,where,published,note\nsum,Table 1,4,\nmine,Table 2,6,\n")
    write_record(book, "of today's code", [])
    for place, (name, key, value) in enumerate([("bank", "'closes'", "8"), ("share", "'sum'", "4")]):
        book.write(f"chapters/{name}.md", f"# Today\n\n({name}-new)=\n## New\n")
        audit = AUDIT.replace("PLACE", str(place)).replace("KEY", key).replace("VALUE", value)
        book.page(f"chapters/replication/{name}", audit + LABELLED.replace("NAME", name))


@pytest.mark.parametrize("kind", ["laid out", "clone"])
def test_chapters_kept_from_both_releases_build_beside_todays_pages(tiny, tmp_path, monkeypatch, kind):
    if kind == "clone" and not shutil.which("git"):
        pytest.skip("needs git")
    monkeypatch.setenv("VOLSTUDY_ARCHIVES", "none")
    write_earlier_release(tiny)
    edited = {name: tiny.read(name) + "\n" for name in ("_toc.yml", "references.bib")}
    for name in ("chapters/bank.md", "chapters/share.md"):
        edited[name] = tiny.read(name).replace("The best", "My remark: the best")
    release, book = tiny.folder, tiny.folder if kind == "clone" else tmp_path / "mine"
    for module in (kept, layout):
        monkeypatch.setattr(module, "packaged_sources", lambda: release)
    commit(tiny) if kind == "clone" else layout.lay_out(book)
    write_todays_release(tiny)
    if kind == "clone":
        commit(tiny)
    for name, text in edited.items():
        write_whole(book / name, text)
    layout.lay_out(book)
    tiny.folder, tiny.output = book, book / "_build"

    tiny.build()
    bank, share, front = (
        BeautifulSoup(tiny.read(f"_build/html/{page}.html"), "html.parser").article
        for page in ("chapters/bank", "chapters/share", "index")
    )
    assert "My remark: the best is APARCH" in bank.text and "published 8, computed 7" in bank.text
    assert "My remark: the best is GJR" in share.text and "This page shows a recorded run" in share.text
    assert "published 4, computed 3" in share.select_one(".run-notice.warning").text and "Done." in share.text
    assert [link["href"] for link in share.select("p")[-1].select("a")] == [
        "#share-audit-kept",
        "#equation-share-equation-kept",
    ]
    numbers = pd.read_csv(tiny.output / "html/scorecard.csv", keep_default_na=False)
    assert numbers[["id", "computed", "note"]].to_numpy().tolist() == [
        ["closes", 8, ""],
        ["sum", 4, ""],
        ["mine", 5, kept.NOTE],
    ]
    cards = json.loads(tiny.read("_build/results.json"))["cards"]
    assert [claim["claim"] for card in cards for claim in card["claims"]] == ["Today's claim"] * 2
    assert " ".join(front.p.text.split()) == "See the new part, Bank, more and Audit. So Newer [2020] says."
    links = [link["href"] for link in front.p.select("a")]
    assert links[0] == "chapters/bank.html" and links[2] == "chapters/replication/share.html#share-audit"
    with pytest.raises(InputError, match="closes does not match"):
        tiny.build(strict=True)


@pytest.mark.parametrize("kind", ["laid out", "clone"])
def test_a_replication_page_kept_from_the_third_release_builds_under_todays_chapter(tiny, tmp_path, monkeypatch, kind):
    def write_release(key, value):
        """The chapter shows a key result, which its replication page scores."""
        tiny.write("chapters/bank.md", f"# Bank\n\n```{{key-results}} bank\n:caption: Key.\n\n{key}: A number\n```\n")
        tiny.write("data/published/bank.csv", f"id,where,published,note\nsum,Table 1,{value},\n{key},Table 2,1,\n")
        scores = f"card.score('sum', {value}, 'rounding', how='arithmetic')\ncard.score('{key}', 1, 'rounding')"
        code = f"from volstudy.replication import Scorecard\ncard = Scorecard('bank')\n{scores}\ncard"
        tiny.page("chapters/replication/bank", "# Replication\n" + cell(code))
        with listing.open("a") as file:
            print(code_digest(read_page(tiny.folder, "chapters/replication/bank")), "bank", file=file)

    monkeypatch.setattr(inputs, "RELEASED_CODE", listing := tmp_path / "released.txt")
    release, book = tiny.folder, tiny.folder if kind == "clone" else tmp_path / "mine"
    for module in (kept, layout):
        monkeypatch.setattr(module, "packaged_sources", lambda: release)
    (tiny.folder / "data/published/tiny.csv").unlink()
    tiny.write("index.md", "# Front\n")
    tiny.write("_toc.yml", "format: jb-book\nroot: index\nchapters:\n- file: chapters/bank\n")
    write_release("old", 3)
    edited = tiny.read("chapters/replication/bank.md") + "\nMy remark.\n"
    layout.lay_out(book)
    write_release("new", 4)
    write_whole(book / "chapters/replication/bank.md", edited)
    tiny.edit("data/published/bank.csv", "note\n", "note\nold,Table 2,1,\n")
    layout.lay_out(book)
    tiny.folder, tiny.output = book, book / "_build"

    tiny.build()
    audit = tiny.read("_build/html/chapters/replication/bank.html")
    assert "My remark." in audit and "published 4, computed 3" in audit
    assert "not scored in this build" in tiny.read("_build/html/chapters/bank.html")


def test_a_rebuild_writes_the_pages_that_an_edit_to_another_one_changes(tiny):
    (tiny.folder / "data/published/tiny.csv").unlink()
    tiny.write("_toc.yml", "format: jb-book\nroot: index\nchapters:\n- file: one\n- file: two\n")
    tiny.write("index.md", "# Front\n")
    table = "```{{table}} {0}\n:name: {0}\n| a |\n|---|\n| 1 |\n```\n\n".format
    tiny.write("one.md", "# One\n\nWords.\n\n" + table("last"))
    tiny.write("two.md", "# Two\n\nSee {numref}`last`.\n")
    tiny.build()
    written = (tiny.output / "html/two.html").stat().st_mtime_ns
    tiny.edit("one.md", "Words.", "Other words.")
    tiny.write("_static/book.css", "p {}")
    tiny.build()
    assert "Other words." in tiny.read("_build/html/one.html") and tiny.read("_build/html/_static/book.css") == "p {}"
    assert (tiny.output / "html/two.html").stat().st_mtime_ns == written
    tiny.edit("one.md", "Other words.\n\n", table("first"))
    tiny.build()
    assert "Table 2" in tiny.read("_build/html/two.html")
