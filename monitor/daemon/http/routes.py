"""The HTTP interface."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple, Protocol

from aiohttp import web
from msgspec import json

from monitor.config.settings import Settings
from monitor.daemon.checkpoint import Checkpointer, View
from monitor.daemon.http.access import Access
from monitor.daemon.http.bodies import RETRY, Bodies
from monitor.daemon.intake import STREAMS, Intake
from monitor.daemon.wall_clock import WallClock
from monitor.errors import InputError, RunError
from monitor.ingest.kafka.connecting.connection import topics
from monitor.store.opening import Readable
from monitor.types.batch import Stream
from monitor.views.document import render_document, render_history
from monitor.views.page import Live, content_security_policy, render_live_page, render_sheet
from monitor.views.page.first_records import first_records
from monitor.views.prometheus.metrics import CONTENT_TYPE, Health, render_metrics

_UNREADABLE = "The store cannot be read. `forecast-monitor check` says why."
_UNWRITABLE = "The store cannot be written. Send these records again later."
_STARTING = "The monitor is starting or stopping."
_CREDENTIALS = ("authorization", "proxy-authorization", "cookie")  # a transform could quote them
_EXPLAINED = 10_000  # rejections with a message, in one answer


class Keeper(Protocol):
    """What saves the state and shows the results: a Checkpointer, or in a group a Replica."""

    saved_at: float | None

    @property
    def trouble(self) -> str | None: ...

    def kafka_trouble(self) -> str | None: ...

    async def view(self) -> View: ...


class Parts(NamedTuple):
    """What the routes need, and have only once the store is loaded."""

    keeper: Keeper
    store: Readable
    posting: tuple[Intake, Checkpointer] | None = None


class Routes:
    def __init__(self, settings: Settings, wall: WallClock) -> None:
        self._settings, self._wall = settings, wall
        self._version = version("forecast-monitor")
        self._rendering = asyncio.Lock()  # more threads would only take more of the GIL from consumption
        self.parts: Parts | None = None
        self.access = Access(settings.http)
        self._bodies = Bodies()

    def application(self) -> web.Application:
        app = web.Application(middlewares=[self.access.guard])
        app.router.add_get("/", self._index)
        app.router.add_get("/metrics", self._metrics)
        app.router.add_get("/api/v1/results", partial(self._document, render_document))
        app.router.add_get("/api/v1/history", partial(self._document, render_history))
        app.router.add_get("/api/v1/rejections", self._rejections)
        app.router.add_get("/-/healthy", self._healthy)
        app.router.add_get("/-/ready", self._ready)
        for stream in STREAMS:
            if self._settings.kafka is None:
                app.router.add_post(f"/api/v1/{stream}", partial(self._post, stream))
            else:
                app.router.add_route("*", f"/api/v1/{stream}", partial(self._point_to_kafka, stream))
        return app

    async def _index(self, request: web.Request) -> web.Response:
        """The status page; or for its script, which asks for JSON, one segment's part of it."""
        if self.parts is None:
            # The first start compiles for a while, and a browser should not need reloading by hand.
            raise web.HTTPServiceUnavailable(text=f"{_STARTING}\n", headers={**RETRY, "Refresh": "2"})
        keeper, store, _ = self.parts
        results, _ = await keeper.view()
        settings, url = self._settings, f"{request.scheme}://{request.host}"
        segment = request.query.get("segment", "all")
        whole = request.headers.get("Accept") != "application/json"
        now = self._wall.now()

        def render() -> bytes:
            commands = first_records(settings, url, now)
            needs_token = not (self.access.loopback or settings.http.token)
            live = Live(_latest_rejections(store), commands, settings.kafka is not None, needs_token)
            return render_live_page(results, live) if whole else render_sheet(results, live, segment)

        try:
            body = await self._render(request, render)
        except RunError as error:
            raise _unavailable(_UNREADABLE) from error
        headers = {
            "Content-Type": "text/html; charset=utf-8" if whole else "application/json",
            "Content-Security-Policy": content_security_policy(live=True),
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }
        return web.Response(body=body, headers=headers)

    async def _healthy(self, request: web.Request) -> web.Response:
        return web.Response(text="Healthy.\n")

    async def _ready(self, request: web.Request) -> web.Response:
        keeper = self._loaded().keeper
        # The probes need no token, so the details stay in the log.
        if keeper.trouble:
            raise _unavailable("The store or the dead-letter topic cannot be written. The log says why.")
        if keeper.kafka_trouble():
            raise _unavailable("Waiting for Kafka, a topic or the Schema Registry. The log says which.")
        return web.Response(text="Ready.\n")

    async def _metrics(self, request: web.Request) -> web.Response:
        keeper = self._loaded().keeper
        results, lag = await keeper.view()
        health = Health(
            lag=lag,
            checkpoint=keeper.saved_at,
            version=self._version,
            clock_step=self._wall.held_step,
            clock_steps=self._wall.steps,
        )
        render = partial(
            render_metrics, results, health, self._settings.http.max_series, self._settings.metrics
        )
        body = await self._render(request, render)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE})

    async def _document(self, render: Callable[..., bytes], request: web.Request) -> web.Response:
        results, _ = await self._loaded().keeper.view()
        filters = {name: request.query.getall(name) for name in request.query}
        try:
            body = await self._render(request, partial(render, results, filters))
        except InputError as error:
            raise web.HTTPBadRequest(text=f"{error}\n") from error
        except RunError as error:
            raise _unavailable(_UNREADABLE) from error
        return web.Response(body=body, content_type="application/json")

    async def _rejections(self, request: web.Request) -> web.Response:
        store = self._loaded().store
        try:
            body = await self._render(request, lambda: json.encode({"rejections": _latest_rejections(store)}))
        except RunError as error:
            raise _unavailable(_UNREADABLE) from error
        return web.Response(body=body, content_type="application/json")

    async def _post(self, stream: Stream, request: web.Request) -> web.Response:
        self.access.require_writer(request)
        async with self._bodies.read(request) as body:
            return await self._take(stream, body, request)

    async def _point_to_kafka(self, stream: Stream, request: web.Request) -> web.Response:
        settings = self._settings
        why = "is a replica, which reads only Kafka" if settings.group else "reads Kafka"
        key = ", with each event's id as the key" if settings.group else ""
        raise web.HTTPNotFound(
            text=f"This monitor {why}, so it takes no {stream} over HTTP. "
            f"Produce them to the topic {topics(settings)[stream]!r}{key}. "
            "For a file, use `forecast-monitor send` with --config and without --to.\n"
        )

    def _posting(self, stream: Stream) -> tuple[Intake, Checkpointer]:
        posting = self._loaded().posting
        assert posting is not None
        intake, _ = posting
        if not (streams := intake.open_streams()):
            raise _unavailable(_UNWRITABLE)
        if stream not in streams:
            raise web.HTTPTooManyRequests(
                text="The monitor holds `max_events` events. Send outcomes, or raise it under [join].\n",
                headers=RETRY,
            )
        return posting

    async def _take(self, stream: Stream, body: bytes, request: web.Request) -> web.Response:
        headers = {
            name.lower(): value.encode(errors="surrogateescape")
            for name, value in request.headers.items()
            if name.lower() not in _CREDENTIALS
        }
        intake, _ = self._posting(stream)
        try:
            decoded = await intake.decode_body(stream, body, headers)
        except RunError as error:  # the transform's process cannot start
            raise _unavailable(f"{error} Send these records again later.") from error
        intake, checkpointer = self._posting(stream)  # again, since a transform lets other work in
        sender = request.remote or "an unknown address"
        accepted, faults = intake.add_body(stream, decoded, f"POST from {sender}")
        if not await checkpointer.stored():
            raise _unavailable(_UNWRITABLE)
        rejected = [
            {"index": fault.index, "reason": fault.reason, "message": fault.message if n < _EXPLAINED else ""}
            for n, fault in enumerate(faults)
        ]
        return web.Response(
            status=400 if faults and not accepted else 200,
            body=json.encode({"accepted": accepted, "rejected": rejected}),
            content_type="application/json",
        )

    def _loaded(self) -> Parts:
        if self.parts is None:
            raise _unavailable(_STARTING)
        return self.parts

    async def _render(self, request: web.Request, render: Callable[[], bytes]) -> bytes:
        async with self._rendering:
            if request.transport is None:
                raise _unavailable("The client has hung up.")
            return await asyncio.to_thread(render)


def _latest_rejections(store: Readable) -> list[dict[str, Any]]:
    return [r._asdict() | {"time": datetime.fromtimestamp(int(r.time), UTC)} for r in store.rejections()]


def _unavailable(text: str) -> web.HTTPException:
    return web.HTTPServiceUnavailable(text=f"{text}\n", headers=RETRY)
