"""Runs as the last cell in a page's kernel, and reports what the page used."""

from IPython.display import display

from volstudy.replication.recorded import CARDS_OF_FORMAT_1
from volstudy.series.datasets import LOADED


def report() -> None:
    """Display the data sets that were loaded, and whether the page handles a missing archive itself."""
    fields = ("name", "title", "kind", "source", "sha256")
    datasets = [{field: getattr(dataset, field) for field in fields} for dataset in LOADED.values()]
    display({"application/json": {"datasets": datasets, "first_format": bool(CARDS_OF_FORMAT_1)}}, raw=True)
