"""What a reader must know before signing a report: what its figures count, and what they assume."""

from collections.abc import Sequence

from monitor.backtests.context import Context
from monitor.backtests.document import Portfolio, Span
from monitor.backtests.left_out import left_out_of
from monitor.config.settings import Settings
from monitor.engine.tables.names import Names
from monitor.stats.intervals import FEW
from monitor.types.tapes import Tape

_PERIODS = {"1d": "day", "1w": "week", "1mo": "month", "3mo": "quarter", "12mo": "year", "1y": "year"}


def unit_of(settings: Settings, span: Span) -> str:
    if span.periods == 1 and settings.horizons == 1:
        return "obligors"
    return f"loan-{_PERIODS.get(str(settings.period), 'period')}s"


def notes_on(
    settings: Settings,
    span: Span,
    baseline: Span | None,
    context: Context,
    tape: Tape,
    portfolios: Sequence[Portfolio],
) -> dict[str, str]:
    correlation, (amber, red) = context.correlation, context.lights
    years = max(each.total.years for each in portfolios)
    test = "Jeffreys test" if correlation is None else f"correlated test at ρ = {correlation:g}"
    notes = {
        "n": _counting(settings, span, tape),
        "lights": f"Lights follow the {test}: amber below p = {amber:g}, red below {red:g}. A grade without a "
        "default is green. These tests are one-sided: a small p says that the PD is too low. They hold for one "
        "look, and are not adjusted for the number of grades. Row all is tested as one grade at the mean PD.",
        "correlation": _dependence(settings, years, correlation),
        "intervals": f"Intervals are {100 * settings.statistics.confidence:g}%, for one look. With fewer than {FEW} "
        "defaults or survivors, a rate's is Clopper–Pearson. They take defaults as independent given each "
        "period's true probabilities: they cover the risk of these periods, not that of a whole cycle.",
        "grades": "Grades are ordered by their mean PD in the range. Hosmer–Lemeshow, which is two-sided, and "
        "the Herfindahl index count only grades that have obligors. Hosmer–Lemeshow's p is rough where a grade "
        "expects fewer than 5 defaults.",
        "neighbours": "Riskier p tests whether a grade defaults more often than the next better one. Here a small p "
        "is the good result. A large one says that the data cannot tell the two apart, as is usual with few defaults.",
        "adjusted_brier": "The adjusted Brier score estimates the mean squared gap between the PDs and the true "
        "default rates. It takes chance away, so it can fall below 0: read that as no gap found.",
        "auc": "The AUC, its error, its change and the accuracy ratio are those of the model's own PDs. PDs that "
        "share a bin of a fine grid count as tied. The AUC of the grades ranks each loan by its grade's mean PD.",
        "counts": "The counts of rejected, missing and corrected records cover the whole input, not only the range. "
        + (
            "A loan with no default reported within the wait counts as not defaulted."
            if settings.join.missing == "zero"
            else "A forecast without an outcome is left out of N."
        ),
        "alarms": "Alarms are worked out from the whole input, with the settings shown. "
        "The episodes listed are those that overlap the range. Onset is an estimate, made afterwards, of when "
        "the trouble began. An alarm is raised or cleared on a whole period's data, and is known no earlier than "
        "that period's end. "
        "Red is a change: the model departs from its own baseline, alarms.baseline, or is stuck on one value. "
        "Amber is a finding: its PDs miss the defaults, perhaps as they always did, or their distribution has "
        "shifted. No alarm is raised in a model's first periods, from which it learns. An episode that ended "
        "did not clear: its model, portfolio or grade had no events left.",
    }
    if tape.horizon_in_doubt:
        notes["horizon"] = (
            "Do not sign this report yet: the horizon of the PDs is in doubt. The same loans recur over time, and "
            f"nothing says what time their PDs are for, so each was tested against the defaults of {settings.period}. "
            "If they are for a longer time, a failing model passes. For yearly PDs, add --horizon 1y, "
            "or --cohorts 1y for yearly cohorts."
        )
    elif left_out := left_out_of(context.cohorts, settings):
        notes["warning"] = left_out
    elif tape.each_once and settings.horizons != 1 and span.periods > 1:
        horizon = settings.forecasts.rescale_from
        notes["warning"] = (
            f"No loan recurs, yet each outcome is taken to cover one period of {settings.period}, and its PD was "
            f"rescaled to that. If the outcomes cover all of {horizon}, these results are wrong: "
            f"add --period {horizon}."
        )
    if years > 1:
        notes["years"] = (
            "Years count from the start of the range, so the last may be shorter. Each portfolio's last year is "
            "also tested alone, since good years can hide a bad one."
        )
        notes["normal"] = (
            "The normal test asks whether the default rate exceeded the PD year after year, and allows for "
            "correlation within a year. It sets no light, because "
            "with few years its p is too small: at 5% it fails a sound model 17% of the time with two, "
            "and 9% with five. With only two years it is in the workbook and the JSON alone."
        )
    if tape.cohorts:
        notes["migration"] = (
            "The migration matrix adds up the complete cohorts of the range. A bandwidth is how far the regraded "
            "loans moved, as a share of the furthest that they could. Each z-test asks whether a move is commoner "
            f"than the one that is a grade shorter, and fails below p = {amber:g}."
        )
    if context.exposures:
        when = "on its cohort's first date" if tape.cohorts else "as given with its PD"
        notes["exposure"] = (
            f"A loan's exposure is its weight, {when}, also if it defaults later. "
            + "Exposures are added up over the periods, as the loans are. " * (span.periods > 1)
            + "Every back-test counts each loan once, whatever its exposure. "
            "Only a comparison of two models weighs their losses by exposure."
        )
    if context.initial_auc is not None:
        notes["initial_auc"] = (
            f"The fall in AUC is measured from the initial AUC of {context.initial_auc:g}, which was typed in. "
            "It counts as known, without error, and is the same for every model and portfolio."
        )
    if span.unsettled_from:
        notes["n"] += (
            " Periods settle for each model on its own. The date given as not settled is the earliest that is open "
            "for any model, and later periods count for a model for which they have settled."
        )
    if settings.alarms.off:
        notes["alarms"] += f" These kinds are turned off: {', '.join(settings.alarms.off)}."
    if any(0 < each.auc_n < each.total.n or 0 < each.baseline_auc_n < each.baseline_n for each in portfolios):
        notes["auc"] += (
            " Periods that retired under store format 1 kept no single PDs, so the AUC leaves them out. "
            "The AUC of the grades, like every other figure, covers them."
        )
    bins = set(Names(settings).buckets.names)
    if any(grade.grade in bins for each in portfolios for grade in each.grades):
        notes["grades"] += " Forecasts that name no grade are grouped in bins of their PD."
    if len({each.segment for each in portfolios}) > 2:
        notes["grades"] += " Portfolio all pools the grades of the same name."
    if baseline:
        notes["baseline"] = (
            "The test of the AUC's change takes the earlier AUC as known, without error. The concentration test "
            "counts grades, not loans, so it seldom fails: read the Herfindahl indices beside it."
        )
        if baseline.start and baseline.end and span.start and span.end:
            shared = baseline.start < span.end and span.start < baseline.end
            notes["baseline"] += " The baseline overlaps the range, which hides part of any change." * shared
    return notes


def _counting(settings: Settings, span: Span, tape: Tape) -> str:
    unit = unit_of(settings, span)
    if tape.cohorts and settings.horizons == 1:
        return (
            f"N counts {unit}: in each cohort, the loans that performed on its first date, with their grade and PD "
            "of that date. A loan that left without a default counts as not defaulted."
        )
    if settings.horizons != 1:
        return (
            f"N counts {unit} at rescaled PDs: each PD over {settings.forecasts.rescale_from} became one over "
            f"{settings.period}, assuming a constant hazard. "
            f"PDs and default rates are shown over {settings.forecasts.rescale_from} again. "
            "The ECB's own form of these tests uses yearly cohorts."
        )
    how = "once, in the period of its date" if tape.each_once else "in each period in which it is rated"
    counted = f"N counts {unit}" + f": a loan counts {how}" * (span.periods > 1)
    return f"{counted}. PDs are taken as given. The tests hold only if no default is counted twice."


def _dependence(settings: Settings, years: int, correlation: float | None) -> str:
    text = (
        "The Jeffreys, binomial and Hosmer–Lemeshow tests and the AUC's error assume independent defaults. "
        "Where defaults are correlated, they fail a sound model too often."
    )
    if correlation is None:
        return f"{text} --correlation adds a test that allows for that."
    text += " The correlated test draws the state of the economy once for each year."
    if years > 1:
        text += (
            f" The {years:,} years, counted from the start of the range, are taken as independent. "
            "A downturn that lasts for several can still fail a sound model."
        )
    if settings.horizons != 1:
        text += f" ρ applies to the PDs over {settings.forecasts.rescale_from}."
    return text
