"""The `forecast-monitor` command: its subcommands, its log and its exit statuses.

A subcommand imports numba, polars and the like inside its function, so that `--help` answers at once.
"""

import atexit
import gc
import io
import logging
import os
import sys
import traceback
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from monitor.cli.check import check
from monitor.cli.demo import demo
from monitor.cli.evaluate import evaluate
from monitor.cli.migrate import migrate
from monitor.cli.report import report
from monitor.cli.run import run
from monitor.cli.send import send
from monitor.errors import InputError, RunError
from monitor.views.text import printable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    # Help texts name TOML tables such as [kafka], which rich would take for markup.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
# Subcommands, in the order of --help.
app.command()(run)
app.command()(demo)
app.command()(send)
app.command()(evaluate)
app.command()(report)
app.command()(check)
app.command()(migrate)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"forecast-monitor {version('forecast-monitor')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Score probability forecasts against their outcomes, with intervals that can be believed.

    To see it work, try: forecast-monitor demo
    """


def _describe(error: BaseException) -> str:
    """An exception and where it was raised, in one line: enough for a bug report."""
    text = f"{type(error).__name__}: {error}"
    if frames := traceback.extract_tb(error.__traceback__):
        text += f" ({'/'.join(Path(frames[-1].filename).parts[-2:])}, line {frames[-1].lineno})"
    return text


class _OneLine(logging.Formatter):
    """One line to a record, so that text from a message can neither forge a line nor drive a terminal."""

    def format(self, record: logging.LogRecord) -> str:
        text = record.getMessage()
        if record.exc_info and record.exc_info[1]:
            text += f": {_describe(record.exc_info[1])}"
        return f"{self.formatTime(record, '%Y-%m-%dT%H:%M:%S%z')} {record.levelname} {printable(text)}"


def _set_up_output() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label that the terminal's encoding lacks must not cost the whole result.
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_OneLine())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("monitor").setLevel(logging.INFO)


def _spare_the_collector() -> None:
    """Imports make many objects and little garbage. It would keep walking them all, and again at exit."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _drop_output() -> None:
    """Keep Python from trying, and failing, to flush standard output again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(status: int, message: str) -> NoReturn:
    print("Error:", "\n".join(printable(line) for line in message.split("\n")), file=sys.stderr)
    sys.exit(status)


def main() -> None:
    """Exit with 0, 1 for a failure while running, 2 for wrong usage or input, or 130 when interrupted."""
    _set_up_output()
    _spare_the_collector()
    # NumPy and SciPy would each start a thread for every core, which spin while nothing here needs them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        try:
            app(prog_name="forecast-monitor")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except InputError as error:
        _fail(2, str(error))
    except RunError as error:
        _fail(1, str(error))
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        _drop_output()
        sys.exit(1)
    except OSError as error:
        _drop_output()
        _fail(1, str(error))
    except MemoryError:
        _fail(1, "out of memory.")
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        _fail(
            1,
            f"{_describe(error)}\nThis is a bug in forecast-monitor. "
            "For a traceback to report, run it again with PYTHONDEVMODE=1.",
        )
