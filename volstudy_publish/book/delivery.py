"""Hand files to a reader, and keep those that she has edited: the book's sources, the notebooks, the course pack."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from volstudy.errors import InputError
from volstudy.files import checksum, write_whole


def read_manifest(path: Path) -> dict[str, Any]:
    """Return what was noted of each file, such as its checksum; nothing, if the manifest is missing or damaged."""
    try:
        return dict(json.loads(path.read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def deliver(files: Mapping[str, bytes | None], folder: Path, manifest: str) -> None:
    """Write `files` into `folder`, and delete those that are None, unless the reader has changed them.

    A file is touched only if it is, byte for byte, one that was handed out before, by the checksums in the file
    `manifest`. So a notebook that the reader has only run and saved stays as it is, too.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, where a folder is needed. Move it away, or name another folder.")
    handed = read_manifest(folder / manifest)
    if not handed and (folder / manifest).exists():
        print(f"{manifest} is empty or damaged, and is made anew. Every file that differs from the book's is kept.")
    write_whole(folder / manifest, json.dumps(handed, indent=1))  # so that the next run finishes an interrupted one
    try:
        for name, content in files.items():
            target = folder / name
            is_untouched = not target.exists() or checksum(target) == handed.get(name)
            if content is None:
                if is_untouched:
                    target.unlink(missing_ok=True)
                    handed.pop(name, None)
            elif is_untouched or target.read_bytes() == content:
                write_whole(target, content)
                handed[name] = checksum(content)
            else:
                newer = ", though the book has a newer one" if handed.get(name) not in (None, checksum(content)) else ""
                print(f"kept your version of {name}{newer}; rename or delete it to get the book's")
    finally:  # a file that is open in another program may refuse to be replaced
        write_whole(folder / manifest, json.dumps(handed, indent=1))
