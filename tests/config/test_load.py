from pathlib import Path

import pytest

from monitor.config.load import load_settings
from monitor.errors import InputError
from monitor.ingest.messages.decoder import Decoder

CONFIGS = Path(__file__).parents[2] / "configs"


def load(tmp_path, text):
    (tmp_path / "m.toml").write_text(text)
    return load_settings(tmp_path / "m.toml")


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.name)
def test_examples_load(path, monkeypatch):
    monkeypatch.setenv("KAFKA_PASSWORD", "a")
    monkeypatch.setenv("MONITOR_TOKEN", "b")
    assert load_settings(path) != load_settings(None)


def test_the_mapping_example_reads_the_messages_in_its_comment():
    path = CONFIGS / "field-mapping.toml"
    forecast, outcome = (line[1:].encode() for line in path.read_text().splitlines()[1:3])
    forecasts = Decoder(load_settings(path), "forecasts").decode([forecast]).batch
    outcomes = Decoder(load_settings(path), "outcomes").decode([outcome]).batch
    assert (forecasts.p[0], forecasts.time[0], forecasts.segment.names) == (0.125, 1772353800, ["north"])
    assert (forecasts.key == outcomes.key).all() and outcomes.y[0] == 1


def test_variables_are_text_and_never_toml(tmp_path, monkeypatch):
    monkeypatch.setenv("TOKEN", 'a"#\\b')
    monkeypatch.setenv("MOST", "12")
    http = load(tmp_path, '[http]\ntoken = "${TOKEN}"\nmax_series = "${MOST}"').http
    assert (http.token, http.max_series) == ('a"#\\b', 12)


def test_variables_fill_lists_too(tmp_path, monkeypatch):
    for name, value in {"MODEL": "test-*", "FROM": "2026-03", "AHEAD": "2y", "BUCKETS": "false"}.items():
        monkeypatch.setenv(name, value)
    settings = load(
        tmp_path,
        'ignore = {models = ["${MODEL}"], periods = ["${FROM}:"]}\n'
        'join.max_ahead = "${AHEAD}"\nmetrics.buckets = "${BUCKETS}"',
    )
    assert (settings.ignore.models, settings.ignore.periods) == (("test-*",), ("2026-03:",))
    assert (str(settings.join.max_ahead), settings.metrics.buckets) == ("2y", False)


def test_absolute_loss_warns(tmp_path, caplog):
    load(tmp_path, 'statistics.losses = ["absolute"]')
    assert "not proper" in caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("period =", "not valid TOML"),
        ('perod = "1d"', "Did you mean 'period'"),
        ('wait = "1d"', "under [join]"),
        ('[join]\nperiod = "1d"', "top of the file"),
        ("period = 1", "duration in quotes"),
        ('period = "0d"', "longer than zero"),
        ('timezone = "Europe/Pariss"', "'Europe/Paris'"),
        ("statistics.confidence = 95", "between 0 and 1"),
        ("statistics.confidence = nan", "between 0 and 1"),
        ("statistics.log_clip = 0", "statistics.log_clip"),
        ('statistics.losses = ["mse"]', '"brier" or "log"'),
        ("statistics.bins = [0, 0.5, 0.4, 1]", "increase from 0 to 1"),
        ("statistics.thresholds = 0.5", "a list of probabilities"),
        ("statistics.thresholds = [20]", "0.2 for 20%"),
        ("statistics.thresholds = [-0.1]", "from 0 to 1"),
        ("statistics.thresholds = [nan]", "from 0 to 1"),
        (f"statistics.thresholds = {[step / 100 for step in range(21)]}", "up to 20"),
        ('alarms.off = ["drift"]', '"stuck"'),
        ('alarms.off = "stuck"', "a list of"),
        ("alarms.baseline = 2025", "a range in quotes"),
        ('alarms.baseline = "2025"', "FROM:TO"),
        ('alarms.baseline = ":2025"', "FROM:TO"),
        ('alarms.baseline = "2025-13:"', "FROM:TO"),
        ('alarms.baseline = "2026:2025"', "Swap them"),
        ('alarms.baseline = {champion = "soon"}', "alarms.baseline for 'champion'"),
        ('ignore.models = "test-*"', 'a list of names in quotes, such as ["test-*"]'),
        ('ignore.segments = "staging"', 'such as ["staging"]'),
        ("ignore.segments = [2026]", "in quotes"),
        ('ignore.models = [""]', "a name or a pattern"),
        ('ignore.segments = ["all"]', "cannot be ignored"),
        ('ignore.models = ["climatology"]', "cannot be ignored"),
        ('ignore.model = ["a"]', "Did you mean 'models'"),
        ('ignore.periods = "2026:2026"', "a list of ranges"),
        ("ignore.periods = [2026-03-01]", "ranges in quotes"),
        ('ignore.periods = ["2026-03-01"]', "FROM:TO"),
        ('ignore.periods = [":2026"]', "ignore.periods is ':2026'"),
        ('ignore.periods = ["2026:2025"]', "Swap them"),
        ("join.max_ahead = 50", "duration in quotes"),
        ("join.max_combinations = 0", "at least 1"),
        ('metrics.windows = "all"', "a list of windows"),
        ('metrics.windows = ["recnt"]', "Did you mean 'recent'"),
        ('metrics.windows = ["30d"]', "Choose from 'all', 'recent'"),
        ('metrics.statistics = ["forecast_observed"]', "Did you mean 'observed'"),
        ('metrics.statistics = ["predicted"]', "comes with 'observed'"),
        ('metrics.buckets = ["A"]', "true or false"),
        ("statistics.recent = 0", "statistics.recent"),
        ('statistics.climatology = "sample"', "finished file"),
        ("statistics.climatology = {north = 2}", "'north'"),
        ('statistics.compare = ["a", "b"]', "pairs"),
        ('statistics.compare = [["a", "a"]]', "different reference"),
        ('forecasts.rescale_from = "0y"', "longer than zero"),
        ('forecasts.fields = {segmnt = "a"}', "Did you mean 'segment'"),
        ('forecasts.fields = {id = "a", p = "a.b"}', "outside 'a'"),
        ('kafka.offsets_group = "a b"', "kafka.offsets_group is"),
        ('kafka.bootstrap_servers = "kafka://x:1"', "host:port"),
        ('store.url = "a.db"', "sqlite:///"),
        ('http.listen = "19733"', "host:port"),
        ('http.token = ""', "http.token"),
        ('http.token = "${NOT_SET_ANYWHERE}"', "NOT_SET_ANYWHERE"),
    ],
)
def test_errors_name_the_file_and_the_remedy(tmp_path, text, said):
    with pytest.raises(InputError, match=r"m\.toml: ") as error:
        load(tmp_path, text)
    assert said in str(error.value)


@pytest.mark.parametrize("key", ["period", "join.wait", "forecasts.rescale_from", "alarms.false_alarm_every"])
def test_a_number_in_place_of_a_duration_is_told_how_to_write_one(tmp_path, key):
    (path := tmp_path / "c.toml").write_text(f"{key} = 12")
    with pytest.raises(InputError, match=f"{key} is 12, but it must be a duration in quotes"):
        load_settings(path)
