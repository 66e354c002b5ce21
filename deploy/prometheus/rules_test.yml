# promtool test rules deploy/prometheus/rules_test.yml
# Time starts at 0, and each series has a value a minute.
rule_files: [rules.yml]
evaluation_interval: 1m
tests:
  - name: two replicas give one alert, which outlasts a restart and then resolves
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="underforecast",bucket="all",instance="a"}', values: '1x20 stale _x2 1x10 0x10'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="underforecast",bucket="all",instance="b"}', values: '1x20 stale _x2 1x10 0x10'}
      - {series: 'forecast_observed{job="loans",model="pd",segment="all",bucket="all",window="last"}', values: '0.18x50'}
      - {series: 'forecast_predicted{job="loans",model="pd",segment="all",bucket="all",window="last"}', values: '0.1x50'}
    alert_rule_test:
      - {eval_time: 14m, alertname: ForecastTooLow, exp_alerts: []}
      - eval_time: 25m
        alertname: ForecastTooLow
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: model pd forecasts too low in segment all. The last period had 1.80 times the events forecast. Observed: 18%. Forecast: 10%."
              runbook: docs/runbook.md#forecasttoolow
      - {eval_time: 25m, alertname: ForecastTooHigh, exp_alerts: []}
      - {eval_time: 36m, alertname: ForecastTooLow, exp_alerts: []}
  - name: an alarm fires without its figures
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="overforecast",bucket="all",instance="a"}', values: '1x20'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="skill_drop",bucket="all",instance="a"}', values: '1x20'}
    alert_rule_test:
      - eval_time: 15m
        alertname: ForecastTooHigh
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: model pd forecasts too high in segment all."
              runbook: docs/runbook.md#forecasttoohigh
      - eval_time: 15m
        alertname: ForecastSkillDropped
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: the skill of model pd has dropped in segment all."
              runbook: docs/runbook.md#forecastskilldropped
  - name: a shift gives its latest reason, and outlasts both a new wording and a restart
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="shifted",bucket="all"}', values: '1x40 stale _x2 1x5 0x5'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="all",kind="shifted",bucket="all",detail="the mean forecast fell from 0.20 to 0.05"}', values: '1x20 stale'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="all",kind="shifted",bucket="all",detail="the mean forecast fell from 0.20 to 0.002"}', values: '_x21 1x19 stale _x2 1x5 stale'}
    alert_rule_test:
      - {eval_time: 14m, alertname: ForecastShifted, exp_alerts: []}
      - eval_time: 16m
        alertname: ForecastShifted
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, kind: shifted, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: model pd has raised the alarm shifted in segment all. Reason: the mean forecast fell from 0.20 to 0.05."
              runbook: docs/runbook.md#forecastshifted
      - eval_time: 22m
        alertname: ForecastShifted
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, kind: shifted, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: model pd has raised the alarm shifted in segment all. Reason: the mean forecast fell from 0.20 to 0.002."
              runbook: docs/runbook.md#forecastshifted
      - eval_time: 42m
        alertname: ForecastShifted
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, kind: shifted, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: model pd has raised the alarm shifted in segment all. Reason: the mean forecast fell from 0.20 to 0.002."
              runbook: docs/runbook.md#forecastshifted
      - {eval_time: 52m, alertname: ForecastShifted, exp_alerts: []}
      - {eval_time: 22m, alertname: ForecastStuck, exp_alerts: []}
      - {eval_time: 22m, alertname: ForecastTooLow, exp_alerts: []}
      - {eval_time: 22m, alertname: ForecastTooHigh, exp_alerts: []}
      - {eval_time: 22m, alertname: ForecastSkillDropped, exp_alerts: []}
  - name: stuck forecasts give one alert for two replicas, with its own reason
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="north",kind="stuck",bucket="all",instance="a"}', values: '1x20'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="north",kind="stuck",bucket="all",instance="a",detail="every forecast is 0"}', values: '1x20'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="north",kind="stuck",bucket="all",instance="b"}', values: '1x20'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="north",kind="stuck",bucket="all",instance="b",detail="every forecast is 0"}', values: '1x20'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="north",kind="shifted",bucket="all",detail="the mean forecast fell from 0.20 to 0.05"}', values: '1x20'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="east",kind="stuck",bucket="all",detail="every forecast is 1"}', values: '1x20'}
    alert_rule_test:
      - eval_time: 16m
        alertname: ForecastStuck
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: north, kind: stuck, severity: critical, about: quality}
            exp_annotations:
              summary: "loans: model pd has raised the alarm stuck in segment north. Reason: every forecast is 0."
              runbook: docs/runbook.md#forecaststuck
      - {eval_time: 16m, alertname: ForecastTooLow, exp_alerts: []}
      - {eval_time: 16m, alertname: ForecastTooHigh, exp_alerts: []}
      - {eval_time: 16m, alertname: ForecastSkillDropped, exp_alerts: []}
  - name: a sorted batch that looks stuck for a moment notifies nobody, and an alert needs no reason
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="stuck",bucket="all"}', values: '1x2 0x5 1x2 0x5 1x5'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="shifted",bucket="all"}', values: '1x20'}
    alert_rule_test:
      - {eval_time: 16m, alertname: ForecastStuck, exp_alerts: []}
      - {eval_time: 20m, alertname: ForecastStuck, exp_alerts: []}
      - eval_time: 16m
        alertname: ForecastShifted
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, kind: shifted, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: model pd has raised the alarm shifted in segment all."
              runbook: docs/runbook.md#forecastshifted
  - name: a change is one alert while its kinds and segments come and go, across replicas and a restart
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="north",kind="rate_up",bucket="all",instance="a"}', values: '1x25 0x14 stale _x2 0x15'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="north",kind="rate_up",bucket="all",instance="a",detail="the ratio rose from 0.50 to 1.03",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '1x25 stale'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="slope_drop",bucket="all",instance="a"}', values: '0x20 1x19 stale _x2 1x5 0x10'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="all",kind="slope_drop",bucket="all",instance="a",detail="the slope fell from 1.00 to 0.40",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '_x21 1x19 stale _x2 1x5 stale'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="north",kind="rate_up",bucket="all",instance="b"}', values: '1x25 0x14 stale _x2 0x15'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="north",kind="rate_up",bucket="all",instance="b",detail="the ratio rose from 0.50 to 1.03",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '1x25 stale'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="slope_drop",bucket="all",instance="b"}', values: '0x20 1x19 stale _x2 1x5 0x10'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="all",kind="slope_drop",bucket="all",instance="b",detail="the slope fell from 1.00 to 0.40",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '_x21 1x19 stale _x2 1x5 stale'}
    alert_rule_test:
      - {eval_time: 14m, alertname: ForecastChanged, exp_alerts: []}
      - eval_time: 16m
        alertname: ForecastChanged
        exp_alerts:
          - exp_labels: {job: loans, model: pd, severity: critical, about: quality}
            exp_annotations:
              summary: "loans: model pd has changed from its baseline. Alarms firing: 1. Reason: in segment north, since 2026-03-02, the ratio rose from 0.50 to 1.03 (rate_up, baseline 2025-01-01 to 2025-12-31)."
              runbook: docs/runbook.md#forecastchanged
      - eval_time: 22m
        alertname: ForecastChanged
        exp_alerts:
          - exp_labels: {job: loans, model: pd, severity: critical, about: quality}
            exp_annotations:
              summary: "loans: model pd has changed from its baseline. Alarms firing: 2. Reason: in segment all, since 2026-03-02, the slope fell from 1.00 to 0.40 (slope_drop, baseline 2025-01-01 to 2025-12-31)."
              runbook: docs/runbook.md#forecastchanged
      - eval_time: 27m
        alertname: ForecastChanged
        exp_alerts:
          - exp_labels: {job: loans, model: pd, severity: critical, about: quality}
            exp_annotations:
              summary: "loans: model pd has changed from its baseline. Alarms firing: 1. Reason: in segment all, since 2026-03-02, the slope fell from 1.00 to 0.40 (slope_drop, baseline 2025-01-01 to 2025-12-31)."
              runbook: docs/runbook.md#forecastchanged
      - eval_time: 42m
        alertname: ForecastChanged
        exp_alerts:
          - exp_labels: {job: loans, model: pd, severity: critical, about: quality}
            exp_annotations:
              summary: "loans: model pd has changed from its baseline. Alarms firing: 1. Reason: in segment all, since 2026-03-02, the slope fell from 1.00 to 0.40 (slope_drop, baseline 2025-01-01 to 2025-12-31)."
              runbook: docs/runbook.md#forecastchanged
      - {eval_time: 52m, alertname: ForecastChanged, exp_alerts: []}
      - {eval_time: 22m, alertname: ForecastTooLow, exp_alerts: []}
  - name: every kind of change counts and no other, three are explained, and a kind that is turned off resolves
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="east",kind="bias_up",bucket="all",instance="a"}', values: '1x20 stale'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="east",kind="bias_up",bucket="all",instance="a",detail="the bias rose from 0.00 to 1.00",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '1x20 stale'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="east",kind="loss_up",bucket="all",instance="a"}', values: '1x20 stale'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="east",kind="loss_up",bucket="all",instance="a",detail="the loss rose from 1.00 to 2.00",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '1x20 stale'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="north",kind="bias_down",bucket="all",instance="a"}', values: '1x20 stale'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="north",kind="bias_down",bucket="all",instance="a",detail="the bias fell from 0.00 to -1.00",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '1x20 stale'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="south",kind="rate_down",bucket="all",instance="a"}', values: '1x20 stale'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="south",kind="rate_down",bucket="all",instance="a",detail="the ratio fell from 1.00 to 0.50",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '1x20 stale'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="west",kind="separation_drop",bucket="all",instance="a"}', values: '1x20 stale'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="west",kind="separation_drop",bucket="all",instance="a",detail="the gap fell from 0.200 to 0.100",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '1x20 stale'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="shifted",bucket="all",instance="a"}', values: '1x40'}
      - {series: 'forecast_alarm_info{job="loans",model="pd",segment="all",kind="shifted",bucket="all",instance="a",detail="the mean forecast fell",since="2026-03-02",baseline="2025-01-01 to 2025-12-31"}', values: '1x40'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="underforecast",bucket="all",instance="a"}', values: '1x40'}
    alert_rule_test:
      - eval_time: 16m
        alertname: ForecastChanged
        exp_alerts:
          - exp_labels: {job: loans, model: pd, severity: critical, about: quality}
            exp_annotations:
              summary: "loans: model pd has changed from its baseline. Alarms firing: 5. Reason: in segment east, since 2026-03-02, the bias rose from 0.00 to 1.00 (bias_up, baseline 2025-01-01 to 2025-12-31). Reason: in segment east, since 2026-03-02, the loss rose from 1.00 to 2.00 (loss_up, baseline 2025-01-01 to 2025-12-31). Reason: in segment north, since 2026-03-02, the bias fell from 0.00 to -1.00 (bias_down, baseline 2025-01-01 to 2025-12-31)."
              runbook: docs/runbook.md#forecastchanged
      - {eval_time: 37m, alertname: ForecastChanged, exp_alerts: []}
  - name: skill drops
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="skill_drop",bucket="all",instance="a"}', values: '1x20 0x5'}
      - {series: 'forecast_skill{job="loans",model="pd",segment="all",reference="climatology",loss="brier",window="last"}', values: '0.05x30'}
      - {series: 'forecast_skill{job="loans",model="pd",segment="all",reference="climatology",loss="log",window="last"}', values: '0.08x30'}
      - {series: 'forecast_skill{job="loans",model="pd",segment="all",reference="climatology",loss="brier",window="all"}', values: '0.3x30'}
    alert_rule_test:
      - eval_time: 15m
        alertname: ForecastSkillDropped
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: the skill of model pd has dropped in segment all. In the last period it was 0.05, under its worst loss. Lifetime: 0.3."
              runbook: docs/runbook.md#forecastskilldropped
      - {eval_time: 22m, alertname: ForecastSkillDropped, exp_alerts: []}
  - name: neither a bucket nor history sent over HTTP fires
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="underforecast",bucket="0.1-0.2",instance="a"}', values: '1x30'}
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="skill_drop",bucket="all",instance="a"}', values: '1x8 0x2 1x8 0x10'}
    alert_rule_test:
      - {eval_time: 20m, alertname: ForecastTooLow, exp_alerts: []}
      - {eval_time: 20m, alertname: ForecastSkillDropped, exp_alerts: []}
  - name: history read from Kafka notifies nobody
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="loans",model="pd",segment="all",kind="underforecast",bucket="all",instance="a"}', values: '1x60'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="loans"}', values: '-900000+6000x60'}
      - {series: 'forecast_monitor_lag_records{job="loans",stream="forecasts"}', values: '900000-6000x60'}
      - {series: 'forecast_monitor_period_seconds{job="loans"}', values: '3600x60'}
      - {series: 'forecast_monitor_wait_seconds{job="loans"}', values: '10800x60'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="loans"}', values: '-903600+6000x60'}
    alert_rule_test:
      - {eval_time: 50m, alertname: ForecastTooLow, exp_alerts: []}
      - {eval_time: 50m, alertname: ForecastMonitorFallingBehind, exp_alerts: []}
      - {eval_time: 50m, alertname: ForecastMonitorPeriodsNotSettling, exp_alerts: []}
      - eval_time: 50m
        alertname: ForecastMonitorCatchingUp
        exp_alerts:
          - exp_labels: {job: loans, severity: none, about: monitor}
            exp_annotations:
              summary: "loans: the monitor is reading records from 6d 23h 30m 0s ago."
              runbook: docs/runbook.md#forecastmonitorcatchingup
  - name: only an anytime interval below 0 counts
    interval: 1m
    input_series:
      - {series: 'forecast_skill_upper{job="loans",model="pd",segment="all",reference="climatology",loss="brier",window="all",interval="anytime"}', values: '0.01x40 -0.02x40'}
      - {series: 'forecast_skill_upper{job="loans",model="pd",segment="all",reference="climatology",loss="brier",window="all",interval="fixed"}', values: '-0.1x80'}
      - {series: 'forecast_difference_upper{job="loans",model="pd",segment="all",reference="old",loss="brier",window="all",interval="anytime"}', values: '0.01x40 -0.004x40'}
      - {series: 'forecast_difference_upper{job="loans",model="pd",segment="all",reference="old",loss="brier",window="all",interval="fixed"}', values: '-0.1x80'}
      - {series: 'forecast_difference_upper{job="loans",model="pd",segment="all",reference="climatology",loss="brier",window="all",interval="anytime"}', values: '-0.1x80'}
    alert_rule_test:
      - {eval_time: 40m, alertname: ForecastWorseThanClimatology, exp_alerts: []}
      - {eval_time: 40m, alertname: ForecastChallengerWins, exp_alerts: []}
      - eval_time: 75m
        alertname: ForecastWorseThanClimatology
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, loss: brier, severity: warning, about: quality}
            exp_annotations:
              summary: "loans: model pd is worse than climatology in segment all. Its lifetime brier skill is at most -0.02."
              runbook: docs/runbook.md#forecastworsethanclimatology
      - eval_time: 75m
        alertname: ForecastChallengerWins
        exp_alerts:
          - exp_labels: {job: loans, model: pd, segment: all, loss: brier, reference: old, severity: info, about: comparison}
            exp_annotations:
              summary: "loans: model pd has beaten old in segment all. Its mean brier loss is lower by at least 0.004."
              runbook: docs/runbook.md#forecastchallengerwins
  - name: a restart under a new address is no outage, and an outage does not lapse
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_build_info{job="loans",instance="a"}', values: '1x10 stale'}
      - {series: 'forecast_monitor_build_info{job="loans",instance="b"}', values: '_x13 1x20 stale'}
      - {series: 'forecast_monitor_checkpoint_timestamp_seconds{job="loans",instance="a"}', values: '0+60x10 stale'}
      - {series: 'forecast_monitor_checkpoint_timestamp_seconds{job="loans",instance="b"}', values: '_x13 780+60x20 stale'}
    alert_rule_test:
      - {eval_time: 12m, alertname: ForecastMonitorDown, exp_alerts: []}
      - {eval_time: 18m, alertname: ForecastMonitorDown, exp_alerts: []}
      - {eval_time: 25m, alertname: ForecastMonitorCheckpointsFailing, exp_alerts: []}
      - {eval_time: 1h, alertname: ForecastMonitorCheckpointsFailing, exp_alerts: []}
      - eval_time: 2h
        alertname: ForecastMonitorDown
        exp_alerts:
          - exp_labels: {job: loans, severity: critical, about: monitor}
            exp_annotations:
              summary: "loans: no replica of the monitor serves metrics, so no forecast is being watched."
              runbook: docs/runbook.md#forecastmonitordown
  - name: checkpoints stop, or never start
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_build_info{job="loans"}', values: '1x30'}
      - {series: 'forecast_monitor_checkpoint_timestamp_seconds{job="loans"}', values: '0x30'}
      - {series: 'forecast_monitor_build_info{job="rain"}', values: '1x30'}
    alert_rule_test:
      - {eval_time: 30m, alertname: ForecastMonitorClockWrong, exp_alerts: []}
      - eval_time: 20m
        alertname: ForecastMonitorCheckpointsFailing
        exp_alerts:
          - exp_labels: {job: loans, severity: critical, about: monitor}
            exp_annotations:
              summary: "loans: the monitor has stopped saving its state, and takes no records."
              runbook: docs/runbook.md#forecastmonitorcheckpointsfailing
          - exp_labels: {job: rain, severity: critical, about: monitor}
            exp_annotations:
              summary: "rain: the monitor has not saved its state since it started, and takes no records."
              runbook: docs/runbook.md#forecastmonitorcheckpointsfailing
  - name: a clock that stands still matters sooner to hourly periods than to monthly ones
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="loans"}', values: '0x60'}
      - {series: 'forecast_monitor_period_seconds{job="loans"}', values: '3600x60'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="monthly"}', values: '0x60'}
      - {series: 'forecast_monitor_period_seconds{job="monthly"}', values: '2629746x60'}
      - {series: 'forecast_monitor_period_seconds{job="new"}', values: '3600x60'}
    alert_rule_test:
      - eval_time: 40m
        alertname: ForecastMonitorFallingBehind
        exp_alerts:
          - exp_labels: {job: loans, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: the monitor is 40m 0s behind and not catching up."
              runbook: docs/runbook.md#forecastmonitorfallingbehind
          - exp_labels: {job: new, severity: warning, about: monitor}
            exp_annotations:
              summary: "new: the monitor has yet to read from Kafka."
              runbook: docs/runbook.md#forecastmonitorfallingbehind
      - {eval_time: 40m, alertname: ForecastMonitorCatchingUp, exp_alerts: []}
  - name: silence and settling scale with the period and the wait
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="loans"}', values: '0+60x90'}
      - {series: 'forecast_monitor_period_seconds{job="loans"}', values: '600x90'}
      - {series: 'forecast_monitor_wait_seconds{job="loans"}', values: '1800x90'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="loans"}', values: '0x90'}
      - {series: 'forecast_monitor_last_record_timestamp_seconds{job="loans",stream="forecasts"}', values: '0x90'}
      - {series: 'forecast_monitor_last_record_timestamp_seconds{job="loans",stream="outcomes"}', values: '0x90'}
      - {series: 'forecast_monitor_expired_total{job="loans",stream="forecasts"}', values: '1x90'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="monthly"}', values: '0+60x90'}
      - {series: 'forecast_monitor_period_seconds{job="monthly"}', values: '2629746x90'}
      - {series: 'forecast_monitor_wait_seconds{job="monthly"}', values: '6480000x90'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="monthly"}', values: '0x90'}
      - {series: 'forecast_monitor_last_record_timestamp_seconds{job="monthly",stream="forecasts"}', values: '0x90'}
      - {series: 'forecast_monitor_last_record_timestamp_seconds{job="monthly",stream="outcomes"}', values: '0x90'}
      - {series: 'forecast_monitor_expired_total{job="monthly",stream="forecasts"}', values: '1x90'}
    alert_rule_test:
      - {eval_time: 30m, alertname: ForecastMonitorForecastsSilent, exp_alerts: []}
      - {eval_time: 1h, alertname: ForecastMonitorOutcomesSilent, exp_alerts: []}
      - {eval_time: 1h, alertname: ForecastMonitorPeriodsNotSettling, exp_alerts: []}
      - {eval_time: 90m, alertname: ForecastMonitorFallingBehind, exp_alerts: []}
      - eval_time: 40m
        alertname: ForecastMonitorForecastsSilent
        exp_alerts:
          - exp_labels: {job: loans, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: no forecast has come for 40m 0s."
              runbook: docs/runbook.md#forecastmonitorforecastssilent
      - eval_time: 90m
        alertname: ForecastMonitorOutcomesSilent
        exp_alerts:
          - exp_labels: {job: loans, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: no outcome has come for 1h 30m 0s."
              runbook: docs/runbook.md#forecastmonitoroutcomessilent
      - eval_time: 90m
        alertname: ForecastMonitorPeriodsNotSettling
        exp_alerts:
          - exp_labels: {job: loans, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: the latest settled period ended 1h 30m 0s ago."
              runbook: docs/runbook.md#forecastmonitorperiodsnotsettling
  - name: where nothing expires, silence counts only if events were expected
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="loans"}', values: '0+60x30'}
      - {series: 'forecast_monitor_period_seconds{job="loans"}', values: '3600x30'}
      - {series: 'forecast_monitor_wait_seconds{job="loans"}', values: '10800x30'}
      - {series: 'forecast_monitor_last_record_timestamp_seconds{job="loans",stream="outcomes"}', values: '-34800x30'}
      - {series: 'forecast_monitor_expired_total{job="loans",stream="forecasts"}', values: '0x30'}
      - {series: 'forecast_predicted{job="loans",model="pd",segment="all",bucket="all",window="last"}', values: '0.02x30'}
      - {series: 'forecast_observed_samples{job="loans",model="pd",segment="all",bucket="all",window="last"}', values: '1000x30'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="rare"}', values: '0+60x30'}
      - {series: 'forecast_monitor_period_seconds{job="rare"}', values: '3600x30'}
      - {series: 'forecast_monitor_wait_seconds{job="rare"}', values: '10800x30'}
      - {series: 'forecast_monitor_last_record_timestamp_seconds{job="rare",stream="outcomes"}', values: '-34800x30'}
      - {series: 'forecast_monitor_expired_total{job="rare",stream="forecasts"}', values: '0x30'}
      - {series: 'forecast_predicted{job="rare",model="pd",segment="all",bucket="all",window="last"}', values: '0.001x30'}
      - {series: 'forecast_observed_samples{job="rare",model="pd",segment="all",bucket="all",window="last"}', values: '1000x30'}
    alert_rule_test:
      - eval_time: 20m
        alertname: ForecastMonitorOutcomesSilent
        exp_alerts:
          - exp_labels: {job: loans, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: no outcome has come for 10h 0m 0s."
              runbook: docs/runbook.md#forecastmonitoroutcomessilent
  - name: many outcomes are missing, but not a few, nor a few in each period of history
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_period_seconds{job="loans"}', values: '2629746x50'}
      - {series: 'forecast_monitor_expired_total{job="loans",stream="forecasts"}', values: '0x5 400x45'}
      - {series: 'forecast_monitor_records_total{job="loans",stream="forecasts",result="accepted"}', values: '5000x50'}
      - {series: 'forecast_observed_samples{job="loans",model="pd",segment="all",bucket="all",window="last"}', values: '600x50'}
      - {series: 'forecast_monitor_period_seconds{job="few"}', values: '2629746x50'}
      - {series: 'forecast_monitor_expired_total{job="few",stream="forecasts"}', values: '0x5 20x45'}
      - {series: 'forecast_monitor_records_total{job="few",stream="forecasts",result="accepted"}', values: '5000x50'}
      - {series: 'forecast_observed_samples{job="few",model="pd",segment="all",bucket="all",window="last"}', values: '600x50'}
      - {series: 'forecast_monitor_period_seconds{job="history"}', values: '2629746x50'}
      - {series: 'forecast_monitor_expired_total{job="history",stream="forecasts"}', values: '0x5 400x45'}
      - {series: 'forecast_monitor_records_total{job="history",stream="forecasts",result="accepted"}', values: '0x5 90000x45'}
      - {series: 'forecast_observed_samples{job="history",model="pd",segment="all",bucket="all",window="last"}', values: '600x50'}
    alert_rule_test:
      - {eval_time: 5m, alertname: ForecastMonitorOutcomesMissing, exp_alerts: []}
      - eval_time: 40m
        alertname: ForecastMonitorOutcomesMissing
        exp_alerts:
          - exp_labels: {job: loans, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: about 40% of the forecasts lately due got no outcome."
              runbook: docs/runbook.md#forecastmonitoroutcomesmissing
  - name: rejections and omissions are not added over replicas
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_records_total{job="loans",stream="forecasts",result="accepted",instance="a"}', values: '0+90x70'}
      - {series: 'forecast_monitor_records_total{job="loans",stream="forecasts",result="rejected",instance="a"}', values: '0+10x70'}
      - {series: 'forecast_monitor_records_total{job="loans",stream="forecasts",result="accepted",instance="b"}', values: '0+90x70'}
      - {series: 'forecast_monitor_records_total{job="loans",stream="forecasts",result="rejected",instance="b"}', values: '0+10x70'}
      - {series: 'forecast_monitor_records_total{job="loans",stream="outcomes",result="accepted",instance="a"}', values: '0+99x70'}
      - {series: 'forecast_monitor_records_total{job="loans",stream="outcomes",result="rejected",instance="a"}', values: '0+1x70'}
      - {series: 'forecast_monitor_omitted_series{job="loans",instance="a"}', values: '120x70'}
      - {series: 'forecast_monitor_omitted_series{job="loans",instance="b"}', values: '120x70'}
      - {series: 'forecast_monitor_omitted_series{job="rain"}', values: '0x70'}
    alert_rule_test:
      - {eval_time: 10m, alertname: ForecastMonitorRejectionsHigh, exp_alerts: []}
      - {eval_time: 30m, alertname: ForecastMonitorSeriesOmitted, exp_alerts: []}
      - eval_time: 65m
        alertname: ForecastMonitorRejectionsHigh
        exp_alerts:
          - exp_labels: {job: loans, stream: forecasts, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: 10% of the last hour's forecasts were rejected."
              runbook: docs/runbook.md#forecastmonitorrejectionshigh
      - eval_time: 65m
        alertname: ForecastMonitorSeriesOmitted
        exp_alerts:
          - exp_labels: {job: loans, severity: info, about: monitor}
            exp_annotations:
              summary: "loans: 120 series are left out of /metrics to stay within max_series."
              runbook: docs/runbook.md#forecastmonitorseriesomitted
  - name: a flood of corrections fires, fast or slow; a steady few, a handful and revised forecasts do not
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_records_total{job="fast",stream="outcomes",result="accepted",instance="a"}', values: '0+1000x99 100000+75x100'}
      - {series: 'forecast_monitor_records_total{job="fast",stream="outcomes",result="corrected",instance="a"}', values: '0x99 0+25x100'}
      - {series: 'forecast_monitor_records_total{job="slow",stream="outcomes",result="accepted",instance="a"}', values: '0+1.5x200'}
      - {series: 'forecast_monitor_records_total{job="slow",stream="outcomes",result="corrected",instance="a"}', values: '0+0.5x200'}
      - {series: 'forecast_monitor_records_total{job="steady",stream="outcomes",result="accepted",instance="a"}', values: '0+97x200'}
      - {series: 'forecast_monitor_records_total{job="steady",stream="outcomes",result="corrected",instance="a"}', values: '9000+3x200'}
      - {series: 'forecast_monitor_records_total{job="handful",stream="outcomes",result="corrected",instance="a"}', values: '0x5 30x195'}
      - {series: 'forecast_monitor_records_total{job="handful",stream="outcomes",result="corrected",instance="b"}', values: '0x5 30x195'}
      - {series: 'forecast_monitor_records_total{job="revised",stream="forecasts",result="corrected",instance="a"}', values: '0+100x200'}
    alert_rule_test:
      - {eval_time: 90m, alertname: ForecastMonitorCorrectionsHigh, exp_alerts: []}
      - eval_time: 190m
        alertname: ForecastMonitorCorrectionsHigh
        exp_alerts:
          - exp_labels: {job: fast, stream: outcomes, severity: warning, about: monitor}
            exp_annotations:
              summary: "fast: 25% of the latest outcomes replaced a different one. Two senders may be using the same ids."
              runbook: docs/runbook.md#forecastmonitorcorrectionshigh
          - exp_labels: {job: slow, stream: outcomes, severity: warning, about: monitor}
            exp_annotations:
              summary: "slow: 25% of the latest outcomes replaced a different one. Two senders may be using the same ids."
              runbook: docs/runbook.md#forecastmonitorcorrectionshigh
  - name: a jump of the clock fires while it is held and for an hour, however short it was; a restart does not
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_clock_step_seconds{job="loans",instance="held"}', values: '0x4 -7200x14 0x70'}
      - {series: 'forecast_monitor_clock_steps_total{job="loans",instance="held"}', values: '0x4 1x85'}
      - {series: 'forecast_monitor_clock_step_seconds{job="loans",instance="brief"}', values: '0x90'}
      - {series: 'forecast_monitor_clock_steps_total{job="loans",instance="brief"}', values: '0x4 1x85'}
      - {series: 'forecast_monitor_clock_step_seconds{job="loans",instance="restarted"}', values: '0x90'}
      - {series: 'forecast_monitor_clock_steps_total{job="loans",instance="restarted"}', values: '3x4 0x85'}
    alert_rule_test:
      - {eval_time: 4m, alertname: ForecastMonitorClockJumped, exp_alerts: []}
      - eval_time: 7m
        alertname: ForecastMonitorClockJumped
        exp_alerts:
          - exp_labels: {job: loans, instance: held, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: the system clock of held has jumped by 2h 0m 0s. The monitor will follow it unless it is set right."
              runbook: docs/runbook.md#forecastmonitorclockjumped
          - exp_labels: {job: loans, instance: brief, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: the system clock of brief has jumped in the last hour."
              runbook: docs/runbook.md#forecastmonitorclockjumped
      - eval_time: 50m
        alertname: ForecastMonitorClockJumped
        exp_alerts:
          - exp_labels: {job: loans, instance: held, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: the system clock of held has jumped in the last hour."
              runbook: docs/runbook.md#forecastmonitorclockjumped
          - exp_labels: {job: loans, instance: brief, severity: warning, about: monitor}
            exp_annotations:
              summary: "loans: the system clock of brief has jumped in the last hour."
              runbook: docs/runbook.md#forecastmonitorclockjumped
      - {eval_time: 70m, alertname: ForecastMonitorClockJumped, exp_alerts: []}
  - name: an event counts once among missing outcomes, however many categories or levels it has
    interval: 1m
    input_series:
      - {series: 'forecast_coverage_samples{job="demand",model="m",segment="all",bucket="all",window="last",level="0.1"}', values: '75x35'}
      - {series: 'forecast_coverage_samples{job="demand",model="m",segment="all",bucket="all",window="last",level="0.9"}', values: '75x35'}
      - {series: 'forecast_monitor_period_seconds{job="demand"}', values: '86400x35'}
      - {series: 'forecast_monitor_expired_total{job="demand",stream="forecasts"}', values: '0 25x34'}
      - {series: 'forecast_monitor_records_total{job="demand",stream="forecasts",result="accepted"}', values: '0 100x34'}
      - {series: 'forecast_observed_samples{job="games",model="m",segment="all",bucket="all",window="last",category="home"}', values: '75x35'}
      - {series: 'forecast_observed_samples{job="games",model="m",segment="all",bucket="all",window="last",category="away"}', values: '75x35'}
      - {series: 'forecast_monitor_period_seconds{job="games"}', values: '86400x35'}
      - {series: 'forecast_monitor_expired_total{job="games",stream="forecasts"}', values: '0 25x34'}
      - {series: 'forecast_monitor_records_total{job="games",stream="forecasts",result="accepted"}', values: '0 100x34'}
    alert_rule_test:
      - eval_time: 33m
        alertname: ForecastMonitorOutcomesMissing
        exp_alerts:
          - exp_labels: {job: demand, severity: warning, about: monitor}
            exp_annotations:
              summary: "demand: about 25% of the forecasts lately due got no outcome."
              runbook: docs/runbook.md#forecastmonitoroutcomesmissing
          - exp_labels: {job: games, severity: warning, about: monitor}
            exp_annotations:
              summary: "games: about 25% of the forecasts lately due got no outcome."
              runbook: docs/runbook.md#forecastmonitoroutcomesmissing
  - name: a warning names its category or level, and silence is noticed for quantiles
    interval: 1m
    input_series:
      - {series: 'forecast_alarm{job="demand",model="m",segment="all",bucket="all",kind="underforecast",level="0.9"}', values: '1x17'}
      - {series: 'forecast_coverage{job="demand",model="m",segment="all",bucket="all",window="last",level="0.9"}', values: '0.7x17'}
      - {series: 'forecast_predicted{job="demand",model="m",segment="all",bucket="all",window="last",level="0.9"}', values: '0.9x17'}
      - {series: 'forecast_coverage_samples{job="demand",model="m",segment="all",bucket="all",window="last",level="0.9"}', values: '100x17'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="demand"}', values: '0+60x17'}
      - {series: 'forecast_monitor_period_seconds{job="demand"}', values: '3600x17'}
      - {series: 'forecast_monitor_wait_seconds{job="demand"}', values: '3600x17'}
      - {series: 'forecast_monitor_last_record_timestamp_seconds{job="demand",stream="outcomes"}', values: '-35040x17'}
      - {series: 'forecast_alarm{job="games",model="m",segment="all",bucket="all",kind="underforecast",category="draw"}', values: '1x17'}
    alert_rule_test:
      - eval_time: 16m
        alertname: ForecastTooLow
        exp_alerts:
          - exp_labels: {job: demand, level: "0.9", model: m, segment: all, severity: warning, about: quality}
            exp_annotations:
              summary: "demand: model m forecasts too low at level 0.9 in segment all. In the last period, 70% of outcomes were at or below that quantile."
              runbook: docs/runbook.md#forecasttoolow
          - exp_labels: {job: games, category: draw, model: m, segment: all, severity: warning, about: quality}
            exp_annotations:
              summary: "games: model m forecasts too low for category draw in segment all."
              runbook: docs/runbook.md#forecasttoolow
      - eval_time: 16m
        alertname: ForecastMonitorOutcomesSilent
        exp_alerts:
          - exp_labels: {job: demand, severity: warning, about: monitor}
            exp_annotations:
              summary: "demand: no outcome has come for 10h 0m 0s."
              runbook: docs/runbook.md#forecastmonitoroutcomessilent
  # Periods and the wait are an hour, and nothing has settled for ten, so nine tenths of the waiting forecasts are overdue.
  # They promise: few 1.8; new 1.8; cautious 90 by their mean but 1.8 by the past; rival 7.2 for each of two models.
  # The dead feeds: dead 18; never 18, with no outcome yet; amounts 18 by the past, with no mean.
  - name: periods that wait for an outcome fire only once ten were to be expected
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="few"}', values: '0+60x32'}
      - {series: 'forecast_monitor_period_seconds{job="few"}', values: '3600x32'}
      - {series: 'forecast_monitor_wait_seconds{job="few"}', values: '3600x32'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="few"}', values: '-34140x32'}
      - {series: 'forecast_monitor_waiting{job="few",stream="forecasts"}', values: '1000x32'}
      - {series: 'forecast_monitor_records_total{job="few",stream="forecasts",result="accepted"}', values: '11000x32'}
      - {series: 'forecast_monitor_records_total{job="few",stream="outcomes",result="accepted"}', values: '20x32'}
      - {series: 'forecast_issued_mean{job="few",model="a",segment="all",window="recent"}', values: '0.002x32'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="new"}', values: '0+60x32'}
      - {series: 'forecast_monitor_period_seconds{job="new"}', values: '3600x32'}
      - {series: 'forecast_monitor_wait_seconds{job="new"}', values: '3600x32'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="new"}', values: '-34140x32'}
      - {series: 'forecast_monitor_waiting{job="new",stream="forecasts"}', values: '1000x32'}
      - {series: 'forecast_monitor_records_total{job="new",stream="forecasts",result="accepted"}', values: '1000x32'}
      - {series: 'forecast_monitor_records_total{job="new",stream="outcomes",result="accepted"}', values: '0x32'}
      - {series: 'forecast_issued_mean{job="new",model="a",segment="all",window="recent"}', values: '0.002x32'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="cautious"}', values: '0+60x32'}
      - {series: 'forecast_monitor_period_seconds{job="cautious"}', values: '3600x32'}
      - {series: 'forecast_monitor_wait_seconds{job="cautious"}', values: '3600x32'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="cautious"}', values: '-34140x32'}
      - {series: 'forecast_monitor_waiting{job="cautious",stream="forecasts"}', values: '1000x32'}
      - {series: 'forecast_monitor_records_total{job="cautious",stream="forecasts",result="accepted"}', values: '11000x32'}
      - {series: 'forecast_monitor_records_total{job="cautious",stream="outcomes",result="accepted"}', values: '20x32'}
      - {series: 'forecast_issued_mean{job="cautious",model="a",segment="all",window="recent"}', values: '0.1x32'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="rival"}', values: '0+60x32'}
      - {series: 'forecast_monitor_period_seconds{job="rival"}', values: '3600x32'}
      - {series: 'forecast_monitor_wait_seconds{job="rival"}', values: '3600x32'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="rival"}', values: '-34140x32'}
      - {series: 'forecast_monitor_waiting{job="rival",stream="forecasts"}', values: '8000x32'}
      - {series: 'forecast_monitor_records_total{job="rival",stream="forecasts",result="accepted"}', values: '8000x32'}
      - {series: 'forecast_monitor_records_total{job="rival",stream="outcomes",result="accepted"}', values: '0x32'}
      - {series: 'forecast_issued_mean{job="rival",model="a",segment="all",window="recent"}', values: '0.002x32'}
      - {series: 'forecast_issued_mean{job="rival",model="b",segment="all",window="recent"}', values: '0.002x32'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="dead"}', values: '0+60x32'}
      - {series: 'forecast_monitor_period_seconds{job="dead"}', values: '3600x32'}
      - {series: 'forecast_monitor_wait_seconds{job="dead"}', values: '3600x32'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="dead"}', values: '-34140x32'}
      - {series: 'forecast_monitor_waiting{job="dead",stream="forecasts"}', values: '10000x32'}
      - {series: 'forecast_monitor_records_total{job="dead",stream="forecasts",result="accepted"}', values: '20000x32'}
      - {series: 'forecast_monitor_records_total{job="dead",stream="outcomes",result="accepted"}', values: '20x32'}
      - {series: 'forecast_issued_mean{job="dead",model="a",segment="all",window="recent"}', values: '0.002x32'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="never"}', values: '0+60x32'}
      - {series: 'forecast_monitor_period_seconds{job="never"}', values: '3600x32'}
      - {series: 'forecast_monitor_wait_seconds{job="never"}', values: '3600x32'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="never"}', values: '-34140x32'}
      - {series: 'forecast_monitor_waiting{job="never",stream="forecasts"}', values: '10000x32'}
      - {series: 'forecast_monitor_records_total{job="never",stream="forecasts",result="accepted"}', values: '10000x32'}
      - {series: 'forecast_monitor_records_total{job="never",stream="outcomes",result="accepted"}', values: '0x32'}
      - {series: 'forecast_issued_mean{job="never",model="a",segment="all",window="recent"}', values: '0.002x32'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="amounts"}', values: '0+60x32'}
      - {series: 'forecast_monitor_period_seconds{job="amounts"}', values: '3600x32'}
      - {series: 'forecast_monitor_wait_seconds{job="amounts"}', values: '3600x32'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="amounts"}', values: '-34140x32'}
      - {series: 'forecast_monitor_waiting{job="amounts",stream="forecasts"}', values: '10000x32'}
      - {series: 'forecast_monitor_records_total{job="amounts",stream="forecasts",result="accepted"}', values: '20000x32'}
      - {series: 'forecast_monitor_records_total{job="amounts",stream="outcomes",result="accepted"}', values: '20x32'}
    alert_rule_test:
      - eval_time: 31m
        alertname: ForecastMonitorPeriodsNotSettling
        exp_alerts:
          - exp_labels: {job: dead, severity: warning, about: monitor}
            exp_annotations:
              summary: "dead: the latest settled period ended 10h 0m 0s ago."
              runbook: docs/runbook.md#forecastmonitorperiodsnotsettling
          - exp_labels: {job: never, severity: warning, about: monitor}
            exp_annotations:
              summary: "never: the latest settled period ended 10h 0m 0s ago."
              runbook: docs/runbook.md#forecastmonitorperiodsnotsettling
          - exp_labels: {job: amounts, severity: warning, about: monitor}
            exp_annotations:
              summary: "amounts: the latest settled period ended 10h 0m 0s ago."
              runbook: docs/runbook.md#forecastmonitorperiodsnotsettling
  - name: a healthy monitor whose clock is an hour slow raises only the alert on its clock
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_build_info{job="slow",instance="a"}', values: '1x40'}
      - {series: 'forecast_monitor_checkpoint_timestamp_seconds{job="slow",instance="a"}', values: '-3600+60x40'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="slow",instance="a"}', values: '-3600+60x40'}
      - {series: 'forecast_monitor_period_seconds{job="slow",instance="a"}', values: '600x40'}
      - {series: 'forecast_monitor_wait_seconds{job="slow",instance="a"}', values: '600x40'}
      - {series: 'forecast_monitor_settled_timestamp_seconds{job="slow",instance="a"}', values: '-4200+60x40'}
      - {series: 'forecast_monitor_lag_records{job="slow",instance="a",stream="forecasts"}', values: '3x40'}
    alert_rule_test:
      - {eval_time: 40m, alertname: ForecastMonitorCheckpointsFailing, exp_alerts: []}
      - {eval_time: 40m, alertname: ForecastMonitorFallingBehind, exp_alerts: []}
      - {eval_time: 40m, alertname: ForecastMonitorCatchingUp, exp_alerts: []}
      - {eval_time: 40m, alertname: ForecastMonitorPeriodsNotSettling, exp_alerts: []}
      - eval_time: 40m
        alertname: ForecastMonitorClockWrong
        exp_alerts:
          - exp_labels: {job: slow, instance: a, severity: warning, about: monitor}
            exp_annotations:
              summary: "slow: the clock of a differs from Prometheus's by about 1h 0m 0s."
              runbook: docs/runbook.md#forecastmonitorclockwrong
  - name: a clock that is an hour fast hides neither checkpoints that stop nor a backlog
    interval: 1m
    input_series:
      - {series: 'forecast_monitor_build_info{job="full",instance="a"}', values: '1x80'}
      - {series: 'forecast_monitor_checkpoint_timestamp_seconds{job="full",instance="a"}', values: '3600+60x10 4200x69'}
      - {series: 'forecast_monitor_checkpoint_timestamp_seconds{job="stalled",instance="a"}', values: '3600+60x40'}
      - {series: 'forecast_monitor_clock_timestamp_seconds{job="stalled",instance="a"}', values: '3600x40'}
      - {series: 'forecast_monitor_period_seconds{job="stalled",instance="a"}', values: '3600x40'}
      - {series: 'forecast_monitor_lag_records{job="stalled",instance="a",stream="forecasts"}', values: '2882x40'}
    alert_rule_test:
      - {eval_time: 26m, alertname: ForecastMonitorCheckpointsFailing, exp_alerts: []}
      - eval_time: 27m
        alertname: ForecastMonitorCheckpointsFailing
        exp_alerts:
          - exp_labels: {job: full, severity: critical, about: monitor}
            exp_annotations:
              summary: "full: the monitor has stopped saving its state, and takes no records."
              runbook: docs/runbook.md#forecastmonitorcheckpointsfailing
      - eval_time: 70m
        alertname: ForecastMonitorCheckpointsFailing
        exp_alerts:
          - exp_labels: {job: full, severity: critical, about: monitor}
            exp_annotations:
              summary: "full: the monitor has stopped saving its state, and takes no records."
              runbook: docs/runbook.md#forecastmonitorcheckpointsfailing
      - eval_time: 40m
        alertname: ForecastMonitorFallingBehind
        exp_alerts:
          - exp_labels: {job: stalled, severity: warning, about: monitor}
            exp_annotations:
              summary: "stalled: the monitor is 40m 0s behind and not catching up."
              runbook: docs/runbook.md#forecastmonitorfallingbehind
      - eval_time: 40m
        alertname: ForecastMonitorCatchingUp
        exp_alerts:
          - exp_labels: {job: stalled, severity: none, about: monitor}
            exp_annotations:
              summary: "stalled: the monitor is reading records from 40m 0s ago."
              runbook: docs/runbook.md#forecastmonitorcatchingup
