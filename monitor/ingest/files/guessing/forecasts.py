"""Which columns are the models."""

from collections.abc import Sequence
from itertools import combinations

from monitor.errors import InputError
from monitor.ingest.files.guessing import names
from monitor.ingest.files.guessing.candidates import Candidates, some
from monitor.ingest.files.guessing.names import has, is_called, words
from monitor.ingest.files.options import as_flags
from monitor.ingest.files.values.distinct import distinct_of
from monitor.ingest.messages.fields.values import shown

WORST = 1.1  # times the base rate's Brier score, for a column that only its values recommend
_MOST_COMPARED = 24


def possible_forecasts(columns: Candidates) -> list[str]:
    """The probabilities with the most telling names."""
    values = columns.values
    named = [name for name in columns.free if any(is_called(name, each) for each in names.FORECASTS)]
    values.settle(named)
    for name in named:
        if _is_something_else(name) and (values.kind(name) != "probability" or _ends_otherwise(name)):
            columns.leave_out(name, "something other than a forecast, by name and values")
    fitting = [n for n in named if not _is_something_else(n) or values.kind(n) == "probability"]
    fitting = [name for name in fitting if not _ends_otherwise(name)]
    if columns.real:
        found = _first([name for name in fitting if values.kind(name) != "text"]) or _first(fitting)
    else:
        found = _chosen(columns, fitting)
        _refuse_confidence(columns, found)
    for name in fitting:
        if name not in found:
            columns.leave_out(name, _why_not(columns, name, found))
    return found


def _chosen(columns: Candidates, named: list[str]) -> list[str]:
    values = columns.values

    def of(*kinds: str) -> list[str]:
        return [name for name in named if values.kind(name) in kinds]

    if found := _first(of("probability")):
        # A rival may have no forecasts yet, or be sure of each.
        sure = [n for n in of("class") if not has(n, f"{names.A_PREDICTION}|class|label")]
        found += [name for name in sure if not any(values.is_cut(name, each) for each in found)]
        found = _first([name for name in named if name in found or name in of("empty")])
        found = found if set(found) - set(of("empty")) else _first(of("probability"))
        _note_others(columns, found, named)
        return found
    others = _unnamed(columns, named) if columns.by_content else []
    if likely := [name for name in others if is_called(name, names.LIKE_A_FORECAST)]:
        _note_others(columns, likely, named)
        return likely
    # Reading a column of percentages will ask for --percent.
    if found := _first([name for name in of("percentage") if len(values.distinct(name)) > 2 or not others]):
        return found
    behind = [each for each in others if any(values.is_cut(name, each) for name in of("class"))]
    return behind or others or _first(of("class")) or _first(named)


def _refuse_confidence(columns: Candidates, found: list[str]) -> None:
    """Some classifiers give a class, and the probability of that class."""
    values = columns.values
    if len(found) != 1 or values.kind(found[0]) != "probability" or values.distinct(found[0])[0] < 0.5:
        return
    for name in columns.free:
        predicted = name not in found and has(name, "y?pred.*") and len(values.distinct(name)) == 2
        if predicted and not values.is_cut(name, found[0]):
            raise columns.doubt(
                f"{shown(found[0])} is never under a half, so it seems to be the confidence in {shown(name)}. "
                "If so, replace it with 1 minus itself in the rows whose predicted class is 0.",
                "If it is the probability of a 1",
                forecast=found,
            )


def _unnamed(columns: Candidates, named: list[str]) -> list[str]:
    found = []
    for name in columns.free:
        outcome = any(is_called(name, each) for each in names.OUTCOMES)
        if name in named or outcome or columns.values.kind(name) != "probability":
            continue
        aside = f"{names.NO_FORECAST}|{names.AN_INPUT}"
        if _ends_otherwise(name) or (has(name, aside) and not is_called(name, names.LIKE_A_FORECAST)):
            columns.leave_out(name, "in the range of probabilities, but named as something else")
        else:
            found.append(name)
    return found


def _note_others(columns: Candidates, found: list[str], named: list[str]) -> None:
    for name in _unnamed(columns, [*named, *found]):
        columns.leave_out(
            name, "in the range of probabilities, but not named as a forecast; --forecast names each model"
        )


def _why_not(columns: Candidates, name: str, found: list[str]) -> str:
    for each in sorted(found, key=lambda each: has(each, names.NO)):
        if columns.values.is_cut(name, each, confirm=False):
            return f"the predicted class, being {shown(each)} cut at a threshold"
    if columns.values.kind(name) == "probability" or (columns.real and columns.values.kind(name) != "text"):
        return "another column is named more like a forecast; --forecast names each model"
    return "not numbers" if columns.real else "not probabilities"


def _first(found: list[str]) -> list[str]:
    matches = ([name for name in found if is_called(name, each)] for each in names.FORECASTS)
    return next(filter(None, matches), [])


def _is_something_else(name: str) -> bool:
    return has(name, f"{names.NO_FORECAST}|at|hours?|days?|month|year|type|name|model|source")


def _ends_otherwise(name: str) -> bool:
    """As forecast_id and prob_threshold do. The last word says what a thing is."""
    last = "".join(words(name)[-1:])
    return is_called(name, "p_?val(ue)?") or (has(last, names.NO_FORECAST) and last not in ("loss", "w"))


def checked_forecasts(columns: Candidates, found: list[str], outcome: str | None) -> list[str]:
    """One column for each model, or a refusal."""
    if columns.real:
        return found
    values = columns.values
    chances = [name for name in found if values.kind(name) in ("probability", "percentage")][:_MOST_COMPARED]
    for pair in combinations(chances, 2):
        if set(pair) <= set(found) and values.sum_to_one(pair):
            kept = _positive_one(columns, pair, outcome)
            other = pair[pair[0] == kept]
            found = [name for name in found if name != other]
            columns.leave_out(other, f"the same model as {shown(kept)}, since the two sum to 1")
    chances = [name for name in chances if name in found]
    for group in (chances, *combinations(chances[:10], 3)):
        if len(group) > 2 and values.sum_to_one(group):
            raise InputError(
                f"{columns.source.name}: {some(group, 'and')} sum to 1, so they are one forecast of {len(group)} "
                "classes. To score one class against the rest, name its column with --forecast and its "
                f"outcome with --positive. {_as_categories(columns, group, outcome)}"
            )
    negative = len(found) == 1 and _side(columns, found[0], outcome) < 0
    if negative and outcome and values.excess(found[0], outcome) > WORST:
        raise columns.doubt(
            f"{shown(found[0])} seems to be the probability that the event does not happen. If so, name "
            "it with --forecast, and the outcome that it forecasts with --positive.",
            "If it is the probability of a 1",
            forecast=found,
        )
    if len(found) == 1 and values.kind(found[0]) == "class":
        columns.say(f"{shown(found[0])} holds only 0 and 1. It is scored as a model that is always sure.")
    _check_unnamed(columns, found, outcome)
    return found


def _as_categories(columns: Candidates, group: Sequence[str], outcome: str | None) -> str:
    """Each class is the outcome that its column's name ends or begins with, or else what tells the name apart."""
    held = distinct_of(columns.values.cells(outcome))[1].to_list() if outcome else []
    shared = set.intersection(*(set(words(name)) for name in group))
    classes = []
    for name in group:
        own = [word for word in words(name) if word not in shared]
        found = [text for text in held if text and (words(text) == own or own == [text.lower()])]
        found = found or [text for text in held if text.isalpha() and "".join(own).startswith(text.lower())]
        classes.append(found[0] if len(found) == 1 else "_".join(own) or name)
    pairs = [f"{each}={name}" for each, name in zip(classes, group, strict=True)]
    return (
        "To score them together, give each column its outcome, or list them in the order of outcomes that "
        f"count from 0, as in: {as_flags({'category': pairs})}"
    )


def _check_unnamed(columns: Candidates, found: list[str], outcome: str | None) -> None:
    values = columns.values
    unnamed = [
        n for n in found if not any(is_called(n, e) for e in (*names.FORECASTS, names.LIKE_A_FORECAST))
    ]
    if not unnamed:
        return
    if outcome and (poor := [name for name in unnamed if values.excess(name, outcome) > WORST]):
        likely = [name for name in found if name not in poor] or found[:1]
        raise columns.doubt(
            f"no column is named as a forecast, and {some(poor, 'and')} would score worse than the base rate, "
            "as a weight or a feature would. Choose with --forecast.",
            f"To score {some(likely, 'and')}",
            forecast=likely,
        )
    if outcome == "" and len(unnamed) > 1:
        cause = f"the forecast may be {some(unnamed, 'or')}. Choose with --forecast."
        raise columns.doubt(cause, "If each is a model", forecast=found)
    columns.say(f"Only the values suggest that {some(unnamed, 'and')} may be forecasts. Check that.")


def _positive_one(columns: Candidates, pair: tuple[str, str], outcome: str | None) -> str:
    sides = [_side(columns, name, outcome) for name in pair]
    if sides[0] != sides[1] and (min(sides) < 0 or max(sides) > 1):
        return pair[sides[1] > sides[0]]
    likely = min(pair, key=lambda name: columns.values.excess(name, outcome) if outcome else 0)
    raise columns.doubt(
        f"{some(pair, 'and')} sum to 1, so they are one model. Choose the probability of a 1 with --forecast.",
        f"If that is {shown(likely)}",
        forecast=[likely],
    )


def _side(columns: Candidates, name: str, outcome: str | None) -> int:
    """2 if the name gives the very class that counts as 1, 1 if it is like a yes, and -1 if like a no."""
    own = set(words(name))
    if positive := columns.options.positive:
        return 0 if own & {"no", "not", "non"} else 2 * any(set(words(each)) <= own for each in positive)
    if has(name, names.NO):
        return -1
    event = set(words(outcome or "")) - {"y", "is"}
    return 2 if event and event <= own else int(has(name, names.YES))
