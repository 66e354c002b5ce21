# One notification for one incident. docs/runbook.md says how to merge this into a configuration of your own.
route:
  receiver: default
  # `about` is quality, comparison or monitor. Models, segments, categories and levels share a notification.
  group_by: [job, about]
  # Longer than the rules' interval, so that an alert's inhibitor arrives before it is sent.
  group_wait: 2m
  group_interval: 15m
  repeat_interval: 1d
  routes:
    - matchers: ['severity="none"']
      receiver: nobody
    # A change has a notification of its own, which other alerts do not repeat as they come and go.
    - matchers: ['alertname="ForecastChanged"']
      group_by: [job, alertname, model]
    # These stay true for weeks. Alertmanager forgets what it has sent after five days.
    - matchers: ['severity="info"']
      repeat_interval: 4d

receivers:
  # Add your channel here, for example:
  #   webhook_configs:
  #     - url: http://127.0.0.1:5001/
  - name: default
  - name: nobody

inhibit_rules:
  # A model's total speaks for its segments. A warning never hides a critical alert.
  - source_matchers: ['alertname=~"ForecastTooLow|ForecastTooHigh|ForecastSkillDropped"', 'segment="all"']
    target_matchers: ['alertname=~"Forecast(TooLow|TooHigh|SkillDropped|WorseThanClimatology)"', 'segment!="all"']
    equal: [job, model]
  - source_matchers: ['alertname=~"Forecast.+"', 'segment="all"']
    target_matchers: ['alertname=~"Forecast.+"', 'segment!="all"']
    equal: [job, model, alertname, reference, category]
  - source_matchers: ['about="quality"', 'severity="critical"', 'segment="all"']
    target_matchers: ['about="quality"', 'severity="warning"']
    equal: [job, model]

  # A cause speaks for its effects.
  - source_matchers: ['alertname="ForecastChanged"']
    target_matchers: ['about="quality"', 'severity="warning"']
    equal: [job, model]
  - source_matchers: ['alertname="ForecastStuck"', 'segment="all"']
    target_matchers: ['alertname="ForecastChanged"']
    equal: [job, model]
  - source_matchers: ['about="quality"', 'severity="critical"']
    target_matchers: ['about="quality"', 'severity="warning"']
    equal: [job, model, segment]
  - source_matchers: ['alertname=~"ForecastTooLow|ForecastTooHigh"']
    target_matchers: ['alertname=~"ForecastSkillDropped|ForecastWorseThanClimatology"']
    equal: [job, model, segment]
  - source_matchers: ['alertname="ForecastSkillDropped"']
    target_matchers: ['alertname="ForecastWorseThanClimatology"']
    equal: [job, model, segment]
  - source_matchers: ['alertname="ForecastMonitorDown"']
    target_matchers: ['alertname=~"Forecast.+"', 'alertname!="ForecastMonitorDown"']
    equal: [job]
  - source_matchers: ['alertname="ForecastMonitorCheckpointsFailing"']
    target_matchers: ['alertname=~"ForecastMonitor(FallingBehind|PeriodsNotSettling|.+Silent|OutcomesMissing)"']
    equal: [job]
  - source_matchers: ['alertname="ForecastMonitorFallingBehind"']
    target_matchers: ['alertname="ForecastMonitorPeriodsNotSettling"']
    equal: [job]
  - source_matchers: ['alertname=~"ForecastMonitor(ForecastsSilent|OutcomesMissing)"']
    target_matchers: ['alertname="ForecastMonitorOutcomesSilent"']
    equal: [job]

  # The rules suspend these during a backlog, which is no recovery.
  - source_matchers: ['alertname="ForecastMonitorCatchingUp"']
    target_matchers: ['about=~"quality|comparison"']
    equal: [job]
  - source_matchers: ['alertname="ForecastMonitorCatchingUp"']
    target_matchers: ['alertname=~"ForecastMonitor(PeriodsNotSettling|.+Silent|OutcomesMissing)"']
    equal: [job]
