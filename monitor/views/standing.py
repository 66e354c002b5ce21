"""How the models stand in one segment: their scores, who beats whom, and whose forecasts are off."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

from monitor.types.results import Estimate, Interval
from monitor.views.facets import about, facet, facets, level_of
from monitor.views.intervals import HIGH_OR_TIES, Miss, deciding, finding, miss, predicted, reading
from monitor.views.ranking import Ranked, ranked
from monitor.views.text import figure, listed

CLIMATOLOGY = "climatology"


@dataclass(frozen=True)
class Score:
    score: Estimate
    skill: Estimate | None  # against climatology


@dataclass(frozen=True)
class Comparison:
    """A model against a reference: one `difference` for each loss."""

    model: str
    reference: str
    differences: Sequence[Estimate]
    real: bool

    def sentence(self) -> str:
        """The verdict of the deciding intervals, and what a single look would have claimed besides."""
        losses: defaultdict[str, list[str]] = defaultdict(list)
        for row in self.differences:
            losses[self._claim(row)].append(str(row.loss))
        if len(losses) == 1:
            return f"{next(iter(losses))}."
        return " ".join(f"On {listed(names)}, {claim}." for claim, names in losses.items())

    def _claim(self, row: Estimate) -> str:
        model, reference = self.model, self.reference
        match finding(deciding(row, self.real)):
            case "better":
                return f"{model} beats {reference}"
            case "worse":
                return f"{reference} beats {model}"
            case "same":
                return f"{model} and {reference} score the same"
        if self.real:
            return (
                f"{model} vs {reference}: {'no clear difference' if row.fixed else 'too few events to tell'}"
            )
        claim = f"{model} vs {reference}: too early to tell"
        if ahead := {"better": model, "worse": reference}.get(finding(row.fixed)):
            claim += f" (only the one-look interval favours {ahead})"
        return claim


@dataclass(frozen=True)
class Calibration:
    """One model's `observed` rows, or those of one of its categories, or the `coverage` of one of its levels."""

    overall: Estimate
    buckets: Sequence[Estimate]  # by mean forecast

    @property
    def off(self) -> list[Estimate]:
        return [row for row in self.buckets if miss(row, row.fixed)]


@dataclass(frozen=True)
class Standing:
    """All that is known of one segment in one window, by model name."""

    segment: str
    scores: Sequence[Score]
    comparisons: Sequence[Comparison]  # those with climatology last
    calibrations: Sequence[Calibration]
    real: bool  # whether the outcomes are real-valued
    ranked: Sequence[Ranked]  # none if they are, or for quantiles

    @property
    def quantiles(self) -> bool:
        return any(each.score.loss == "pinball" for each in self.scores)

    @property
    def facets(self) -> list[str]:
        return facets(each.overall for each in self.calibrations)

    @property
    def above_level(self) -> bool:
        return any(reading(each.overall) == HIGH_OR_TIES for each in self.calibrations)

    @property
    def anytime_only(self) -> bool:
        """Weighted categories and quantiles have no one-look interval for their scores and differences."""
        return bool(self.facets) and any(isinstance(each.score.weight, float) for each in self.scores)

    def interval(self, row: Estimate) -> Interval | None:
        """The one to show beside a score or its skill."""
        return row.anytime if self.anytime_only else row.fixed

    def auc_of(self, row: Estimate) -> str:
        own = (each.auc for each in self.ranked if (each.model, each.facet) == (row.model, facet(row)))
        return figure(auc.value, auc.fixed)[0] if (auc := next(own, None)) else "-"

    @property
    def concerns(self) -> int:
        """How many intervals show a model that loses to its reference, or misses the mean outcome."""
        losing = sum(
            finding(deciding(each.differences[0], self.real)) == "worse" for each in self.comparisons
        )
        overall = (each.overall for each in self.calibrations)
        return losing + sum(bool(miss(row, deciding(row, self.real))) for row in overall)

    @property
    def events(self) -> int:
        return max(each.score.n for each in self.scores)

    def faults(self, stopped: Container[str]) -> list[str]:
        """Clauses on the models that still forecast. Losing to a rival is no fault: of two, one is the worse."""
        found = [
            f"{each.model} loses to climatology on {row.loss} loss"
            for each in self.comparisons
            if each.model not in stopped and each.reference == CLIMATOLOGY
            for row in each.differences
            if finding(deciding(row, self.real)) == "worse"
        ]
        for row in (each.overall for each in self.calibrations):
            if row.model not in stopped and (side := miss(row, deciding(row, self.real))):
                found.append(f"{row.model} forecasts {side}{about(row)}")
        return found

    def findings(self, score: Estimate) -> Iterator[str]:
        """What the deciding intervals show of one score's model."""
        for each in self.comparisons:
            for row in each.differences:
                if (row.model, row.loss) == (score.model, score.loss):
                    found = finding(deciding(row, self.real))
                    if found == "worse":
                        yield f"loses to {each.reference}"
                    elif found == "better" and each.reference != CLIMATOLOGY:
                        yield f"beats {each.reference}"
        missed: defaultdict[Miss, list[Estimate]] = defaultdict(list)
        for row in (each.overall for each in self.calibrations):
            if row.model == score.model and (side := miss(row, deciding(row, self.real))):
                missed[side].append(row)
        for side, rows in missed.items():
            yield f"forecasts {side}" + (f" for {listed(facets(rows))}" if rows[1:] else about(rows[0]))


def standing_of(segment: str, rows: Sequence[Estimate]) -> Standing:
    scores: list[Estimate] = []
    skills: dict[tuple[str, str | None], Estimate] = {}
    pairs: defaultdict[tuple[str, str], list[Estimate]] = defaultdict(list)
    overall: list[Estimate] = []
    buckets: defaultdict[tuple[str, str], list[Estimate]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row.model, level_of(row) or 0)):
        if row.statistic == "score":
            scores.append(row)
        elif row.statistic == "skill" and row.reference == CLIMATOLOGY:
            skills[row.model, row.loss] = row
        elif row.statistic == "difference":
            pairs[row.model, str(row.reference)].append(row)
        elif row.statistic in ("observed", "coverage"):
            (overall if row.bucket == "all" else buckets[row.model, facet(row)]).append(row)
    real = any(row.loss == "squared" for row in scores)
    return Standing(
        segment,
        [Score(row, skills.get((row.model, row.loss))) for row in scores],
        [
            Comparison(*pair, pairs[pair], real)
            for pair in sorted(pairs, key=lambda p: (p[1] == CLIMATOLOGY, p))
        ],
        [Calibration(row, sorted(buckets[row.model, facet(row)], key=predicted)) for row in overall],
        real,
        [] if any(row.loss in ("squared", "pinball") for row in scores) else ranked(rows),
    )
