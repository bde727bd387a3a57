"""A label belongs to one page."""

import pytest

from volstudy import InputError

LABELLED = "(shared)=\n## A section\n\n$$x$$ (square)\n\n```{exercise}\n:label: double\nDouble it.\n```\n"


def test_a_label_that_two_pages_define_stops_the_build(tiny):
    tiny.write("_toc.yml", "format: jb-book\nroot: index\nchapters:\n- file: other\n")
    for name in ("index", "other"):
        tiny.write(f"{name}.md", f"# Page\n\n{LABELLED}")
    with pytest.raises(InputError) as error:
        tiny.build()
    for label in ("shared", "square", "double"):
        assert [line for line in str(error.value).splitlines() if "duplicate" in line.lower() and label in line]
