"""Sphinx reads the pages in two processes, neither of which sees the other's labels."""

import pytest

from volstudy import InputError

LABELLED = "(shared)=\n## A section\n\n$$x$$ (square)\n\n```{exercise}\n:label: double\nDouble it.\n```\n"


def test_a_label_that_two_pages_define_stops_the_build(tiny):
    names = [f"page{number}" for number in range(6)]
    tiny.write("_toc.yml", "format: jb-book\nroot: index\nchapters:\n" + "".join(f"- file: {n}\n" for n in names))
    tiny.write("index.md", f"# Short\n\n{LABELLED}")
    for name in names:
        tiny.write(f"{name}.md", "# Longer\n\n" + "word " * 50 + "\n")
    tiny.write("page5.md", f"{tiny.read('page5.md')}\n{LABELLED}")
    with pytest.raises(InputError) as error:
        tiny.build()
    for label in ("shared", "square", "double"):
        assert [line for line in str(error.value).splitlines() if "duplicate" in line.lower() and label in line]
