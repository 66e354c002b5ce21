"""Reads the configuration: TOML, then ``${NAME}``, then keys and types, then `checks`."""

import logging
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args, get_type_hints

import msgspec

from monitor.config.checks import check, suggestion
from monitor.config.duration import Duration
from monitor.config.encoding import WINDOWS_NOTE, encoding_of, from_windows
from monitor.config.outcome_types import for_outcome_type
from monitor.config.settings import SECRETS, Section, Settings
from monitor.errors import InputError

log = logging.getLogger(__name__)

_VARIABLE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")
# What to write instead, where the type's name would not say.
_EXPECTED = {
    "ignore.models": 'a list of names in quotes, such as ["test-*"]',
    "ignore.segments": 'a list of names in quotes, such as ["staging"]',
    "ignore.periods": 'a list of ranges in quotes, such as ["2026-03-01:2026-03-02"]',
    "metrics.windows": 'a list of windows, such as ["all", "recent"]',
    "metrics.statistics": 'a list of statistics, such as ["score", "skill"]',
    "alarms.baseline": 'a range in quotes, such as "2025-01:2025-12", or a table such as {champion = "2026-03:"}',
    "statistics.thresholds": "a list of probabilities, such as [0.2, 0.5]",
    "statistics.bins": 'a whole number, a list of edges, or "log"',
    "statistics.climatology": '"learned", a number, or a table such as {north = 0.2, south = 0.05}',
    "statistics.compare": 'a list of [model, reference] pairs, such as [["challenger", "champion"]]',
    "forecasts.fields": 'a table of dotted paths in quotes, such as {p = "prediction.score"}',
    "outcomes.positive": 'a list of words in quotes, such as ["fraud", "chargeback"]',
    "outcomes.negative": 'a list of words in quotes, such as ["legitimate"]',
    "outcomes.fields": 'a table of dotted paths in quotes, such as {y = "result.label"}',
    "kafka.sasl_oauthbearer_extensions": 'a table of texts, such as {logicalCluster = "lkc-1"}',
    "kafka.bootstrap_servers": '"host:port", or a list of them',
}
_TYPE_NAMES = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "text in quotes",
    Duration: 'a duration in quotes, such as "30s", "5m", "1h", "1d", "1w", "1mo" or "1y"',
}


def load_settings(path: Path | None, *, for_file: bool = False) -> Settings:
    """The settings in the file at `path`, or the defaults without one."""
    if path is None:
        return Settings()
    try:
        document = tomllib.loads(_text(path))
        return settings_from(_with_environment(document, ""), for_file=for_file)
    except OSError as error:
        raise InputError(f"{path}: cannot read the configuration: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not readable text. Save the configuration as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        # The parser quotes the character that it stopped at, which may be part of a secret.
        problem = re.sub(r"""(?<=character) ['"].*['"]""", "", str(error))
        if re.search("Unescaped|hex value|Unicode scalar", problem):
            problem += ". Put a Windows path in single quotes, where a backslash stands for itself"
        raise InputError(f"{path}: this is not valid TOML: {problem}.") from None
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _text(path: Path) -> str:
    data = path.read_bytes()
    text = data.decode(encoding_of(data[:1_024]), "surrogateescape")
    if mended := from_windows(text):
        log.warning("%s %s", path, WINDOWS_NOTE)
    return re.sub(r"\r+\n?", "\n", mended or text).rstrip("\x1a")


def settings_from(document: Mapping[str, Any], *, for_file: bool = False) -> Settings:
    """Settings from a mapping shaped like the TOML. `for_file` allows what only a finished file can have."""
    _check_table(document, Settings, "")
    settings: Settings = _convert(document, Settings)
    settings = for_outcome_type(settings, document)
    check(settings, for_file=for_file)
    if "absolute" in settings.statistics.losses:
        log.warning(
            "The absolute loss is not proper: it favours forecasts of 0 and 1 over honest probabilities."
        )
    return settings


def _with_environment(value: Any, key: str) -> Any:
    # This follows parsing, so that a variable's text is never read as TOML.
    def variable(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            if _is_secret(key) and match[0] != value:
                raise InputError(f"{key} holds a ${{NAME}} that is not set in the environment.")
            raise InputError(f"{key} needs the environment variable {match[1]}, which is not set.")
        return os.environ[match[1]]

    if isinstance(value, str):
        return _VARIABLE.sub(variable, value)
    if isinstance(value, list):
        return [_with_environment(item, key) for item in value]
    if isinstance(value, dict):
        return {name: _with_environment(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}
    return value


def _is_secret(key: str) -> bool:
    return key.rpartition(".")[2] in SECRETS


def _convert(value: Any, kind: Any) -> Any:
    # Not strict, so that a number may come from the environment.
    return msgspec.convert(value, kind, strict=False, dec_hook=_duration)


def _duration(_: type, value: object) -> Duration:
    return Duration(str(value))


def _section(kind: Any) -> type[Section] | None:
    options = (kind, *get_args(kind))
    return next((each for each in options if isinstance(each, type) and issubclass(each, Section)), None)


def _check_table(table: Mapping[str, Any], section: type[Section], prefix: str) -> None:
    """Tries each key by itself, so that an error can name it in the user's terms."""
    kinds = get_type_hints(section)
    for name, value in table.items():
        key = f"{prefix}{name}"
        if name not in kinds:
            raise InputError(f"{key!r} is not a setting. {_nearest(name, section)}")
        if inner := _section(kinds[name]):
            if not isinstance(value, Mapping):
                raise InputError(f"{key} must be a table: write its settings under [{key}].")
            _check_table(value, inner, f"{key}.")
            continue
        try:
            _convert(value, kinds[name])
        except msgspec.ValidationError:
            # A table or list in the wrong place may hold a secret too.
            hidden = _is_secret(key) or (prefix in ("kafka.", "http.") and isinstance(value, (dict, list)))
            found = "has the wrong type" if hidden else f"is {value!r:.80}"
            expected = _EXPECTED.get(key) or _describe(kinds[name])
            raise InputError(f"{key} {found}, but it must be {expected}.") from None


def _nearest(name: str, section: type[Section]) -> str:
    """The likely meaning of an unknown key, which may be a known one under the wrong table."""
    if name in Settings.__struct_fields__ and not _section(get_type_hints(Settings)[name]):
        return f"Put {name} at the top of the file, before any table."
    homes = [
        f"[{table}]"
        for table, kind in get_type_hints(Settings).items()
        if (inner := _section(kind)) and name in inner.__struct_fields__
    ]
    if homes:
        return f"Put {name} under {' or '.join(homes)}."
    return suggestion(name, section.__struct_fields__)


def _describe(kind: Any) -> str:
    if kind in _TYPE_NAMES:
        return _TYPE_NAMES[kind]
    if isinstance(kind, str):
        return f'"{kind}"'
    options = get_args(kind)
    if Ellipsis in options:
        return f"a list of {_describe(options[0])}"
    return " or ".join(_describe(option) for option in options if option is not type(None))
