"""`monitor.Results`."""

import html
import io
from collections.abc import Sequence
from typing import Any

import polars as pl
from msgspec import UNSET
from rich.console import Console

from monitor.stats.variances import ESTIMATORS
from monitor.types import results as engine
from monitor.views.page import render_page
from monitor.views.terminal import print_table

_LABELS = ("statistic", "segment", "model", "loss", "reference", "bucket", "window")
_ENDS = [f"{interval}_{end}" for interval in ("fixed", "anytime") for end in ("lower", "upper")]
_VARIANCES = [f"variance_{estimator}" for estimator in ESTIMATORS]
_FIGURES = ("value", *_ENDS, "predicted", *_VARIANCES, "threshold", "variance_delong")


class Results:
    """What `evaluate` and `Monitor.results` return. It prints as a table, and a notebook shows it as a page.

    >>> import monitor
    >>> results = monitor.evaluate({"p": [0.9, 0.2, 0.6], "y": [1, 0, 0]}, forecast="p", outcome="y")
    >>> results.to_polars().filter(statistic="observed", bucket="all", window="all")["n"].item()
    3
    >>> results.to_dict()["counts"]["outcomes"], list(results.alarms)
    (3, [])
    """

    def __init__(self, results: engine.Results) -> None:
        self._results = results

    @property
    def estimates(self) -> Sequence[engine.Estimate]:
        """Each has the fields of the JSON document as attributes."""
        return tuple(self._results.estimates)

    @property
    def alarms(self) -> Sequence[engine.Alarm]:
        """The episodes, with times as datetimes in UTC."""
        return tuple(self._results.alarms)

    @property
    def issued(self) -> Sequence[engine.Issued]:
        """What the forecasts show without their outcomes, for each segment, model and window."""
        return tuple(self._results.issued)

    @property
    def notes(self) -> Sequence[str]:
        """What was guessed, and what was left out and why."""
        return tuple(self._results.notes)

    def to_dict(self) -> dict[str, Any]:
        """The document of `evaluate --json`."""
        return self._results.to_dict()

    def to_polars(self) -> pl.DataFrame:
        """A row for each estimate, with a column for each interval's ends and each variance."""
        schema = [
            *((name, pl.String) for name in _LABELS),
            ("n", pl.Int64),
            *((f, pl.Float64) for f in _FIGURES),
            ("category", pl.String),
            ("level", pl.Float64),
            ("weight", pl.Float64),
        ]
        return pl.DataFrame(list(map(_flat, self._results.estimates)), schema, orient="row")

    def to_pandas(self) -> Any:
        """The same as a pandas DataFrame. pandas must be installed."""
        try:
            import pandas
        except ModuleNotFoundError as error:
            if error.name != "pandas":
                raise
            message = "to_pandas() needs pandas. Install it with `pip install pandas`, or use to_polars()."
            raise ModuleNotFoundError(message, name="pandas") from None

        return pandas.DataFrame({column.name: column.to_numpy() for column in self.to_polars()})

    def __repr__(self) -> str:
        text = io.StringIO()
        print_table(self._results, Console(file=text, width=100, color_system=None, force_jupyter=False))
        return text.getvalue().rstrip()

    def _repr_html_(self) -> str:
        # In a frame, so that neither the page's styles nor its scripts reach the notebook.
        page = html.escape(render_page(self._results))
        style = "width: 100%; height: 720px; border: 0"
        return f'<iframe title="Forecast quality" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def _flat(row: engine.Estimate) -> tuple[object, ...]:
    return (
        *(getattr(row, name) for name in _LABELS),
        row.n,
        row.value,
        *(row.fixed or (None, None)),
        *(row.anytime or (None, None)),
        row.predicted if isinstance(row.predicted, float) else None,
        *map((row.variance or {}).get, ESTIMATORS),
        row.threshold if isinstance(row.threshold, float) else None,
        (row.variance or {}).get("delong"),
        *(None if each is UNSET else each for each in (row.category, row.level, row.weight)),
    )
