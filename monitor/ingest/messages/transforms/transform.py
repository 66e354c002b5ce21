"""Puts messages through the user's jq program, which runs in `transform_process`."""

import asyncio
import pickle
import signal
import subprocess
import sys
import threading
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from msgspec import Raw, json

from monitor.config.messages import is_bound, uses_headers, wrapped
from monitor.errors import RunError
from monitor.ingest.messages import limits
from monitor.ingest.messages.parser import NOT_JSON, past_limits, unreadable
from monitor.ingest.schemas.wire import Undecodable, framed

Values = Sequence[bytes | None]
Headers = Mapping[str, bytes | None]  # of one message, with names in lower case

_AT_ONCE = 1_000
_validate = json.Decoder(Raw).decode


class Transformed(bytes):
    """What a transform gave, which must not go through it again."""

    __slots__ = ()


class Transform:
    """For each value it gives a message, an array of them, None or an `Undecodable`."""

    def __init__(self, program: str) -> None:
        self._program = wrapped(program)
        self._uses_key, self._uses_headers = "$key" in program, uses_headers(program)
        self._bound = is_bound(program)
        self._child: _Child | None = None
        self._asking, self._turn = threading.Lock(), asyncio.Lock()

    def apply(
        self, values: Values, keys: Values | None, headers: Sequence[Headers] | None, request: bool = False
    ) -> list[bytes | None]:
        return list(chain.from_iterable(self._steps(values, keys, headers, request)))

    async def apply_aside(
        self, values: Values, keys: Values | None, headers: Sequence[Headers] | None, request: bool = False
    ) -> list[bytes | None]:
        """Without holding up the event loop. Cancelled, it leaves at most one step running."""
        results: list[bytes | None] = []
        async with self._turn:  # or waiting callers would take all the threads
            steps = self._steps(values, keys, headers, request)
            while (step := await asyncio.to_thread(next, steps, None)) is not None:
                results += step
        return results

    def _steps(
        self, values: Values, keys: Values | None, headers: Sequence[Headers] | None, request: bool
    ) -> Iterator[list[bytes | None]]:
        spent = _Spent(request)
        for start in range(0, len(values), _AT_ONCE):
            results = list(values[start : start + _AT_ONCE])
            texts = self._inputs(results, start, keys, headers)
            places = iter(texts)
            for made in self._run(list(texts.values()), spent):
                for result, at in zip(made, places, strict=False):
                    results[at] = result
                yield []
            yield results

    def _inputs(
        self, values: list[bytes | None], start: int, keys: Values | None, headers: Sequence[Headers] | None
    ) -> dict[int, bytes]:
        """What jq is to read, by position. A value that it must not read is replaced by its problem."""
        texts = {}
        refused = past_limits(values)
        for at, value in enumerate(values):
            if at in refused:
                values[at] = Undecodable(*refused[at])
            elif value is not None and type(value) is not Transformed:
                try:
                    _validate(value)  # jq would take NaN, and several values in a row
                    if not value.isascii():
                        value.decode()
                except NOT_JSON as error:
                    values[at] = Undecodable(*unreadable(value, error))
                    continue
                if not self._bound:
                    texts[at] = value
                    continue
                key = json.encode(_text(keys[start + at])) if keys and self._uses_key else b"null"
                named = _object(headers[start + at]) if headers and self._uses_headers else b"{}"
                texts[at] = b"[%b,%b,%b]" % (key, named, value)
        return texts

    def _run(self, texts: list[bytes], spent: "_Spent") -> Iterator[list[bytes | None]]:
        """Once the child has died, the messages go singly, which finds those that end it."""
        done, step = 0, len(texts)
        while done < len(texts):
            asked = texts[done : done + step]
            results, status = self._ask(asked, spent)
            if status is not None and len(asked) > 1:
                step = 1
                continue
            if status is not None and status not in (-signal.SIGPROF, -signal.SIGABRT):
                results, status = self._ask(asked, spent)  # it may have been ended from outside
            if status is not None:
                results = [("limit", spent.stop(status))]
            done += len(results)
            made = [Undecodable(*r) if type(r) is tuple else r and Transformed(r) for r in results]
            spent.add(made)
            yield made

    def _ask(self, texts: list[bytes], spent: "_Spent") -> tuple[list[Any], int | None]:
        """The results of the first few texts, or else the status with which the child ended."""
        seconds = limits.TRANSFORM_SECONDS * (1 + max(map(len, texts)) / limits.TRANSFORM_BYTES)
        with self._asking:
            child = self._child = self._child or _Child(self._program)
            try:
                results, spent.spare = child.ask((texts, seconds, spent.spare))
            except (EOFError, OSError, pickle.UnpicklingError):
                self._child = None
                return [], child.end()
        return results, None


class _Spent:
    """What the messages that are read together have used. Those of a request pass or fail together."""

    def __init__(self, request: bool) -> None:
        self.spare = limits.MESSAGE_BYTES
        self._request, self._bytes, self._stops = request, 0, 0

    def add(self, results: list[bytes | None]) -> None:
        self._bytes += sum(map(len, filter(None, results)))
        if self._request and self._bytes > limits.MESSAGE_BYTES:
            found = f"the transform gives more than {limits.MESSAGE_BYTES:,} bytes for this request"
            raise limits.PastLimit(f"{found}. Send smaller batches")

    def stop(self, status: int) -> str:
        """Why the child ended."""
        cause = f"jq stopped on this message, as it does past {limits.TRANSFORM_MEMORY >> 20} MiB of memory"
        if status == -signal.SIGPROF:
            cause = "the transform takes too long for this message. Does it loop?"
        self._stops += 1
        if self._request and self._stops > limits.STOPS_PER_REQUEST:
            found = f"more than {limits.STOPS_PER_REQUEST} of the request's messages stop jq"
            raise limits.PastLimit(f"{found}, so none of it is taken. One of them: {cause}")
        return cause


class _Child:
    def __init__(self, program: str) -> None:
        # -P: the script's directory is no place to import from. A session of its own: Ctrl-C is the parent's.
        command = [sys.executable, "-P", str(Path(__file__).with_name("transform_process.py"))]
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        try:
            self._process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=nowhere, start_new_session=True
            )
            self._end = weakref.finalize(self, _end, self._process)
            self.ask((program, limits.TRANSFORM_MEMORY, limits.MESSAGE_BYTES, limits.TRANSFORM_GROWTH))
        except (EOFError, OSError) as error:
            raise RunError(f"The process that runs the transform cannot start: {error}.") from None

    def ask(self, request: object) -> Any:
        assert self._process.stdin and self._process.stdout
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def end(self) -> int:
        self._end()
        return self._process.returncode


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError), process:  # which closes the pipes, and waits
        pass


def _text(data: bytes | None) -> str | None:
    """None for what is not text: made into some, two keys could become one id."""
    if data is None or isinstance(data, Undecodable) or framed(data):
        return None
    try:
        return data.decode()
    except UnicodeDecodeError:
        return None


def _object(headers: Headers) -> bytes:
    return json.encode({name: _text(value) for name, value in headers.items()})
