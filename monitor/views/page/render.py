"""Whole pages, and the sheet that a live one asks for.

A file holds all its sheets and curves. The live page fetches one at a time.
"""

import gzip
from base64 import b64encode
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from markupsafe import Markup
from msgspec import json

from monitor.types.results import Results
from monitor.views.page.assets import content_security_policy, scripts, stylesheet, templates
from monitor.views.page.histogram_charts import shapes_of
from monitor.views.page.sheet import Live, points, segment_urgency, sheet, unscored_segments, worst_first
from monitor.views.standing import Standing
from monitor.views.verdict import Verdict, judge

# These keep a file to a few megabytes and seconds. Most of the time goes on the anytime intervals of skill.
_MOST_SCORES = 1_000  # over all segments that have a sheet: 250 segments of two models and two losses
_CURVE_POINTS = 16_000  # over all those scores


def render_page(results: Results, title: str = "Forecasts") -> str:
    """A whole HTML document that needs no other file, and no network."""
    judged = judge(results)
    names = _segments_with_room(results, judged)
    shapes = shapes_of(results.past, ["all", *names])
    sheets = [sheet(results, judged, name, shapes[name], None) for name in ("all", *names)]

    shown = [each for each in judged.segments if each.segment in shapes]
    scores = sum(map(_size, shown))
    asked: defaultdict[int, list[str]] = defaultdict(list)
    if judged.total and not judged.provisional:
        asked[points(judged.total)].append("all")
        for standing in shown:
            asked[min(points(standing), _CURVE_POINTS // scores)].append(standing.segment)
    history = [curve for most, names in asked.items() for curve in results.past.curves(names, most)]
    data = _outline(results, judged, names) | {"sheets": sheets, "history": _rounded(history)}
    return _document(title, data, live=False)


def render_live_page(results: Results, live: Live) -> bytes:
    return _document("Status", _live_data(results, live, "all"), live=True).encode()


def render_sheet(results: Results, live: Live, segment: str) -> bytes:
    """As JSON. A segment that has no figures gives the total."""
    return json.encode(_live_data(results, live, segment))


def _live_data(results: Results, live: Live, segment: str) -> dict[str, Any]:
    judged = judge(results)
    names = [*(each.segment for each in judged.segments), *judged.unscored]
    segment = segment if segment in names else "all"
    shapes = shapes_of(results.past, [segment])[segment]
    return _outline(results, judged, names) | {"sheets": [sheet(results, judged, segment, shapes, live)]}


def _segments_with_room(results: Results, judged: Verdict) -> list[str]:
    """Those that get a sheet in a file. A model without scores takes the room of two."""
    sizes = {each.segment: _size(each) for each in worst_first(results, judged.segments)}
    sizes |= {name: 2 * len(judged.forecasts[name]) for name in unscored_segments(results, judged)}
    urgency = segment_urgency(results)
    names = sorted(sizes, key=lambda name: -urgency[name])
    return names[: bisect_right(list(accumulate(sizes[name] for name in names)), _MOST_SCORES)]


def _size(standing: Standing) -> int:
    """Each category or level of a model takes the room of a score."""
    return len(standing.scores) + (len(standing.calibrations) if standing.facets else 0)


def _outline(results: Results, judged: Verdict, segments: Sequence[str]) -> dict[str, Any]:
    scores = [each.score for each in judged.total.scores] if judged.total else []
    return {
        "timezone": results.status.timezone,
        "facet": "Level" if results.status.outcome_type == "quantile" else "Category",
        "segments": sorted(segments),
        "models": sorted(
            {each.model for each in scores} | {each.model for each in judged.forecasts.get("all", [])}
        ),
        "losses": list(dict.fromkeys(row.loss for row in scores)),
    }


def _rounded(value: object) -> Any:
    """Six digits are more than a chart can show, and take a third of the room."""
    decoder = json.Decoder(float_hook=lambda number: float(f"{float(number):.6g}"))
    return decoder.decode(json.encode(value))


def _document(title: str, data: dict[str, Any], live: bool) -> str:
    packed = gzip.compress(json.encode(data | {"live": live}), compresslevel=6, mtime=0)
    template = templates().get_template("page.html")
    return template.render(
        title=title,
        live=live,
        timezone=data["timezone"],
        facet=data["facet"],
        policy=content_security_policy(live),
        stylesheet=Markup(stylesheet()),
        scripts=map(Markup, scripts()),
        parts={name: Markup(html) for name, html in data["sheets"][0]["parts"].items()},
        data=b64encode(packed).decode(),
    )
