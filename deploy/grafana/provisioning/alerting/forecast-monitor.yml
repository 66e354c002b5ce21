# Generated from deploy/prometheus/rules.yml by: make grafana
apiVersion: 1
groups:
- orgId: 1
  name: forecast-monitor
  folder: Forecast monitor
  interval: 1m
  rules:
  - uid: ForecastChanged
    title: ForecastChanged
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          count by (job, model) (
            (((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "rate_up", "", "") or label_replace(vector(1), "kind", "rate_down", "", "") or label_replace(vector(1), "kind", "separation_drop", "", "") or label_replace(vector(1), "kind", "slope_drop", "", "") or label_replace(vector(1), "kind", "bias_up", "", "") or label_replace(vector(1), "kind", "bias_down", "", "") or label_replace(vector(1), "kind", "loss_up", "", "")))
          )
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: critical
      about: quality
    annotations:
      summary: '{{ .Labels.job }}: model {{ .Labels.model }} has changed from its baseline. Alarms firing: {{ printf
        "%.0f" .Values.A.Value }}.'
      runbook: docs/runbook.md#forecastchanged
  - uid: ForecastStuck
    title: ForecastStuck
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "stuck", "", "")))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: critical
      about: quality
    annotations:
      summary: '{{ .Labels.job }}: model {{ .Labels.model }} has raised the alarm {{ .Labels.kind }}{{ with .Labels.category
        }} for category {{ . }}{{ end }} in segment {{ .Labels.segment }}.'
      runbook: docs/runbook.md#forecaststuck
  - uid: ForecastShifted
    title: ForecastShifted
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "shifted", "", "")))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: quality
    annotations:
      summary: '{{ .Labels.job }}: model {{ .Labels.model }} has raised the alarm {{ .Labels.kind }}{{ with .Labels.category
        }} for category {{ . }}{{ end }} in segment {{ .Labels.segment }}.'
      runbook: docs/runbook.md#forecastshifted
  - uid: ForecastTooLow
    title: ForecastTooLow
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (((max by (job, model, segment, category) (last_over_time(forecast_observed{bucket="all", window="last"}[15m]))
          / (max by (job, model, segment, category) (last_over_time(forecast_predicted{bucket="all", window="last"}[15m])) > 0)
          unless on (job) last_over_time(forecast_observed_weight{bucket="all", window="last"}[15m])
          or max by (job, model, segment) (last_over_time(forecast_unweighted_observed{bucket="all", window="last"}[15m]))
          / (max by (job, model, segment) (last_over_time(forecast_unweighted_predicted{bucket="all", window="last"}[15m])) > 0)) or (max by (job, model, segment, level) (last_over_time(forecast_coverage{bucket="all", window="last"}[15m]))))
            and max by (job, model, segment, category, level) ((((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "underforecast", "", "")))))
          or max by (job, model, segment, category, level) ((((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "underforecast", "", "")))) * NaN
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: quality
    annotations:
      summary: '{{ .Labels.job }}: model {{ .Labels.model }} forecasts too low{{ with .Labels.category }} for category
        {{ . }}{{ end }}{{ with .Labels.level }} at level {{ . }}{{ end }} in segment {{ .Labels.segment }}. {{-
        if eq .Values.A.Value .Values.A.Value }}{{ if .Labels.level }} In the last period, {{ humanizePercentage
        .Values.A.Value }} of outcomes were at or below that quantile. {{- else }} The last period had {{ printf
        "%.2f" .Values.A.Value }} times the events forecast.{{ end }}{{ end }}'
      runbook: docs/runbook.md#forecasttoolow
  - uid: ForecastTooHigh
    title: ForecastTooHigh
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (((max by (job, model, segment, category) (last_over_time(forecast_observed{bucket="all", window="last"}[15m]))
          / (max by (job, model, segment, category) (last_over_time(forecast_predicted{bucket="all", window="last"}[15m])) > 0)
          unless on (job) last_over_time(forecast_observed_weight{bucket="all", window="last"}[15m])
          or max by (job, model, segment) (last_over_time(forecast_unweighted_observed{bucket="all", window="last"}[15m]))
          / (max by (job, model, segment) (last_over_time(forecast_unweighted_predicted{bucket="all", window="last"}[15m])) > 0)) or (max by (job, model, segment, level) (last_over_time(forecast_coverage{bucket="all", window="last"}[15m]))))
            and max by (job, model, segment, category, level) ((((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "overforecast", "", "")))))
          or max by (job, model, segment, category, level) ((((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "overforecast", "", "")))) * NaN
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: quality
    annotations:
      summary: '{{ .Labels.job }}: model {{ .Labels.model }} forecasts too high{{ with .Labels.category }} for category
        {{ . }}{{ end }}{{ with .Labels.level }} at level {{ . }}{{ end }} in segment {{ .Labels.segment }}. {{-
        if eq .Values.A.Value .Values.A.Value }}{{ if .Labels.level }} In the last period, {{ humanizePercentage
        .Values.A.Value }} of outcomes were at or below that quantile. {{- else }} The last period had {{ printf
        "%.2f" .Values.A.Value }} times the events forecast.{{ end }}{{ end }}'
      runbook: docs/runbook.md#forecasttoohigh
  - uid: ForecastSkillDropped
    title: ForecastSkillDropped
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (min by (job, model, segment) (
              last_over_time(forecast_unweighted_skill{reference="climatology", window="last"}[15m])
              or last_over_time(forecast_skill{reference="climatology", window="last"}[15m])
              unless last_over_time(forecast_skill_weight{reference="climatology", window="last"}[15m])
            )
            and max by (job, model, segment, category, level) ((((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "skill_drop", "", "")))))
          or max by (job, model, segment, category, level) ((((
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))) and on (kind) (label_replace(vector(1), "kind", "skill_drop", "", "")))) * NaN
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: quality
    annotations:
      summary: '{{ .Labels.job }}: the skill of model {{ .Labels.model }} has dropped{{ with .Labels.category }}
        for category {{ . }}{{ end }} in segment {{ .Labels.segment }}. {{- if eq .Values.A.Value .Values.A.Value
        }} In the last period it was {{ printf "%.3g" .Values.A.Value }}, under its worst loss.{{ end }}'
      runbook: docs/runbook.md#forecastskilldropped
  - uid: ForecastWorseThanClimatology
    title: ForecastWorseThanClimatology
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (
            max by (job, model, segment, loss) (
              last_over_time(forecast_skill_upper{reference="climatology", window="all", interval="anytime"}[15m])
            ) < 0
            or min by (job, model, segment, loss) (
              last_over_time(forecast_difference_lower{reference="climatology", loss="pinball", window="all", interval="anytime"}[15m])
            ) > 0
          )
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 30m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: quality
    annotations:
      summary: '{{ .Labels.job }}: model {{ .Labels.model }} is worse than climatology in segment {{ .Labels.segment
        }}. Its lifetime {{ .Labels.loss }} {{ if eq .Labels.loss "pinball" }}loss is higher by at least{{ else
        }}skill is at most{{ end }} {{ printf "%.3g" .Values.A.Value }}.'
      runbook: docs/runbook.md#forecastworsethanclimatology
  - uid: ForecastChallengerWins
    title: ForecastChallengerWins
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          -max by (job, model, segment, reference, loss) (
            last_over_time(forecast_difference_upper{reference!="climatology", window="all", interval="anytime"}[15m])
          ) > 0
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 30m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: info
      about: comparison
    annotations:
      summary: '{{ .Labels.job }}: model {{ .Labels.model }} has beaten {{ .Labels.reference }} in segment {{ .Labels.segment
        }}. Its mean {{ .Labels.loss }} loss is lower by at least {{ printf "%.3g" .Values.A.Value }}.'
      runbook: docs/runbook.md#forecastchallengerwins
  - uid: ForecastMonitorDown
    title: ForecastMonitorDown
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          group by (job) (last_over_time(forecast_monitor_build_info[14d]))
          unless on (job) forecast_monitor_build_info
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 5m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: critical
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: no replica of the monitor serves metrics, so no forecast is being watched.'
      runbook: docs/runbook.md#forecastmonitordown
  - uid: ForecastMonitorCheckpointsFailing
    title: ForecastMonitorCheckpointsFailing
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          max by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            == last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m] offset 7m0s)
            or last_over_time(forecast_monitor_build_info[5m]) * Inf
            unless on (job, instance) last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
          )
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 10m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: critical
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: the monitor has {{ if lt .Values.A.Value 1e99 }}stopped saving its state{{ else
        }}not saved its state since it started{{ end }}, and takes no records.'
      runbook: docs/runbook.md#forecastmonitorcheckpointsfailing
  - uid: ForecastMonitorFallingBehind
    title: ForecastMonitorFallingBehind
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          ((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) or (max by (job) (last_over_time(forecast_monitor_period_seconds[15m]))) * Inf)
          > clamp((max by (job) (last_over_time(forecast_monitor_period_seconds[15m]))) / 24, 900, 21600)
          unless on (job) (group by (job) (deriv(forecast_monitor_clock_timestamp_seconds[15m]) > 1.1)
          or group by (job) (sum by (job, instance) (predict_linear(forecast_monitor_lag_records[15m], 86400)) < 0))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: the monitor {{ if lt .Values.A.Value 1e99 }}is {{ humanizeDuration .Values.A.Value
        }} behind and not catching up{{ else }}has yet to read from Kafka{{ end }}.'
      runbook: docs/runbook.md#forecastmonitorfallingbehind
  - uid: ForecastMonitorPeriodsNotSettling
    title: ForecastMonitorPeriodsNotSettling
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          ((max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))
          - max by (job) (last_over_time(forecast_monitor_settled_timestamp_seconds[15m])))
          > (max by (job) (last_over_time(forecast_monitor_wait_seconds[15m]))) + 2 * (max by (job) (last_over_time(forecast_monitor_period_seconds[15m])))
          unless on (job) (max by (job) (last_over_time(forecast_monitor_waiting{stream="forecasts"}[15m]))
          * (1 - (max by (job) (last_over_time(forecast_monitor_wait_seconds[15m]))) / ((max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))
          - max by (job) (last_over_time(forecast_monitor_settled_timestamp_seconds[15m])))))
            * max by (job) (last_over_time(forecast_monitor_records_total{stream="outcomes", result="accepted"}[15m]) > 0)
            / (
              max by (job) (last_over_time(forecast_monitor_records_total{stream="forecasts", result="accepted"}[15m]))
              - max by (job) (last_over_time(forecast_monitor_waiting{stream="forecasts"}[15m]))
            ) < 10
          unless on (job) (max by (job) (last_over_time(forecast_monitor_waiting{stream="forecasts"}[15m]))
          * (1 - (max by (job) (last_over_time(forecast_monitor_wait_seconds[15m]))) / ((max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))
          - max by (job) (last_over_time(forecast_monitor_settled_timestamp_seconds[15m])))))
            * max by (job) (last_over_time(forecast_issued_mean{segment="all", window="recent"}[15m]))
            / count by (job) (group by (job, model) (last_over_time(forecast_issued_mean{segment="all", window="recent"}[15m])))
            < 10
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))
          unless on (job) (group by (job) (deriv(forecast_monitor_clock_timestamp_seconds[15m]) > 1.1)
          or group by (job) (sum by (job, instance) (predict_linear(forecast_monitor_lag_records[15m], 86400)) < 0))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 30m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: the latest settled period ended {{ humanizeDuration .Values.A.Value }} ago.'
      runbook: docs/runbook.md#forecastmonitorperiodsnotsettling
  - uid: ForecastMonitorForecastsSilent
    title: ForecastMonitorForecastsSilent
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))
          - max by (job) (last_over_time(forecast_monitor_last_record_timestamp_seconds{stream="forecasts"}[15m]))
          > 2 * (max by (job) (last_over_time(forecast_monitor_period_seconds[15m])))
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: no forecast has come for {{ humanizeDuration .Values.A.Value }}.'
      runbook: docs/runbook.md#forecastmonitorforecastssilent
  - uid: ForecastMonitorOutcomesSilent
    title: ForecastMonitorOutcomesSilent
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))
          - max by (job) (last_over_time(forecast_monitor_last_record_timestamp_seconds{stream="outcomes"}[15m]))
          > (max by (job) (last_over_time(forecast_monitor_wait_seconds[15m]))) + 2 * (max by (job) (last_over_time(forecast_monitor_period_seconds[15m])))
          and on (job) (
            last_over_time(forecast_monitor_expired_total{stream="forecasts"}[15m]) > 0
            or last_over_time(forecast_predicted{segment="all", bucket="all", window="last"}[15m])
              * last_over_time(forecast_observed_samples{segment="all", bucket="all", window="last"}[15m]) >= 5
              unless last_over_time(forecast_observed_weight{segment="all", bucket="all", window="last"}[15m])
            or last_over_time(forecast_unweighted_predicted{segment="all", bucket="all", window="last"}[15m])
              * last_over_time(forecast_unweighted_observed_samples{segment="all", bucket="all", window="last"}[15m]) >= 5
            or last_over_time(forecast_coverage_samples{segment="all", bucket="all", window="last"}[15m]) >= 5
          )
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: no outcome has come for {{ humanizeDuration .Values.A.Value }}.'
      runbook: docs/runbook.md#forecastmonitoroutcomessilent
  - uid: ForecastMonitorOutcomesMissing
    title: ForecastMonitorOutcomesMissing
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (max by (job) (last_over_time(forecast_monitor_expired_total{stream="forecasts"}[15m]))
          - min by (job) (min_over_time(forecast_monitor_expired_total{stream="forecasts"}[1d]))) / (
            (max by (job) (last_over_time(forecast_monitor_expired_total{stream="forecasts"}[15m]))
          - min by (job) (min_over_time(forecast_monitor_expired_total{stream="forecasts"}[1d]))) + (
              sum by (job) (max by (job, model) (
                last_over_time(forecast_observed_samples{segment="all", bucket="all", window="last"}[15m])
                or last_over_time(forecast_coverage_samples{segment="all", bucket="all", window="last"}[15m])
              )) * clamp_min(86400 / (max by (job) (last_over_time(forecast_monitor_period_seconds[15m]))), 1)
              or 0 * (max by (job) (last_over_time(forecast_monitor_period_seconds[15m])))
            )
          ) > 0.2
          and (max by (job) (last_over_time(forecast_monitor_expired_total{stream="forecasts"}[15m]))
          - min by (job) (min_over_time(forecast_monitor_expired_total{stream="forecasts"}[1d]))) >= 10
          and (max by (job) (last_over_time(forecast_monitor_expired_total{stream="forecasts"}[15m]))
          - min by (job) (min_over_time(forecast_monitor_expired_total{stream="forecasts"}[1d]))) > 0.2 * (
            max by (job) (last_over_time(forecast_monitor_records_total{stream="forecasts", result="accepted"}[15m]))
            - min by (job) (min_over_time(forecast_monitor_records_total{stream="forecasts", result="accepted"}[1d]))
          )
          unless on (job) (((min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - (max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m])))) > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0))
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 30m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: about {{ humanizePercentage .Values.A.Value }} of the forecasts lately due got
        no outcome.'
      runbook: docs/runbook.md#forecastmonitoroutcomesmissing
  - uid: ForecastMonitorRejectionsHigh
    title: ForecastMonitorRejectionsHigh
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          max by (job, stream) (((max by (job, stream, result) (last_over_time(forecast_monitor_records_total[15m]))
          - min by (job, stream, result) (min_over_time(forecast_monitor_records_total[1h]))) and on (result) (label_replace(vector(1), "result", "rejected", "", ""))) >= 10)
          / sum by (job, stream) (((max by (job, stream, result) (last_over_time(forecast_monitor_records_total[15m]))
          - min by (job, stream, result) (min_over_time(forecast_monitor_records_total[1h]))) and on (result) (label_replace(vector(1), "result", "accepted", "", "") or label_replace(vector(1), "result", "duplicate", "", "") or label_replace(vector(1), "result", "corrected", "", "") or label_replace(vector(1), "result", "rejected", "", "")))) > 0.05
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: {{ humanizePercentage .Values.A.Value }} of the last hour''s {{ .Labels.stream
        }} were rejected.'
      runbook: docs/runbook.md#forecastmonitorrejectionshigh
  - uid: ForecastMonitorCorrectionsHigh
    title: ForecastMonitorCorrectionsHigh
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          (
            max by (job, stream) (((max by (job, stream, result) (last_over_time(forecast_monitor_records_total[15m]))
          - min by (job, stream, result) (min_over_time(forecast_monitor_records_total[1h]))) and on (result) (label_replace(vector(1), "result", "corrected", "", ""))) >= 50)
            / sum by (job, stream) (((max by (job, stream, result) (last_over_time(forecast_monitor_records_total[15m]))
          - min by (job, stream, result) (min_over_time(forecast_monitor_records_total[1h]))) and on (result) (label_replace(vector(1), "result", "accepted", "", "") or label_replace(vector(1), "result", "duplicate", "", "") or label_replace(vector(1), "result", "corrected", "", "") or label_replace(vector(1), "result", "rejected", "", "")))) > 0.05
            or max by (job, stream) (((max by (job, stream, result) (last_over_time(forecast_monitor_records_total[15m]))
          - min by (job, stream, result) (min_over_time(forecast_monitor_records_total[1d]))) and on (result) (label_replace(vector(1), "result", "corrected", "", ""))) >= 50)
            / sum by (job, stream) (((max by (job, stream, result) (last_over_time(forecast_monitor_records_total[15m]))
          - min by (job, stream, result) (min_over_time(forecast_monitor_records_total[1d]))) and on (result) (label_replace(vector(1), "result", "accepted", "", "") or label_replace(vector(1), "result", "duplicate", "", "") or label_replace(vector(1), "result", "corrected", "", "") or label_replace(vector(1), "result", "rejected", "", "")))) > 0.05
          )
          and on (job, stream) last_over_time(forecast_monitor_records_total{stream="outcomes"}[15m])
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: {{ humanizePercentage .Values.A.Value }} of the latest outcomes replaced a different
        one. Two senders may be using the same ids.'
      runbook: docs/runbook.md#forecastmonitorcorrectionshigh
  - uid: ForecastMonitorClockJumped
    title: ForecastMonitorClockJumped
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          max by (job, instance) (abs(last_over_time(forecast_monitor_clock_step_seconds[15m]))) > 0
          or 0 * max by (job, instance) (increase(forecast_monitor_clock_steps_total[1h]) > 0)
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 1m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: the system clock of {{ .Labels.instance }} has jumped {{ if gt .Values.A.Value
        0.0 }}by {{ humanizeDuration .Values.A.Value }}. The monitor will follow it unless it is set right{{ else
        }}in the last hour{{ end }}.'
      runbook: docs/runbook.md#forecastmonitorclockjumped
  - uid: ForecastMonitorClockWrong
    title: ForecastMonitorClockWrong
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: |-
          max by (job, instance) (
            abs(time() - last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])) > 600
            and changes(forecast_monitor_checkpoint_timestamp_seconds[5m]) > 0
          )
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 15m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: warning
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: the clock of {{ .Labels.instance }} differs from Prometheus''s by about {{ humanizeDuration
        .Values.A.Value }}.'
      runbook: docs/runbook.md#forecastmonitorclockwrong
  - uid: ForecastMonitorSeriesOmitted
    title: ForecastMonitorSeriesOmitted
    condition: B
    data:
    - refId: A
      datasourceUid: prometheus
      relativeTimeRange:
        from: 600
        to: 0
      model:
        refId: A
        datasource:
          type: prometheus
          uid: prometheus
        expr: max by (job) (last_over_time(forecast_monitor_omitted_series[15m])) > 0
        instant: true
        range: false
    - refId: B
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: B
        datasource:
          type: __expr__
          uid: __expr__
        type: math
        expression: is_number($A) || is_nan($A) || is_inf($A)
    for: 1h
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: info
      about: monitor
    annotations:
      summary: '{{ .Labels.job }}: {{ printf "%.0f" .Values.A.Value }} series are left out of /metrics to stay within
        max_series.'
      runbook: docs/runbook.md#forecastmonitorseriesomitted
