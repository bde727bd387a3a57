"""A Sphinx extension that sends a bookmark such as ``yen.html#yen-scores`` on to the study's replication page."""

import json
from typing import Any

SCRIPT = """{{
  const follow = () => {{ if ({anchors}.includes(location.hash.slice(1))) location.replace({page} + location.hash); }};
  addEventListener("hashchange", follow);
  follow();
}}"""


def _forward(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    folder, _, name = page.rpartition("/")
    audit = f"{folder}/replication/{name}"
    anchors = [anchor for place, anchor in app.env.get_domain("std").anonlabels.values() if place == audit]
    anchors += [f"equation-{label}" for label, at in app.env.get_domain("math").equations.items() if at[0] == audit]
    # A reader's own copy of the chapter may still have them.
    if moved := sorted(anchor for anchor in anchors if f'id="{anchor}"' not in context.get("body", "")):
        address = app.builder.get_relative_uri(page, audit)
        app.add_js_file(None, body=SCRIPT.format(anchors=json.dumps(moved), page=json.dumps(address)))


def setup(app: Any) -> None:
    """Register the extension with Sphinx."""
    app.connect("html-page-context", _forward)
