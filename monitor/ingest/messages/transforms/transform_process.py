"""The child process in which jq runs, since jq cannot be interrupted, and aborts when memory runs out.

It is run by its path and imports little, so that it starts again quickly. It ends when its input closes.
"""

import os
import pickle
import resource
import signal
import sys
import time
from contextlib import suppress
from typing import Any

import jq

Result = bytes | None | tuple[str, str]  # a message or an array of them, none, or a reason and its words

_TURN = 0.05  # seconds, after which the results so far are handed over
_REASON_LENGTH = 300
_SMALL = 64  # bytes, as which a shorter message counts


def _result(program: Any, text: bytes, most_bytes: int) -> tuple[Result, int]:
    """With the size of what jq gave."""
    messages, size, plain = [], 0, True
    try:
        for output in program.input_text(text.decode()):
            size += len(output) + 1
            if size > most_bytes:
                return ("limit", f"the transform gives more than {most_bytes:,} bytes for this message"), size
            if output[0] == "{":
                messages.append(output)
            elif output not in ("null", "[]"):
                messages.append(output[1:-1] if output[0] == "[" else output)
                plain = False
    except ValueError as error:
        return ("malformed", f"the transform failed: {str(error)[:_REASON_LENGTH]}"), size
    if not messages:
        return None, size
    return (messages[0] if plain and len(messages) == 1 else f"[{','.join(messages)}]").encode(), size


def _serve() -> None:
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    source, memory, most_bytes, growth = pickle.load(requests)
    os.environ.clear()  # which holds passwords, and which a program could quote in a rejection
    os.environ["TZ"] = "UTC"
    time.tzset()
    for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, memory)):
        with suppress(ValueError, OSError):  # it is lower already, or the system has no such limit
            resource.setrlimit(limit, (most, most))
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    program = jq.compile(source)
    results: list[Result] = []
    spare = 0
    while True:
        pickle.dump((results, spare), answers)
        answers.flush()
        (texts, seconds, spare), results = pickle.load(requests), []
        until = time.monotonic() + _TURN
        # The signal ends this process. It counts processor time, so a busy machine rejects nothing.
        signal.setitimer(signal.ITIMER_PROF, seconds + _TURN)
        for text in texts:
            own = growth * max(len(text), _SMALL)
            result, size = _result(program, text, min(own + spare, most_bytes))
            results.append(result)
            if size > own:
                spare = max(0, spare + own - size)
            if time.monotonic() > until:
                break
        signal.setitimer(signal.ITIMER_PROF, 0)


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError):
        _serve()
