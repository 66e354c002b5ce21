"""How many single records some messages can spread into, told from their text: parsing is what takes the memory."""

import re
from collections.abc import Iterable

from monitor.ingest.messages import limits
from monitor.ingest.messages.message_buffer import END, Piece

_LIST_MEMBER = re.compile(rb":\s*\[")
_SHORTEST = 4  # bytes of a record outside a batch, near enough


def most_records(messages: Iterable[bytes | None], width: int = 0) -> list[int]:
    """For each message. A batch has no more events than commas, and no more models than colons.

    >>> most_records([b'{"id":[1,2,3],"p":{"a":0.5,"b":0.5}}', b'{"id":1,"p":0.5}', None])
    [20, 5, 1]

    Where a forecast is a list of `width` numbers, each counts as a record, and one list can serve a whole batch.

    >>> most_records([b'{"id":[1,2,3,4],"p":[0.1,0.2,0.3,0.4]}', b'{"id":1,"p":[0.1,0.2,0.3,0.4]}'], 4)
    [32, 10]
    """
    return [_most(message or b"", width) for message in messages]


def most_in_piece(piece: Piece, width: int) -> int:
    """Quick where no message is a batch."""
    if not isinstance(piece, bytes):
        return sum(most_records(piece, width))
    return sum(most_records(piece.split(END), width)) if _has_batch(piece) else len(piece) // _SHORTEST + 1


def _most(text: bytes, width: int) -> int:
    if not _has_batch(text):
        return len(text) // _SHORTEST + 1
    per_event = min(text.count(b":"), limits.MODELS_PER_EVENT)
    if width and text.count(b"[") > 1:
        # It takes one list to make a batch. Each of the others may be a forecast.
        shared = max(1, len(_LIST_MEMBER.findall(text)) - 1)
        per_event = max(per_event, width * min(shared, limits.MODELS_PER_EVENT))
    return (text.count(b",") + 1) * per_event


def _has_batch(text: bytes) -> bool:
    return b"[" in text and _LIST_MEMBER.search(text) is not None
