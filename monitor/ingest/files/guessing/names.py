"""What a column's name suggests. A tuple lists patterns in the order of how surely they mean it."""

import re

from monitor.ingest.files.source import plain

CHANCE = "p|pd|pop|prob|proba|probability"
FORECAST = f"{CHANCE}|forecast|prediction|predicted|pred|y_?(pred|prob|proba|hat|score)|champion|challenger"
FORECASTS = (
    rf"{FORECAST}|({CHANCE}|forecast|pred)([_.].+|\d+)|.+_(pd|prob|proba|probability|forecast)",
    "score",
)
LIKE_A_FORECAST = r".*(prob(?!lem|it|e)|chance|likelihood|pred).*|(.+_)?(score|risk)(_.+)?"
OUTCOMES = (
    "y|y_?true|outcome",
    "actual|observed|obs|observation|label|target|truth|default|defaulted",
    "ground_?truth|gt|gold|y_?(test|val|obs)|(true|actual|observed)_?(y|label|class|outcome)|actuals|labels",
)
EITHER_CLASS = "labels?|target"  # as often the predicted class as the true one
TIMES = ("time|timestamp|date_?time|event_(time|date)", "date|ds", "day", "week", "month", "quarter")
COARSE_TIMES = ("year", "period")

# These are matched with each word of a name.
NO_FORECAST = (
    r"id|index|row|date|time|horizon|lead|step|version|rank|count|weights?|wt|w|std|sd|se|var|error|err|"
    r"residual|loss|lower|upper|threshold|cutoff"
)
AN_INPUT = "features?|feat|x|f|v|ratio|share|fraction|scaled|norm|normali[sz]ed|ltv|dti|random"
A_PREDICTION = "y?pred.*|yhat|hat|forecast|decision|flagged|alert|correct"
YES, NO = "1|true|yes|pos|positive", "0|false|no|not|non|neg|negative"
A_LEAD = "lead|leadtime|horizon|step|ahead|fxx|fhr|member|model|forecaster"
A_TIME = ".*date|.*time|.*timestamp|at|ts|dt|epoch|day|month|yyyymm.*|ymd"
OF_THE_EVENT = ("event|valid|target|game|match", "created?|issued?|forecast|predict.*|scored|origin.*")
OF_SOMETHING_ELSE = ".*birth.*|dob|born|updated?|modified|last|maturity|due|expir.*|exported|loaded"


def words(name: str) -> list[str]:
    """
    >>> words("winProb_0"), words("P(not rain)")
    (['win', 'prob', '0'], ['p', 'not', 'rain'])
    """
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def has(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def is_called(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, plain(name)))
