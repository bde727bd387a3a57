"""Runs as the last cell in a page's kernel, and reports what the page used."""

from IPython.display import display

from volstudy.display import FALSE_SENTENCES
from volstudy.replication.recorded import CARDS_OF_FORMAT_1
from volstudy.series.datasets import LOADED


def report() -> None:
    """Display the data sets loaded, whether the page handles a missing archive itself, and its false prose."""
    fields = ("name", "title", "kind", "source", "sha256")
    datasets = [{field: getattr(dataset, field) for field in fields} for dataset in LOADED.values()]
    found = {"datasets": datasets, "first_format": bool(CARDS_OF_FORMAT_1), "false": list(FALSE_SENTENCES.items())}
    display({"application/json": found}, raw=True)
