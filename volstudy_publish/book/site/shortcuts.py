"""A Sphinx extension that saves half of Sphinx's time, and changes no page."""

import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pybtex.backends import plaintext
from pybtex.plugin import register_plugin
from sphinx import addnodes
from sphinx.search.en import SearchEnglish
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging

# These keep nothing while a page is read for the web, but do not say so.
STATELESS = {"sphinx_multitoc_numbering", "sphinx-mathjax-offline", "sphinx_jupyterbook_latex"}


class ResolveNumbers(SphinxPostTransform):
    """Have Sphinx resolve a page's ``numref`` roles without loading the target's whole page anew for each."""

    default_priority = 5  # before it does so itself

    def run(self, **_: Any) -> None:
        """Leave a broken reference for Sphinx to report."""
        env, resolve = self.env, self.env.get_domain("std").resolve_xref
        numbers = {"toc_fignumbers": env.toc_fignumbers, "toc_secnumbers": env.toc_secnumbers}
        view: Any = SimpleNamespace(get_doctree=cache(env.get_doctree), config=env.config, **numbers)
        for node in list(self.document.findall(addnodes.pending_xref)):
            if node["reftype"] == "numref":
                text: Any = node[0].deepcopy()
                if link := resolve(view, node["refdoc"], self.app.builder, "numref", node["reftarget"], node, text):
                    node.replace_self(link)


class English(SearchEnglish):
    """Finds a word's stem once for the book's search index, and not once for each page."""

    def init(self, options: dict[str, str]) -> None:
        """Remember the stemmer's answers."""
        super().init(options)
        self.stemmer.stemWord = cache(self.stemmer.stemWord)


def _read_side_by_side(app: Any, env: Any, pages: list[str]) -> None:
    """Have two processes read the pages, if the extensions allow it. Only Linux forks safely before importing numba."""
    for name in STATELESS & app.extensions.keys():
        app.extensions[name].parallel_read_safe = True
    if sys.platform == "linux" and all(extension.parallel_read_safe for extension in app.extensions.values()):
        app.parallel = 2
        # The API reference is short to write and slow to read, so it shares its process with the smallest pages.
        sizes = {page: Path(env.doc2path(page)).stat().st_size for page in pages}
        pages.sort(key=sizes.__getitem__)


def _note_labels(app: Any, doctree: Any) -> None:
    domains = [app.env.get_domain(name) for name in ("std", "math", "py")]
    places = {"label": domains[0].anonlabels, "equation": domains[1].equations, "object": domains[2].objects}
    app.env.metadata[app.env.docname]["volstudy_labels"] = [
        f"{kind} {name}" for kind in places for name, place in places[kind].items() if place[0] == app.env.docname
    ]


def _check_labels(app: Any, env: Any) -> None:
    """Warn of a label that two pages define, which Sphinx misses if two processes read them."""
    first: dict[str, str] = {}
    for page in sorted(env.all_docs):
        for label in env.metadata[page].get("volstudy_labels", []):
            if first.setdefault(label, page) != page:
                logging.getLogger(__name__).warning(f"duplicate {label}, also in {first[label]}", location=page)


def _write_side_by_side(app: Any, env: Any) -> None:
    app.parallel = 4  # the more processes, the smaller their shares, and the sooner the first can begin


def setup(app: Any) -> None:
    """Register the extension with Sphinx."""
    # Or each citation searches all the installed packages for it.
    register_plugin("pybtex.backends", "plaintext", plaintext.Backend, force=True)
    app.add_search_language(English)
    app.add_post_transform(ResolveNumbers)
    app.connect("env-before-read-docs", _read_side_by_side)
    app.connect("doctree-read", _note_labels, priority=900)
    app.connect("env-check-consistency", _check_labels)
    app.connect("env-check-consistency", _write_side_by_side)
