"""A transform behind the HTTP routes, and `send` to a monitor with a mapping."""

import asyncio

import pytest

from monitor.commands.send import send_file
from monitor.config.load import settings_from
from monitor.errors import InputError
from monitor.ingest.files.options import FileOptions
from monitor.ingest.messages import limits
from tests.daemon.test_daemon import FORECASTS, OUTCOMES, call, running  # noqa: F401

# ruff: noqa: F811


async def brier(client, **options):
    rows = (await call(client, "/api/v1/results", **options))[1]["estimates"]
    wanted = {"statistic": "score", "window": "all", "loss": "brier", "model": "model"}
    return next(row["value"] for row in rows if wanted.items() <= row.items())


async def test_the_headers_are_the_requests_without_its_credentials(running):
    program = (
        'if . == [] then error($headers | tojson) else {id: $headers["ce-id"], p: .[1], time: "2020"} end'
    )
    outcomes = {"fields": {"y": "status"}, "positive": "chargeback"}
    forecasts = {"transform": f"(.all? // .) | {program}"}
    headers = {"Ce-Id": "a", "Authorization": "Bearer secret", "Cookie": "c=secret"}
    async with running({"token": "secret"}, forecasts=forecasts, outcomes=outcomes) as (_, client):
        assert (await call(client, FORECASTS, [0.2, 0.8], headers=headers))[1]["accepted"] == 1
        await call(client, OUTCOMES, {"id": "a", "status": "chargeback"}, headers=headers)
        assert await brier(client, headers=headers) == pytest.approx(0.04)
        [rejected] = (await call(client, FORECASTS, {"all": []}, headers=headers))[1]["rejected"]
        assert '"ce-id":"a"' in rejected["message"]
        assert "secret" not in rejected["message"]


async def test_metrics_answer_while_a_program_loops(running, monkeypatch):
    monkeypatch.setattr(limits, "TRANSFORM_SECONDS", 0.1)
    monkeypatch.setattr(limits, "STOPS_PER_REQUEST", 2)
    async with running(forecasts={"transform": "until(.p; .)"}) as (_, client):
        await call(client, "/metrics")
        posting, scrapes = asyncio.create_task(call(client, FORECASTS, [{"id": 1}] * 1000)), 0
        while not posting.done():
            scrapes += (await call(client, "/metrics"))[0] == 200
        status, answer = posting.result()
        assert (status, [each["reason"] for each in answer["rejected"]]) == (400, ["limit"])
        assert scrapes > 5
        assert (await call(client, FORECASTS, {"id": 1, "p": 0.5}))[1]["accepted"] == 1


async def test_send_writes_indexed_paths_and_words_but_cannot_undo_a_transform(running, tmp_path):
    (file := tmp_path / "scores.csv").write_text("id,model,y,t\na,0.8,1,2020\nb,0.2,0,2020\n")
    options = FileOptions(forecast=("model",), outcome="y", time="t", id=["id"])
    tables = {
        "forecasts": {"fields": {"p": "data.ndarray[0][1]"}},
        "outcomes": {"positive": 2, "negative": 1},
    }
    async with running(**tables) as (daemon, client):

        async def send(document):
            await send_file(
                path=file, options=options, settings=settings_from(document), url=daemon.url, say=print
            )

        await send(tables)
        assert await brier(client) == pytest.approx(0.04)
        with pytest.raises(InputError, match=r"outcomes\.transform"):
            await send({"outcomes": {"transform": "."}})
        with pytest.raises(InputError, match=r"Set outcomes\.positive"):
            await send({"outcomes": {"negative": 1}})


async def test_a_request_can_be_sent_again_if_the_process_could_not_start(running, monkeypatch):
    async with running(forecasts={"transform": "{id, p}"}) as (_, client):
        with monkeypatch.context() as patch:
            patch.setattr("sys.executable", "/no/such/python")
            status, text = await call(client, FORECASTS, {"id": "a", "p": 0.5})
        assert status == 503 and "cannot start" in text
        assert (await call(client, FORECASTS, {"id": "a", "p": 0.5}))[1]["accepted"] == 1
