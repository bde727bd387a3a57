"""The release. The wheel, the notebooks and the PDF's title page all take it from here."""

VERSION = "0.3.2"
DATE = "2026-12-21"
