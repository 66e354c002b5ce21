"""The demo: the real daemon in a temporary store, fed a simulated loan book over HTTP."""

import asyncio
import itertools
import math
import os
import shutil
import signal
import socket
import time
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from aiohttp import ClientError, ClientSession
from rich.console import Console

from monitor.commands.demo.live_book import LoanBook, months_before
from monitor.config.load import settings_from
from monitor.config.settings import Http, Settings
from monitor.daemon import alarm_log
from monitor.daemon.daemon import Daemon
from monitor.errors import RunError
from monitor.types.results import Results
from monitor.views.alarms import sentence, tiers
from monitor.views.changes import stories
from monitor.views.terminal import print_table
from monitor.views.text import figure

_SEED = 1
_LOANS_A_MONTH = 3_000
_LOADED_MONTHS = 36
# Only settled periods move the lifetime figures, so the history stops short and the stream plays the rest.
_STREAMED_MONTHS = 12
_CALM_MONTHS, _FAULT = 4, 0.5  # after so many of those, a faulty release multiplies the champion's forecasts
_LOANS_A_STEP_TODAY = 200
# Without a terminal: the steps taken in the current month, and when to stop on however slow a machine.
_STEPS_TODAY, _MOST_SECONDS = 3, 40


async def run_demo(endless: bool, port: int | None) -> None:
    """Play the demo to its end. A signal to stop cancels it, and the store is removed either way."""
    deadline = math.inf if endless else time.monotonic() + _MOST_SECONDS
    task = asyncio.current_task()
    assert task is not None
    with TemporaryDirectory(prefix="forecast-monitor-demo-") as folder:

        def leave() -> None:
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)

        # The daemon compiles as it starts, and cancelling would wait for that to end.
        _on_signal(leave)
        async with Daemon(_settings(Path(folder), port)) as daemon, ClientSession(daemon.url) as session:
            _on_signal(task.cancel)
            await _play(daemon, session, endless, deadline)


async def _play(daemon: Daemon, session: ClientSession, endless: bool, deadline: float) -> None:
    alarm_log.log.disabled = True  # the alarms are printed among the figures instead
    console = Console(markup=False, highlight=False)
    console.print(f"The status page: {daemon.url}/", style="bold", soft_wrap=True)
    book = LoanBook(_SEED)
    months = months_before(_today(), _LOADED_MONTHS + _STREAMED_MONTHS)
    loaded, streamed = months[:_LOADED_MONTHS], months[_LOADED_MONTHS:]
    for month in loaded:
        for stream, message in book.rate(month, _LOANS_A_MONTH)._asdict().items():
            await _post(session, stream, message)
    console.print(
        f"\nA simulated loan book: {_LOANS_A_MONTH:,} loans a month, "
        f"{loaded[0]:%B %Y} to {loaded[-1]:%B %Y}.\n"
    )
    print_table(await daemon.results(), console)
    console.print("\nThe monitor is running:")
    for path in "/", "/metrics", "/api/v1/results":
        console.print(f"  {daemon.url}{path}")
    console.print(f"\nStreaming on to today.{' Ctrl-C stops it.' if endless else ''}")
    console.print("Brier skill of the challenger over the champion, with its anytime interval:")

    release, told = streamed[_CALM_MONTHS], set[tuple[str, str]]()
    for day, loans, window in _steps(streamed, endless):
        pause = 1.5 if endless else 0.5
        await asyncio.sleep(pause)
        if day == release:
            console.print("  (A faulty release now halves the champion's forecasts. The risk is as it was.)")
        messages = book.rate(day, loans, _FAULT if day >= release else 1.0)
        await _post(session, "forecasts", messages.forecasts)
        _tell(await daemon.results(), told, console, f"Before the outcomes of {day:%B %Y} are known")
        await asyncio.sleep(pause)
        await _post(session, "outcomes", messages.outcomes)
        results = await daemon.results()
        console.print(_progress(results, day, window))
        _tell(results, told, console, "With these outcomes")
        if time.monotonic() > deadline:
            break
    console.print("The demo has ended. On a terminal it runs until Ctrl-C.")


def _tell(results: Results, told: set[tuple[str, str]], console: Console, when: str) -> None:
    """Print what is new for the whole book: each kind of finding, and each model's change, once."""
    alarms = tiers((each for each in results.alarms if each.segment == "all"), ())
    news = [("FINDING", each.model, each.kind, sentence(each, "UTC"), "yellow") for each in alarms.findings]
    news += [
        ("CHANGE", each.lead.model, "", each.sentence("UTC"), "bold red") for each in stories(alarms.changes)
    ]
    for tier, model, kind, text, style in news:
        if (model, kind) not in told:
            told.add((model, kind))
            console.print(f"  {when}:\n    {tier} {text}", style=style, soft_wrap=True)


def _on_signal(action: Callable[[], object]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, action)


def _today() -> date:
    return datetime.now(UTC).date()


def _usual_port_if_free() -> int:
    host, port = Http().listen.split(":")
    try:
        socket.create_server((host, int(port))).close()
    except OSError:
        return 0
    return int(port)


def _settings(folder: Path, port: int | None) -> Settings:
    return settings_from(
        {
            "period": "1mo",
            "statistics": {"recent": 12, "compare": [["challenger", "champion"]]},
            "store": {"url": f"sqlite:///{folder / 'demo.db'}"},
            "http": {"listen": f"127.0.0.1:{_usual_port_if_free() if port is None else port}"},
        }
    )


def _steps(months: list[date], endless: bool) -> Iterator[tuple[date, int, str]]:
    """Each step's day, its number of loans, and the window that it moves."""
    for month in months:
        yield month, _LOANS_A_MONTH, "all"
    # Among a few hundred loans none may default, and the skill of so few would swing wildly.
    yield _today(), _LOANS_A_MONTH, "open"
    for _ in itertools.count() if endless else range(_STEPS_TODAY - 1):
        yield _today(), _LOANS_A_STEP_TODAY, "open"


async def _post(session: ClientSession, stream: str, message: dict[str, Any]) -> None:
    try:
        async with session.post(f"/api/v1/{stream}", json=message) as response:
            if response.status != 200 or (await response.json())["rejected"]:
                raise RunError(f"The demo's {stream} were refused: {(await response.text())[:300]}")
    except ClientError as error:
        raise RunError(f"The demo could not reach its own monitor: {error}") from error


def _progress(results: Results, day: date, window: str) -> str:
    wanted = ("skill", "all", "champion", "brier", window)
    for row in results.estimates:
        if (row.statistic, row.segment, row.reference, row.loss, row.window) == wanted:
            value, interval = figure(row.value, row.anytime, percent=True)
            if window == "open":
                return f"  {day}  {row.n:>7,} events  {value} in this month so far (provisional)"
            return f"  {day:%Y-%m}     {row.n:>7,} events  {value} ({interval})"
    return f"  {day}  no comparison yet"
