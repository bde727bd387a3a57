"""Seal the present version as released, or with --check fail if the package has changed since it was sealed.

pip upgrades only to a higher version, so what the wheel holds must not change under a version that is out.
"""

import sys
from pathlib import Path

from volstudy.files import checksum, write_whole
from volstudy.version import VERSION
from volstudy_publish.book.layout import files_in, source_names

ROOT = Path(__file__).resolve().parents[1]
RELEASES = ".ci/releases.txt"  # a version and its digest on each line


def digest(root: Path) -> str:
    """Return a digest of what the wheel holds, whichever line endings git has given the files."""
    code = [path for package in ("volstudy", "volstudy_publish") for path in files_in(root / package)]
    names = sorted(["pyproject.toml", *source_names(root), *(path.relative_to(root).as_posix() for path in code)])
    return checksum(repr([(name, checksum((root / name).read_bytes().replace(b"\r\n", b"\n"))) for name in names]))


def check(root: Path, version: str) -> None:
    """Stop if this version was sealed with other contents."""
    sealed = dict(line.split() for line in (root / RELEASES).read_text("utf-8").splitlines())
    if version in sealed and sealed[version] != digest(root):
        raise SystemExit(
            f"The package or the book has changed since {version} was sealed. Raise the version in volstudy/version.py "
            f"and CITATION.cff. If {version} never went out, delete its line in {RELEASES} and run `make release`."
        )


def seal(root: Path, version: str) -> None:
    """List the code of the release's pages, which a build may take from its cache, and note the release's digest."""
    from volstudy_publish.book import contents
    from volstudy_publish.book.execute import inputs, pages

    check(root, version)
    notebooks = pages.read_pages(root, contents.pages(root / "_toc.yml"))
    path = root / inputs.RELEASED_CODE.relative_to(inputs.PACKAGES[0].parent)
    todays = [f"{inputs.code_digest(notebook)} {page}\n" for page, notebook in notebooks.items()]
    # The earlier releases' lines stay, above today's, so that a page kept from one is recognised.
    earlier = path.read_text("utf-8").splitlines(keepends=True) if path.is_file() else []
    write_whole(path, "".join([*(line for line in earlier if line not in todays), *todays]))
    lines = [*(root / RELEASES).read_text("utf-8").splitlines(), f"{version} {digest(root)}"]
    write_whole(root / RELEASES, "".join(f"{line}\n" for line in dict.fromkeys(lines)))
    print(f"Sealed {version}. Commit the result.")


if __name__ == "__main__":
    (check if "--check" in sys.argv else seal)(ROOT, VERSION)
