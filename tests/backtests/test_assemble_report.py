import pytest
from pytest import approx
from scipy import stats

from monitor.commands.report_ranges import read_request
from monitor.types.tapes import Tape
from tests.backtests.books import SCALE, cohort, report_on

MONTHLY = {"period": "1mo", "forecasts": {"rescale_from": "1y"}}


def asked(first, last, baseline=None):
    request = read_request(first, last, baseline, None, "UTC")
    return {"range": request.range, "baseline": request.baseline}


def test_the_matrix_has_the_complete_cohorts_of_the_range_in_the_order_of_the_pds(tmp_path):
    tape = Tape([cohort(2019), cohort(), cohort(2021, complete=False)])
    report = report_on(tmp_path, SCALE, tape=tape, **asked("2020", None))
    moved = report.portfolios[0].migration
    assert (moved.grades, moved.unranked, moved.n) == (["z", "m", "a", "new"], ["new"], [100, 100, 50, 0])
    assert moved.counts[:3] == [[70, 2, 20, 0], [15, 80, 0, 0], [0, 0, 39, 1]]
    assert (moved.upper_bandwidth, moved.lower_bandwidth) == approx((42 / 44, 1))
    assert moved.z[0][2] == approx(-0.18 / ((0.2 * 0.8 + 0.02 * 0.98 + 2 * 0.2 * 0.02) / 100) ** 0.5)
    assert "fails 1 of its z-tests" in report.conclusion[0]
    assert [(c.complete, c.n, c.performing, c.defaulted, c.left) for c in report.cohorts] == [
        (complete, 250, 227, 16, 7) for complete in (True, False)
    ]


def test_a_horizon_in_doubt_gives_no_pass(tmp_path):
    assert "(green)" in report_on(tmp_path, SCALE).conclusion[0]
    warning, *rest = report_on(tmp_path, SCALE, tape=Tape(horizon_in_doubt=True)).conclusion
    assert "in doubt" in warning and "--horizon" in warning
    assert "green" not in str(rest) and "No grade is red" not in str(rest)


@pytest.mark.parametrize(
    ("lights", "light"), [((0.05, 0.001), "amber"), ((0.1, 0.05), "red"), ((0.01, 0.001), "green")]
)
def test_the_lights_follow_their_thresholds(tmp_path, lights, light):
    report = report_on(tmp_path, [(2020, "A", 0.05, 100, 10)], lights=lights)  # p = 0.018
    assert report.portfolios[0].total.light == light and f"({light})" in report.conclusion[0]


def test_a_failing_grade_is_named_though_the_whole_passes(tmp_path):
    (text,) = report_on(tmp_path, [(2020, "A", 0.01, 500, 30), (2020, "B", 0.2, 500, 10)]).conclusion
    assert "(green)" in text and "too low (red) in grade A." in text and "next better grade: B." in text


def test_a_typed_auc_replaces_the_baselines_in_the_test(tmp_path):
    cells = SCALE + [(2019, *cell[1:]) for cell in SCALE]
    report = report_on(tmp_path, cells, initial_auc=0.95, **asked("2020", None, "2019:2019"))
    (found,) = report.portfolios
    assert found.auc_change_p == approx(stats.norm.sf((0.95 - found.auc) / found.auc_error))
    assert (found.baseline_auc, found.concentration_p) == approx((found.auc, 0.5))
    assert "a significant fall from the initial 0.950" in report.conclusion[0]
    assert found.roc.of == "grades"
    assert found.roc.points == [(0, 0), (40 / 234, 10 / 16), (135 / 234, 15 / 16), (1, 1)]


def test_ten_bad_years_are_not_one_bad_draw(tmp_path):
    cells = [(year, "A", 0.05, 200, 20 + year % 3) for year in range(2010, 2020)]
    assert report_on(tmp_path, cells[:1], correlation=0.12).portfolios[0].total.light == "green"
    total = report_on(tmp_path, cells, correlation=0.12).portfolios[0].total
    assert (total.years, total.light) == (10, "red")
    excess = [d / n - pd for *_, pd, n, d in cells]
    assert total.normal == approx(stats.norm.sf(stats.ttest_1samp(excess, 0).statistic), rel=1e-6, abs=0)


@pytest.mark.parametrize(("months", "years"), [(12, 1), (13, 2), (24, 2)])
def test_years_count_from_the_start_of_the_range(tmp_path, months, years):
    cells = [(f"{2020 + m // 12}-{m % 12 + 1:02}", "A", 0.02, 10, 0) for m in range(6, 6 + months)]
    (found,) = report_on(tmp_path, cells, MONTHLY).portfolios
    assert found.total.years == years
    assert [point.horizon_pd for point in found.history] == approx([0.02] * months)


def test_an_alarm_is_not_known_before_its_cohort_has_ended(tmp_path):
    cells = [(year, "A", 0.05, 200, 10 if year < 2010 else 80) for year in range(1990, 2014)]
    alarms = report_on(
        tmp_path, cells, tape=Tape([cohort(year, month=7) for year in range(1990, 2014)])
    ).alarms
    assert alarms and all(a.raised_known == a.raised.replace(a.raised.year + 1, 7) for a in alarms)


def test_a_cohort_from_july_keeps_its_dates(tmp_path):
    report = report_on(tmp_path, SCALE, tape=Tape([july := cohort(month=7)]))
    (point,) = report.portfolios[0].history
    assert (report.range.start, report.range.end) == (point.start, point.end) == (july.start, july.end)


def test_good_years_do_not_hide_a_bad_last_one(tmp_path):
    years = [(2020, "A", 0.05, 1000, 25), (2021, "A", 0.05, 1000, 25), (2022, "A", 0.05, 1000, 75)]
    report = report_on(tmp_path, years)
    (found,) = report.portfolios
    last = found.last_year
    assert (found.total.light, last.light, last.n, last.defaults) == ("green", "red", 1000, 75)
    assert "last year alone the PDs are too low (red): 50.0 defaults were expected" in report.conclusion[0]
    assert "cautious" not in report.conclusion[0]


def test_a_milder_last_year_does_not_lead_the_conclusion(tmp_path):
    report = report_on(tmp_path, [(2020, "A", 0.05, 1000, 100), (2021, "A", 0.05, 1000, 65)])
    (found,) = report.portfolios
    assert (found.total.light, found.last_year.light) == ("red", "amber")
    assert "The PDs are too low overall (red)." in report.conclusion[0]
