"""Each model's score, and who beats whom."""

from rich.text import Text

from monitor.views.intervals import deciding
from monitor.views.standing import CLIMATOLOGY, Standing
from monitor.views.terminal.layout import Parts, add_row, heading, indented, new_table, note
from monitor.views.text import figure, printable


def scores(total: Standing, level: str) -> Parts:
    yield from _errors(total) if total.real or total.quantiles else _probability_scores(total, level)


def _probability_scores(total: Standing, level: str) -> Parts:
    yield Text.assemble(
        ("Scores", "bold"), f" ({level} {'anytime' if total.anytime_only else 'one-look'} intervals)"
    )
    losses = list(dict.fromkeys(each.score.loss for each in total.scores))
    for loss in losses:
        table = new_table("model", ">events", f">{loss}", "=interval", ">skill", "=interval")
        for each in sorted(total.scores, key=lambda each: each.score.value):
            if (row := each.score).loss == loss:
                skill = figure(each.skill.value, total.interval(each.skill)) if each.skill else ("-", "")
                add_row(table, row.model, f"{row.n:,}", *figure(row.value, total.interval(row)), *skill)
        yield indented(table)
    yield note("A lower score is better. Skill is the share of climatology's loss avoided.")
    if not all(each.skill for each in total.scores):
        yield note("A dash: no climatology to compare with. A learned one needs 30 earlier events.")
    yield from _different_events(total)
    if "absolute" in losses:
        yield note("The absolute loss is not proper: it rewards overconfidence.")


def _errors(total: Standing) -> Parts:
    yield Text.assemble(("Scores", "bold"), " (values only)")
    names = (">mean squared error", ">its root") if total.real else (">mean pinball loss",)
    table = new_table("model", ">events", *names, ">skill")
    for each in sorted(total.scores, key=lambda each: each.score.value):
        row, skill = each.score, figure(each.skill.value, None)[0] if each.skill else "-"
        errors = (figure(value, None)[0] for value in (row.value, max(row.value, 0) ** 0.5)[: len(names)])
        add_row(table, row.model, f"{row.n:,}", *errors, skill)
    yield indented(table)
    yield note("A lower error is better. Skill is the share of climatology's loss avoided.")
    if not all(each.skill for each in total.scores):
        needy = "Real outcomes" if total.real else "Quantiles"
        yield note(f"A dash: no climatology to compare with. {needy} need one to be given.")
    yield from _different_events(total)


def _different_events(total: Standing) -> Parts:
    if len({each.score.n for each in total.scores}) > 1:
        yield note("The models cover different events; a comparison uses those that both cover.")


def comparisons(total: Standing, level: str) -> Parts:
    if not total.comparisons:
        return
    kind = (
        "one-look intervals, not for repeated checks"
        if total.real
        else "anytime intervals, which hold however often you look"
    )
    yield heading("Who beats whom", f"{level} {kind}")
    for each in total.comparisons:
        yield indented(Text(printable(each.sentence())))
        if each.reference == CLIMATOLOGY:
            continue  # the skill above gives the size
        for row in each.differences:
            value, interval = figure(row.value, deciding(row, total.real))
            detail = f"{row.loss}, {each.model} minus {each.reference}: {value}"
            yield note(f"{detail} ({interval})" if interval else detail, indent=4)
