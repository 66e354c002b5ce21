"""Messages speak of the command's flags. The library says them with the keywords of `monitor.evaluate`."""

import json
import re
import shlex

from monitor.ingest.files.options import FileOptions

_SWITCHES = ("percent", "strict", "ordered")
_NAMES = "|".join([*FileOptions.__annotations__, "config"]).replace("_", "-")
_FLAG = rf"(?<![\w'-])--({_NAMES})(?![\w-])"
_QUOTED = r"""(?:'[^']*'(?:"'"'[^']*')*|"")"""  # as `shlex.quote` does it
_VALUE = rf"""{_QUOTED}|[^\s'"]*[^\s'",.:]"""
_SETTING = rf"(?!--(?:{'|'.join(_SWITCHES)})){_FLAG}[ =]({_VALUE})"
# The word after a flag may be its value, or the rest of the sentence. It is the value after these words...
_LEADS = ("Guessed ", "add ", "add: ", "as in ", "as in: ", "forecast: ", " or ")
# ...and wherever it looks like one.
_LOOKS_SET = rf"(?=--[\w-]+ (?:{_QUOTED}|-?\d|(?:first|last|learned)\b))"
_STARTS = "|".join([*(f"(?<={lead})" for lead in _LEADS), _LOOKS_SET])
_MENTION = re.compile(rf"(?P<settings>(?:{_STARTS}){_SETTING}(?: {_SETTING})*)|{_FLAG}")


def with_keywords(text: str) -> str:
    """
    >>> print(with_keywords("Guessed --outcome y --forecast a --forecast 'b 2'. Check --id and add --percent."))
    Guessed outcome="y", forecast=["a", "b 2"]. Check id= and add percent=True.
    """
    return _MENTION.sub(lambda found: (_settings if found["settings"] else _bare)(found[0]), text)


def _bare(flag: str) -> str:
    name = flag.removeprefix("--").replace("-", "_")
    return f"{name}=True" if name in _SWITCHES else f"{name}="


def _settings(flags: str) -> str:
    given: dict[str, list[str]] = {}
    for name, value in re.findall(_SETTING, flags):
        given.setdefault(_bare(name), []).append(shlex.split(value)[0] if value[0] in "'\"" else value)
    return ", ".join(keyword + _literal(keyword, values) for keyword, values in given.items())


def _literal(keyword: str, values: list[str]) -> str:
    if keyword == "category=":
        return json.dumps(dict(value.partition("=")[::2] for value in values), ensure_ascii=False)
    return json.dumps(values if len(values) > 1 else values[0], ensure_ascii=False)
