"""The book's Sphinx extension: each page's outputs and boxes."""

import json
from pathlib import Path
from typing import Any

from docutils import nodes

from volstudy.files import write_whole
from volstudy_publish.book.execute.pages import as_json, read_page, read_stored
from volstudy_publish.book.layout import files_in
from volstudy_publish.book.site import anchors, downloads, findings, glossary, references, solutions, tables
from volstudy_publish.book.stamp import DEPENDENCIES

LONGEST_LIST = 8  # the rest of a box's items are folded away


def _require_volstudy(app: Any, config: Any) -> None:
    if not config.volstudy_shown:
        raise SystemExit(
            "This book's pages must be executed in order, so jupyter-book cannot build it alone.\n"
            "In the book's folder, run: volstudy book .   (or: make)"
        )


def _read_notebooks(app: Any, config: Any) -> None:
    """Have MyST-NB read every page as the notebook that `_hand_over` gives it."""
    config.nb_custom_formats = {
        **config.nb_custom_formats,
        ".md": ["volstudy_publish.book.execute.pages.from_json", {}],
    }
    if config.volstudy_notebook_pages:  # "**.ipynb" is there to leave out the chapters' twins
        names = [path.relative_to(app.srcdir).as_posix() for path in files_in(Path(app.srcdir))]
        twins = [name for name in names if name.endswith(".ipynb") and name not in config.volstudy_notebook_pages]
        config.exclude_patterns = [*(pattern for pattern in config.exclude_patterns if pattern != "**.ipynb"), *twins]
    if config.volstudy_references:
        config.bibtex_bibfiles = [*config.bibtex_bibfiles, config.volstudy_references]


def _hand_over(app: Any, page: str, source: list[str]) -> None:
    """Put the page as the build wants it shown in the place of its text."""
    if Path(app.env.doc2path(page)).suffix not in (".md", ".ipynb"):
        return
    app.env.note_dependency(str(path := Path(app.config.volstudy_shown) / f"{page}.ipynb"))
    notebook = read_stored(path) or read_page(Path(app.srcdir), page)  # Sphinx may read more than the contents list
    app.env.temp_data["volstudy_notices"] = notebook.metadata.pop("volstudy", {}).get("notices", [])
    source[0] = as_json(notebook)


def _paragraph(text: str) -> Any:
    """Return plain text, with what is between backticks as code."""
    parts = enumerate(text.split("`"))
    return nodes.paragraph("", "", *(nodes.literal("", part) if odd % 2 else nodes.Text(part) for odd, part in parts))


def _bullets(items: list[str]) -> list[Any]:
    return [nodes.bullet_list("", *(nodes.list_item("", _paragraph(item)) for item in items))] if items else []


def _add_notices(app: Any, doctree: Any) -> None:
    section = doctree.next_node(nodes.section)
    for notice in reversed(app.env.temp_data.get("volstudy_notices", []) if section else []):
        items, kind = notice["items"], "warning" if notice.warning else "note"
        parts = [nodes.title("", notice.title), _paragraph(notice.text), *_bullets(items[:LONGEST_LIST])]
        if rest := items[LONGEST_LIST:]:
            parts.append(
                nodes.admonition("", nodes.title("", f"{len(rest)} more"), *_bullets(rest), classes=["dropdown"])
            )
        section.insert(1, nodes.admonition("", *parts, classes=[kind, "run-notice"]))


def _lead_to_the_page(app: Any, env: Any, node: Any, text: Any) -> Any:
    """Stand in for a label that another page lacks, since that may be the reader's copy from an earlier release.

    A label such as yen-orders leads to the page yen. Any other is forgiven only on a page that is excused.
    """
    excused, target, source = app.config.volstudy_excused, node["reftarget"], node.get("refdoc", "")
    if excused is None or node.get("refdomain") not in ("std", "math") or not node.get("refwarn"):
        return None
    pages = [name for name in sorted(env.titles) if target.startswith(name.rpartition("/")[2] + "-")]
    page = max(pages, key=lambda name: (len(name.rpartition("/")[2]), -len(name)), default=None)
    if page in (None, source) and source not in excused:
        return None
    print(f"There is no label {target}" + (f" in {page}.md, so links lead to its top." if page else "."))
    words = text.astext() if node.get("refexplicit") else env.titles[page].astext() if page else target
    if page is None:
        return nodes.Text(words)
    return nodes.reference("", words, internal=True, refuri=app.builder.get_relative_uri(source or page, page))


def _pages_to_write(app: Any, env: Any) -> list[str]:
    """Write every page again if anything changed that one page takes from another: a label, title or number."""
    labels, cited = env.get_domain("std"), env.domaindata.get("cite", {}).get("citations", [])
    shared = [labels.labels, labels.anonlabels, env.toc_secnumbers, env.toc_fignumbers, env.get_domain("py").objects]
    shared += [env.get_domain("math").equations, {name: title.astext() for name, title in env.titles.items()}]
    shared += [{citation.key: citation.citation_id for citation in cited}]
    facts = json.dumps(shared, sort_keys=True, default=str)
    changed, env.volstudy_facts = facts != getattr(env, "volstudy_facts", ""), facts
    # With no page at all, Sphinx would not copy a changed style sheet.
    return sorted(env.found_docs) if changed else [app.config.root_doc]


def _list_dependencies(app: Any, error: Exception | None) -> None:
    paths = {str(Path(app.srcdir, name)) for names in app.env.dependencies.values() for name in names}
    write_whole(Path(app.outdir).parent / DEPENDENCIES, json.dumps(sorted(paths)))


def _stay_offline(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Drop the scripts of Thebe, which would run code on a remote server and is not used."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {getattr(s, 'attributes', '')}".lower()]


def setup(app: Any) -> None:
    """Register the extension with Sphinx."""
    # Here and not in _config.yml, of which a reader may have kept an earlier edition.
    for part in (anchors, downloads, findings, glossary, references, solutions, tables):
        part.setup(app)
    app.add_config_value("volstudy_shown", "", "env")
    app.add_config_value("volstudy_notebook_pages", [], "env")
    app.add_config_value("volstudy_references", "", "env")
    app.add_config_value("volstudy_excused", None, "html", (list, type(None)))
    app.connect("config-inited", _require_volstudy, priority=1)
    app.connect("config-inited", _read_notebooks, priority=100)
    app.connect("source-read", _hand_over, priority=900)
    app.connect("build-finished", _list_dependencies)
    app.connect("env-get-updated", _pages_to_write, priority=900)
    app.connect("doctree-read", _add_notices)
    app.connect("missing-reference", _lead_to_the_page, priority=900)
    app.connect("html-page-context", _stay_offline, priority=900)
