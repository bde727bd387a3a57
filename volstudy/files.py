"""Checksums, and writing a file whole or not at all."""

import hashlib
from pathlib import Path


def checksum(content: Path | bytes | str) -> str:
    """Return the SHA-256 of a file, of bytes or of text."""
    if isinstance(content, Path):
        content = content.read_bytes()
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def write_whole(path: Path, content: bytes | str) -> bool:
    """Write bytes, or text as UTF-8, so that an interruption leaves the old file. Return whether the file changed."""
    content = content.encode() if isinstance(content, str) else content
    if path.is_file() and path.read_bytes() == content:
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return True
