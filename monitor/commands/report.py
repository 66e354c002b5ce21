"""The back-test report of a file, or of a monitor's store."""

import hashlib
import shlex
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from monitor.backtests.assemble_report import Request, report_of
from monitor.backtests.document import Report, Source
from monitor.commands.compiling import announce_compiling
from monitor.commands.evaluate import run_file
from monitor.commands.stored_results import stored_results
from monitor.config.settings import Settings
from monitor.errors import InputError
from monitor.ingest.files.options import FileOptions, as_flags
from monitor.ingest.files.outcome_type import outcome_type_of
from monitor.views.text import printable


def report_file(
    path: Path,
    options: FileOptions,
    settings: Settings,
    config: Path | None,
    request: Request,
    say: Callable[[str], None],
) -> Report:
    _refuse_type(outcome_type_of(options, settings))
    messages = []

    def record(text: str) -> None:
        messages.append(printable(text))
        say(text)

    results, settings, options, tape = run_file(path, options, settings, record)
    if isinstance(second := options.outcome_file, Path) and (checksum := _checksum(second)):
        messages.append(printable(f"The outcomes are from {second}, whose SHA-256 is {checksum}."))
    if options.cohorts:
        options = replace(options, period=None)
    elif options.time:
        options = replace(options, period=str(settings.period))
    elif request.baseline or any(request.range.typed):
        raise InputError("--from, --to and --baseline need the events' times. Name their column with --time.")
    command = _command(config, request, shlex.quote(str(path)), as_flags(vars(options)))
    source = Source("file", printable(str(path)), _checksum(path), command, messages)
    request = request._replace(tape=tape)
    return report_of(results, settings, request, source, version("forecast-monitor"), bool(options.time))


def report_store(settings: Settings, config: Path, request: Request) -> Report:
    _refuse_type(settings.outcome_type)
    announce_compiling()
    source = Source("store", printable(str(config)), None, _command(config, request), [])
    if (results := stored_results(settings)) is None:
        raise InputError(
            "There is no store at the configuration's [store] url. A relative path counts from the current "
            "folder: run this where the monitor runs, or name a FILE."
        )
    return report_of(results, settings, request, source, version("forecast-monitor"))


def _refuse_type(kind: str) -> None:
    if kind != "binary":
        what = {"real": "real-valued outcomes", "category": "categories", "quantile": "quantiles"}[kind]
        raise InputError(
            f'The back-tests are for defaults and other yes-or-no outcomes, but outcome_type is "{kind}". '
            f"For {what} use `forecast-monitor evaluate`, or the monitor's page."
        )


def _checksum(path: Path) -> str | None:
    if str(path) == "-" or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _command(config: Path | None, request: Request, *of_file: str) -> str:
    """The command that makes the same report, with nothing left to guess."""
    own = {
        "config": config,
        "from": request.range.typed[0],
        "to": request.range.typed[1],
        "baseline": request.baseline and ":".join(map(str, request.baseline.typed)),
        "correlation": request.correlation,
        "initial_auc": request.initial_auc,
        "lights": None if request.lights == Request().lights else ",".join(map(str, request.lights)),
    }
    return printable(" ".join(filter(None, ["forecast-monitor report", *of_file, as_flags(own)])))
