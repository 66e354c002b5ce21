"""The sections that come from the histogram of forecasts."""

from collections.abc import Sequence

from monitor.views.forecasts import Forecasts
from monitor.views.standing import Standing
from monitor.views.terminal.layout import Parts, add_row, filled, heading, indented, new_table, note
from monitor.views.text import figure


def ranking(total: Standing, level: str) -> Parts:
    if not total.ranked:
        return
    areas = [each.auc for each in total.ranked if each.auc]
    yield heading("Ranking", f"{level} one-look intervals" if areas else "no AUC")
    if areas:
        table = new_table("model", ">events", ">AUC", "=interval")
        for row in areas:
            add_row(table, row.model, f"{row.n:,}", *figure(row.value, row.fixed))
        yield indented(table)
        yield note("AUC is how often a 1 got a higher forecast than a 0. Guessing gives 0.5.")
    if actions := [(each.model, *cells) for each in total.ranked for cells in each.actions()]:
        yield filled(new_table("model", ">acting from", ">precision", ">recall"), actions)
        yield note("Precision: the share of 1s among events acted on. Recall: of 1s acted on.")
    yield from (note(gap) for each in total.ranked if (gap := each.gap()))


def recalibration(total: Standing) -> Parts:
    if parts := [(each.model, *cells) for each in total.ranked for cells in each.decompositions()]:
        yield heading("Parts of the score", "miscalibration - discrimination + uncertainty")
        yield filled(new_table("model", "=loss", ">miscalibration", ">discrimination", ">uncertainty"), parts)
        yield note("Recalibrating removes at most the miscalibration. Few events inflate it.")
    if maps := [(each.model, formula) for each in total.ranked if (formula := each.formula())]:
        yield heading("Recalibration", "fitted to these events")
        yield filled(new_table("model", "=in place of p, use"), maps)
        yield note("First clip p to [1e-6, 1 - 1e-6]. expit and logit are in scipy.special.")


def issued(forecasts: Sequence[Forecasts]) -> Parts:
    if not forecasts:
        return
    losses = forecasts[0].losses[:1]
    yield heading("Forecasts", "with or without an outcome")
    table = new_table("model", "=window", ">volume", ">mean", ">PSI", *(f">{x}*" for x in (*losses, "AUC")))
    for each in forecasts:
        for at, cells in enumerate(each.rows(each.brief, losses)):
            add_row(table, "" if at else ", ".join(filter(None, (each.model, each.facet))), *cells)
    yield indented(table)
    yield note("* If the forecasts are calibrated, which only outcomes can show.")
    if any("baseline" in each.windows for each in forecasts):
        yield note("PSI is the distance from the baseline. Seasons and small samples raise it.")
