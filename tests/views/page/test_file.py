"""The file of `evaluate --html`, in Chromium."""

import html

import numpy as np
import polars as pl
import pytest
from playwright.async_api import expect
from typer.testing import CliRunner

from monitor.cli.main import app
from monitor.errors import InputError, RunError

MODEL = "</script><img src=x onerror=alert(1)>"
SEGMENT = "<b>R&D</b> 'x' \"y\" #&model=z"


def evaluate(file, out, *options):
    arguments = ["evaluate", str(file), "--outcome", "y", "--html", str(out), *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def report(folder, columns, *options):
    pl.DataFrame(columns).write_csv(folder / "events.csv")
    done = evaluate(folder / "events.csv", folder / "report.html", *options)
    assert done.exit_code == 0, done.output
    return folder / "report.html", done.stdout


async def test_it_says_what_the_terminal_says_and_labels_stay_text(page, tmp_path):
    random, day = np.random.default_rng(1), np.repeat(np.arange(60), 400)
    p = random.uniform(0.05, 0.45, len(day))
    risk = np.where(day >= 45, 2 * p, p)  # from 15 February
    y, segment = random.random(len(day)) < risk, np.resize([SEGMENT, "plain"], len(day))
    columns = {"day": np.datetime64("2021-01-01") + day, MODEL: p, "new": risk, "y": y, "s": segment}
    (tmp_path / "tokyo.toml").write_text('timezone = "Asia/Tokyo"')
    options = "--forecast", MODEL, "--forecast", "new", "--time", "day", "--segment", "s"
    out, terminal = report(tmp_path, columns, *options, "--config", str(tmp_path / "tokyo.toml"))
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    await page.goto(out.as_uri())

    await expect(page.locator("h1")).to_have_text(
        f"{MODEL} forecasts fewer events for each that happens, since 2021-02-15"
    )
    await expect(page.locator(".answer")).to_have_text(f"new beats {MODEL}.")
    assert f"new beats {MODEL}." in terminal
    await expect(page.locator("svg[role=img]")).to_have_count(6 + 2 + 2 + 4 + 2)
    chart = page.locator("[data-statistic=observed] > svg")
    shade = await chart.locator(".episode rect").first.bounding_box()
    frame = await chart.locator("[aria-label=y-grid]").bounding_box()
    assert (shade["x"] - frame["x"]) / frame["width"] == pytest.approx(45 / 60, abs=0.004)

    await page.get_by_role("link", name=SEGMENT).first.click()
    await expect(page.locator(".headline .kicker")).to_have_text(f"Segment {SEGMENT}")
    await page.select_option("#model", "new")
    score = page.locator(".number:visible")
    await expect(score).to_have_count(1)
    brier = np.mean((risk - y)[segment == SEGMENT] ** 2)
    assert float(await score.inner_text()) == pytest.approx(brier, abs=5e-4)
    assert await page.locator("img").count() == 0
    assert requests == [out.as_uri()]

    await page.set_viewport_size({"width": 360, "height": 700})
    await page.emulate_media(color_scheme="dark")
    await page.reload()
    await expect(page.locator("#model")).to_have_value("new")
    assert await page.evaluate("document.documentElement.scrollWidth") == 360
    await expect(page.locator("body")).to_have_css("background-color", "rgb(15, 20, 27)")

    # As a notebook shows it.
    await page.goto("about:blank")
    await page.set_content(f'<iframe sandbox="allow-scripts" srcdoc="{html.escape(out.read_text())}">')
    frame = page.frame_locator("iframe")
    await frame.get_by_role("link", name="plain").first.dispatch_event("click")
    await expect(frame.locator(".headline .kicker")).to_have_text("Segment plain")


async def test_rare_events_in_more_segments_than_a_file_has_room_for_without_times(page, tmp_path):
    random = np.random.default_rng(2)
    p = np.resize([0.0, 0.001, 0.01, 0.1], 40_000)
    segments = [f"s{number}" for number in random.integers(0, 520, len(p))]
    columns = {"p": p, "y": random.random(len(p)) < 2 * p, "grade": [f"g{each}" for each in p], "s": segments}
    out, _ = report(tmp_path, columns, "--forecast", "p", "--bucket", "grade", "--segment", "s")
    assert out.stat().st_size < 2_000_000
    await page.goto(out.as_uri())

    await expect(page.locator("#segment option")).to_have_count(1 + 1_000 // 2)  # two losses
    await expect(page.locator("#segments > .note")).to_contain_text("The first 500 are listed")
    assert "1900" not in await page.locator("#verdict").text_content()
    bars = await page.locator("[aria-label='Bucket sizes of p'] g[stroke-width='7'] line").all()
    _, a, b, c = [float(await bar.get_attribute("x1")) for bar in bars]
    assert c - b == pytest.approx(b - a)  # each tenfold step is as long
    (name,) = await page.select_option("#segment", index=199)
    await expect(page.locator(".tile").last).to_contain_text(f"{segments.count(name)} events")


async def test_real_outcomes_have_alarms_but_no_anytime_intervals(page, tmp_path):
    y = np.random.default_rng(3).normal(-5, 3, 400)
    columns = {"day": np.datetime64("2021-01-01") + np.arange(400), "f": y + np.resize([2, -2], 400), "y": y}
    (tmp_path / "real.toml").write_text('outcome_type = "real"')
    options = "--forecast", "f", "--time", "day", "--config", str(tmp_path / "real.toml")
    await page.goto(report(tmp_path, columns, *options)[0].as_uri())

    await expect(page.locator("svg[role=img]")).to_have_count(3)
    await expect(page.locator(".headline")).to_contain_text("No alarm is firing")
    assert float(await page.locator(".number").inner_text()) == 4
    assert "anytime" not in await page.locator("main").inner_text()


@pytest.mark.parametrize(
    ("name", "error", "words"),
    [
        ("events.csv", InputError, "would be overwritten"),
        ("link.html", InputError, "would be overwritten"),
        ("absent/report.html", InputError, "there is no folder"),
        (".", InputError, "is a folder"),
        ("x" * 300, RunError, "cannot write"),
    ],
    ids=["input", "link", "no folder", "folder", "long name"],
)
def test_a_report_that_cannot_be_written_says_why_and_spares_the_input(tmp_path, name, error, words):
    file = tmp_path / "events.csv"
    file.write_text("p,y\n0.5,1\n")
    (tmp_path / "link.html").symlink_to(file)
    with pytest.raises(error, match=words):
        evaluate(file, tmp_path / name, "--forecast", "p")
    assert file.read_text() == "p,y\n0.5,1\n"


def unanswered(p):
    day = np.datetime64("2021-01-01") + np.arange(len(p)) // 100
    return {
        "day": day,
        "p": p,
        "y": pl.Series([None] * len(p), dtype=pl.Int8),
        "s": np.resize(["a", "b"], len(p)),
    }


async def test_zeros_after_a_healthy_start_raise_an_alarm_without_any_outcome(page, tmp_path):
    p = np.append(np.random.default_rng(4).beta(2, 8, 12_000), np.zeros(2_000))  # 0 from 1 May
    out, terminal = report(tmp_path, unanswered(p), "--forecast", "p", "--time", "day", "--segment", "s")
    assert "CHANGE stuck: p is stuck on one value: " in terminal
    await page.goto(out.as_uri())

    await expect(page.locator("h1")).to_have_text("p is stuck on one value, since 2021-05-01")
    await page.get_by_role("link", name="b", exact=True).click()
    await expect(page.locator("h1")).to_contain_text("stuck on one value in b")
    await expect(page.locator("#forecasts .now rect")).to_have_count(1)
    assert await page.locator("#forecasts .baseline rect").count() > 10


async def test_zeros_from_the_start_are_named_though_no_alarm_can_fire(page, tmp_path):
    out, terminal = report(tmp_path, unanswered(np.zeros(2_000)), "--forecast", "p", "--time", "day")
    assert "none can fire yet" in terminal
    await page.goto(out.as_uri())
    await expect(page.locator("h1")).to_have_text("All 2,000 forecasts of p are 0")
    await expect(page.locator(".headline")).to_contain_text("Still learning the baseline of p")
    await expect(page.locator(".headline")).not_to_contain_text("No alarm is firing")
