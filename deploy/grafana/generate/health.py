"""The dashboard of the daemon's health. Replicas serve the same counters, so a sum would multiply them."""

from deploy.grafana.generate.panels import JOB, chosen, dashboard, graph, stat, steps, table

MONITOR = chosen("job")
UNSCRAPED = "Not scraped"
_SKEW = " A slow system clock adds to it."


def _own(name: str) -> str:
    return f"forecast_monitor_{name}{{{MONITOR}}}"


def _rate(name: str, by: str) -> str:
    return f"max by ({by}) (rate({_own(name)}[$__rate_interval]))"


def _glance():
    yield stat(
        "Instances up",
        "Instances of this job that answered Prometheus's latest scrape.",
        f"count(up{{{MONITOR}}} == 1) or 0 * count(up{{{MONITOR}}})",
        unit="none",
        empty=UNSCRAPED,
        colors=steps("red", (1, "green")),
    )
    yield stat(
        "Clock behind",
        f"How far the monitor's clock was behind at the latest scrape. Unread Kafka records hold it back.{_SKEW}",
        f"max(clamp_min(timestamp({_own('clock_timestamp_seconds')}) - {_own('clock_timestamp_seconds')}, 0))",
        unit="s",
        empty="Not known yet",
    )
    yield stat(
        "Last checkpoint",
        f"Time since the state was last saved.{_SKEW}",
        f"time() - max({_own('checkpoint_timestamp_seconds')})",
        unit="s",
        empty="None yet",
    )
    yield stat(
        "Period",
        "The length of a period. Scores and their alarms move when one settles.",
        f"max({_own('period_seconds')})",
        unit="s",
        empty=UNSCRAPED,
    )
    yield stat(
        "Records rejected",
        "Records of both streams rejected in the time range shown, as Prometheus estimates from its scrapes.",
        f"round(sum(max by (stream, reason) (increase({_own('rejected_total')}[$__range]))))",
        unit="short",
        empty=UNSCRAPED,
        colors=steps("green", (1, "orange")),
    )
    yield stat(
        "Series left out",
        "Series that Prometheus does not get because of max_series. Above 0, some segments lack detail.",
        f"max({_own('omitted_series')})",
        unit="short",
        empty=UNSCRAPED,
        colors=steps("green", (1, "orange")),
    )


def _reading():
    occurred = f"max by (stream, reason) ({_own('rejected_total')}) > 0"
    yield graph(
        "Records read",
        "Records a second, by stream and by what became of them.",
        {"{{stream}}: {{result}}": _rate("records_total", "stream, result")},
        unit="cps",
        empty=UNSCRAPED,
    )
    yield graph(
        "Rejections by reason",
        "Records rejected a second. Only reasons that have ever occurred are drawn.",
        {"{{stream}}: {{reason}}": f"{_rate('rejected_total', 'stream, reason')} and {occurred}"},
        unit="cps",
        empty="No rejection is reported",
    )
    yield graph(
        "Kafka lag",
        "Records in Kafka that are not yet read. If this keeps growing, the monitor cannot keep up.",
        {"{{stream}}": f"max by (stream) ({_own('lag_records')})"},
        unit="short",
        empty="No Kafka, or the lag is unknown",
    )
    yield graph(
        "Time since the last record",
        "How long each stream has been silent. It should fall back whenever its producer is due to send.",
        {"{{stream}}": f"time() - max by (stream) ({_own('last_record_timestamp_seconds')})"},
        unit="s",
        empty="No record yet",
    )


def _joining():
    yield graph(
        "Records waiting",
        "Forecasts that wait for an outcome, and outcomes that wait for a forecast.",
        {"{{stream}}": f"max by (stream) ({_own('waiting')})"},
        unit="short",
        empty=UNSCRAPED,
    )
    yield graph(
        "Records expired",
        "Records a second whose partner did not come in time. They are not scored.",
        {"{{stream}}": _rate("expired_total", "stream")},
        unit="cps",
        empty=UNSCRAPED,
    )
    yield graph(
        "Age of the settled results",
        "Time since the moment up to which periods are settled. If it only grows, periods are not settling.",
        {"age": f"time() - max({_own('settled_timestamp_seconds')})"},
        unit="s",
        empty="No settled period",
    )
    yield table(
        "Instances",
        "Each instance that answers, its version, and how long the latest scrape took.",
        ["instance", "version"],
        {
            "Scrape": f"{_own('build_info')} * on (job, instance) group_left scrape_duration_seconds{{{MONITOR}}}"
        },
        unit="s",
        empty="No instance answers",
    )


def health() -> dict:
    rows = {"At a glance": _glance(), "Reading": _reading(), "Joining and settling": _joining()}
    about = "Whether the monitor is up, keeps pace with its streams, and can use what it reads."
    return dashboard("health", "Health", about, [JOB], rows, since="6h")
