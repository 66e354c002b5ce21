"""What happened against what was forecast: by bucket, by category, or by a quantile's level."""

from monitor.types.results import Estimate
from monitor.views.facets import facet
from monitor.views.intervals import TIES, miss, predicted, reading
from monitor.views.standing import Calibration, Standing
from monitor.views.terminal.layout import Parts, add_row, heading, indented, new_table, note
from monitor.views.text import counted, figure

_MOST_BUCKETS = 10  # for each model
_STAR = "* Outside the wider anytime interval too, so hardly chance."


def calibration(total: Standing, level: str, alpha: float) -> Parts:
    yield from (_by_facet if total.facets else _by_bucket)(total, level, alpha)


def _by_bucket(total: Standing, level: str, alpha: float) -> Parts:
    mean = "mean" if total.real else "rate"
    yield heading(f"Observed against forecast {mean}s", f"{level} one-look intervals")
    table = new_table("model, bucket", ">events", ">forecast", ">observed", "=interval", "=forecast is")
    for each in total.calibrations:
        for row in _shown(each):
            observed, interval, forecast = figure(
                row.value, row.fixed, predicted(row), percent=not total.real
            )
            name = row.model if row is each.overall else f"  {row.bucket}"
            add_row(table, name, f"{row.n:,}", forecast, observed, interval, _reading(row))
        if len(each.off) > _MOST_BUCKETS:
            add_row(table, f"  {len(each.off) - _MOST_BUCKETS:,} more")
    yield indented(table)
    buckets = sum(row.fixed is not None for each in total.calibrations for row in each.buckets)
    if off := sum(len(each.off) for each in total.calibrations):
        yield note(
            f"{off:,} of {counted(buckets, 'bucket')} {'is' if off == 1 else 'are'} off. "
            f"Chance alone would put about {alpha * buckets:,.1f} off."
        )
    elif buckets:
        yield note(f"No bucket's {mean} is off ({buckets:,} checked).")
    if few := sum(len(each.buckets) for each in total.calibrations) - buckets:
        yield note(f"Too few events to check {counted(few, 'bucket')}.")
    if any(miss(row, row.anytime) for each in total.calibrations for row in _shown(each)):
        yield note(_STAR)


def _by_facet(total: Standing, level: str, alpha: float) -> Parts:
    if total.quantiles:
        yield heading("Coverage", f"{level} one-look intervals")
        table = new_table("model", ">level", ">events", ">coverage", "=interval", "=quantile is")
    else:
        yield heading("Each category", f"{level} one-look intervals")
        table = new_table("model", "category", ">forecast", ">observed", "=interval", ">AUC", "=forecast is")
    rows = [each.overall for each in total.calibrations]
    for at, row in enumerate(rows):
        observed, interval, forecast = figure(row.value, row.fixed, predicted(row), percent=True)
        model = "" if at and rows[at - 1].model == row.model else row.model
        if total.quantiles:
            add_row(table, model, facet(row), f"{row.n:,}", observed, interval, _reading(row))
        else:
            add_row(table, model, facet(row), forecast, observed, interval, total.auc_of(row), _reading(row))
    yield indented(table)
    if total.quantiles:
        yield note("Coverage is the share of outcomes at or below the quantile.")
    elif buckets := sum(row.fixed is not None for each in total.calibrations for row in each.buckets):
        off = sum(len(each.off) for each in total.calibrations)
        yield note(
            f"{off:,} of {counted(buckets, 'bucket')} off. Chance alone would put about {alpha * buckets:,.1f} off. "
            "The page and JSON have them, and each category's recalibration."
        )
    if total.above_level:
        yield note(TIES)
    if any(miss(row, row.anytime) for row in rows):
        yield note(_STAR)


def _shown(model: Calibration) -> list[Estimate]:
    return [model.overall, *model.off[:_MOST_BUCKETS]]


def _reading(row: Estimate) -> str:
    return f"{sure} *" if (sure := miss(row, row.anytime)) else reading(row)
