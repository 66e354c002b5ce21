# Alerts for forecast-monitor. docs/runbook.md explains each, and how to change a threshold.
# Grafana's copy is generated from this file: make grafana
#
# - Monitors are found by their metrics, so any job name works.
# - Replicas serve the same figures, so they are combined with max or min and never added.
# - last_over_time carries a figure across a restart, so that nothing resolves and fires again.
# - A figure that is absent becomes NaN, which keeps the alert and leaves the figure out of its summary.
# - The monitor's times are compared with each other, so a wrong clock raises only the alerts on clocks.
# - The labels category and level are absent, and so match, for outcomes that have neither.
groups:
  - name: forecast-monitor
    interval: 1m
    rules:
      - record: job:forecast_monitor_period:seconds
        expr: |
          max by (job) (last_over_time(forecast_monitor_period_seconds[15m]))
      - record: job:forecast_monitor_wait:seconds
        expr: |
          max by (job) (last_over_time(forecast_monitor_wait_seconds[15m]))
      - record: job:forecast_monitor_clock:seconds
        expr: |
          max by (job) (last_over_time(forecast_monitor_clock_timestamp_seconds[15m]))
      # A checkpoint comes every minute, and bears the monitor's own wall time.
      - record: job:forecast_monitor_behind:seconds
        expr: |
          min by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            - last_over_time(forecast_monitor_clock_timestamp_seconds[5m])
          )
          or time() - job:forecast_monitor_clock:seconds
      - record: job:forecast_monitor_unsettled:seconds
        expr: |
          job:forecast_monitor_clock:seconds
          - max by (job) (last_over_time(forecast_monitor_settled_timestamp_seconds[15m]))
      # About how many forecasts still wait though their `wait` is over, which happens under missing = "zero".
      - record: job:forecast_monitor_overdue:forecasts
        expr: |
          max by (job) (last_over_time(forecast_monitor_waiting{stream="forecasts"}[15m]))
          * (1 - job:forecast_monitor_wait:seconds / job:forecast_monitor_unsettled:seconds)
      # Present while Kafka records over ten minutes old are unread.
      - record: job:forecast_monitor_backlog:seconds
        expr: |
          (job:forecast_monitor_behind:seconds > 600)
          and on (job) (last_over_time(forecast_monitor_lag_records[5m]) > 0)
      # Present while the clock outruns wall time, or the lag is on course to clear within a day.
      - record: job:forecast_monitor_gaining:present
        expr: |
          group by (job) (deriv(forecast_monitor_clock_timestamp_seconds[15m]) > 1.1)
          or group by (job) (sum by (job, instance) (predict_linear(forecast_monitor_lag_records[15m], 86400)) < 0)
      # The counters outlive the process, so a plain difference also holds when `instance` changes.
      - record: job:forecast_monitor_expired:increase1d
        expr: |
          max by (job) (last_over_time(forecast_monitor_expired_total{stream="forecasts"}[15m]))
          - min by (job) (min_over_time(forecast_monitor_expired_total{stream="forecasts"}[1d]))
      - record: job_stream_result:forecast_monitor_records:increase1h
        expr: |
          max by (job, stream, result) (last_over_time(forecast_monitor_records_total[15m]))
          - min by (job, stream, result) (min_over_time(forecast_monitor_records_total[1h]))
      - record: job_stream_result:forecast_monitor_records:increase1d
        expr: |
          max by (job, stream, result) (last_over_time(forecast_monitor_records_total[15m]))
          - min by (job, stream, result) (min_over_time(forecast_monitor_records_total[1d]))
      # Single buckets raise too many false alarms on correlated outcomes to notify anyone.
      - record: job_model_segment_kind:forecast_alarm:firing
        expr: |
          (
            max by (job, model, segment, kind, category, level) (forecast_alarm{bucket="all"})
            or max by (job, model, segment, kind, category, level) (last_over_time(forecast_alarm{bucket="all"}[15m]))
          ) == 1
          unless on (job) job:forecast_monitor_backlog:seconds
      # Alarms count every event once, so their summaries quote no weighted figure.
      - record: job_model_segment:forecast_observed:per_predicted
        expr: |
          max by (job, model, segment, category) (last_over_time(forecast_observed{bucket="all", window="last"}[15m]))
          / (max by (job, model, segment, category) (last_over_time(forecast_predicted{bucket="all", window="last"}[15m])) > 0)
          unless on (job) last_over_time(forecast_observed_weight{bucket="all", window="last"}[15m])
          or max by (job, model, segment) (last_over_time(forecast_unweighted_observed{bucket="all", window="last"}[15m]))
          / (max by (job, model, segment) (last_over_time(forecast_unweighted_predicted{bucket="all", window="last"}[15m])) > 0)
      - record: job_model_segment_level:forecast_coverage:last
        expr: |
          max by (job, model, segment, level) (last_over_time(forecast_coverage{bucket="all", window="last"}[15m]))

      # One alert for a model, whose labels stay the same as kinds, segments, categories and levels come and go.
      # The summary gives up to three reasons: those of the total, or else those of the segments.
      - alert: ForecastChanged
        expr: |
          count by (job, model) (
            job_model_segment_kind:forecast_alarm:firing{kind=~"rate_up|rate_down|separation_drop|slope_drop|bias_up|bias_down|loss_up"}
          )
        for: 15m
        labels: {severity: critical, about: quality}
        annotations:
          summary: >-
            {{ $labels.job }}: model {{ $labels.model }} has changed from its baseline. Alarms firing: {{ printf "%.0f" $value }}.
            {{- $of := printf "job=%q, model=%q, kind=~'rate_up|rate_down|separation_drop|slope_drop|bias_up|bias_down|loss_up'" $labels.job $labels.model }}
            {{- $now := printf "forecast_alarm_info{%s, segment='all'} or on () forecast_alarm_info{%s}" $of $of }}
            {{- $lately := printf "last_over_time(forecast_alarm_info{%s, segment='all'}[15m]) or on () last_over_time(forecast_alarm_info{%s}[15m])" $of $of }}
            {{- $reasons := query (printf "group by (segment, kind, category, level, detail, since, baseline) (%s or on () %s)" $now $lately) }}
            {{- range $i, $each := $reasons | sortByLabel "category" | sortByLabel "level" | sortByLabel "kind" | sortByLabel "segment" }}{{ if lt $i 3 }}{{ with $each.Labels }}
            Reason: in segment {{ .segment }},{{ with .category }} for category {{ . }},{{ end }}{{ with .level }} for the {{ . }} quantile,{{ end }} since {{ .since }}, {{ .detail }} ({{ .kind }}, baseline {{ .baseline }}).
            {{- end }}{{ end }}{{ end }}
          runbook: docs/runbook.md#forecastchanged

      # The detail is looked up and is no label, because each new wording would start the alert afresh.
      - alert: ForecastStuck
        expr: |
          job_model_segment_kind:forecast_alarm:firing{kind="stuck"}
        for: 15m
        labels: {severity: critical, about: quality}
        annotations:
          summary: &with_detail >-
            {{ $labels.job }}: model {{ $labels.model }} has raised the alarm {{ $labels.kind }}{{ with $labels.category }} for category {{ . }}{{ end }} in segment {{ $labels.segment }}.
            {{- $of := printf "forecast_alarm_info{job=%q, model=%q, segment=%q, kind=%q, category=%q, bucket='all'}" $labels.job $labels.model $labels.segment $labels.kind $labels.category }}
            {{- with query (printf "%s or on () last_over_time(%s[15m])" $of $of) }} Reason: {{ . | first | label "detail" }}.{{ end }}
          runbook: docs/runbook.md#forecaststuck

      - alert: ForecastShifted
        expr: |
          job_model_segment_kind:forecast_alarm:firing{kind="shifted"}
        for: 15m
        labels: {severity: warning, about: quality}
        annotations:
          summary: *with_detail
          runbook: docs/runbook.md#forecastshifted

      - alert: ForecastTooLow
        expr: |
          ((job_model_segment:forecast_observed:per_predicted or job_model_segment_level:forecast_coverage:last)
            and max by (job, model, segment, category, level) (job_model_segment_kind:forecast_alarm:firing{kind="underforecast"}))
          or max by (job, model, segment, category, level) (job_model_segment_kind:forecast_alarm:firing{kind="underforecast"}) * NaN
        for: 15m
        labels: {severity: warning, about: quality}
        annotations:
          summary: >-
            {{ $labels.job }}: model {{ $labels.model }} forecasts too low{{ with $labels.category }} for category {{ . }}{{ end }}{{ with $labels.level }} at level {{ . }}{{ end }} in segment {{ $labels.segment }}.
            {{- if eq $value $value }}{{ if $labels.level }} In the last period, {{ humanizePercentage $value }} of outcomes were at or below that quantile.
            {{- else }} The last period had {{ printf "%.2f" $value }} times the events forecast.{{ end }}{{ end }}
            {{- $of := printf "{job=%q, model=%q, segment=%q, category=%q, level='', bucket='all', window='last'}" $labels.job $labels.model $labels.segment $labels.category }}
            {{- with query (printf "forecast_unweighted_observed%s or forecast_observed%s unless forecast_observed_weight%s" $of $of $of) }} Observed: {{ . | first | value | humanizePercentage }}.{{ end }}
            {{- with query (printf "forecast_unweighted_predicted%s or forecast_predicted%s unless forecast_observed_weight%s" $of $of $of) }} Forecast: {{ . | first | value | humanizePercentage }}.{{ end }}
          runbook: docs/runbook.md#forecasttoolow

      - alert: ForecastTooHigh
        expr: |
          ((job_model_segment:forecast_observed:per_predicted or job_model_segment_level:forecast_coverage:last)
            and max by (job, model, segment, category, level) (job_model_segment_kind:forecast_alarm:firing{kind="overforecast"}))
          or max by (job, model, segment, category, level) (job_model_segment_kind:forecast_alarm:firing{kind="overforecast"}) * NaN
        for: 15m
        labels: {severity: warning, about: quality}
        annotations:
          summary: >-
            {{ $labels.job }}: model {{ $labels.model }} forecasts too high{{ with $labels.category }} for category {{ . }}{{ end }}{{ with $labels.level }} at level {{ . }}{{ end }} in segment {{ $labels.segment }}.
            {{- if eq $value $value }}{{ if $labels.level }} In the last period, {{ humanizePercentage $value }} of outcomes were at or below that quantile.
            {{- else }} The last period had {{ printf "%.2f" $value }} times the events forecast.{{ end }}{{ end }}
            {{- $of := printf "{job=%q, model=%q, segment=%q, category=%q, level='', bucket='all', window='last'}" $labels.job $labels.model $labels.segment $labels.category }}
            {{- with query (printf "forecast_unweighted_observed%s or forecast_observed%s unless forecast_observed_weight%s" $of $of $of) }} Observed: {{ . | first | value | humanizePercentage }}.{{ end }}
            {{- with query (printf "forecast_unweighted_predicted%s or forecast_predicted%s unless forecast_observed_weight%s" $of $of $of) }} Forecast: {{ . | first | value | humanizePercentage }}.{{ end }}
          runbook: docs/runbook.md#forecasttoohigh

      # A single category's skill is not served, so its summary has no figure.
      - alert: ForecastSkillDropped
        expr: |
          (min by (job, model, segment) (
              last_over_time(forecast_unweighted_skill{reference="climatology", window="last"}[15m])
              or last_over_time(forecast_skill{reference="climatology", window="last"}[15m])
              unless last_over_time(forecast_skill_weight{reference="climatology", window="last"}[15m])
            )
            and max by (job, model, segment, category, level) (job_model_segment_kind:forecast_alarm:firing{kind="skill_drop"}))
          or max by (job, model, segment, category, level) (job_model_segment_kind:forecast_alarm:firing{kind="skill_drop"}) * NaN
        for: 15m
        labels: {severity: warning, about: quality}
        annotations:
          summary: >-
            {{ $labels.job }}: the skill of model {{ $labels.model }} has dropped{{ with $labels.category }} for category {{ . }}{{ end }} in segment {{ $labels.segment }}.
            {{- if eq $value $value }} In the last period it was {{ printf "%.3g" $value }}, under its worst loss.{{ end }}
            {{- $of := printf "{job=%q, model=%q, segment=%q, category=%q, reference='climatology', window='all'}" $labels.job $labels.model $labels.segment $labels.category }}
            {{- with query (printf "min(forecast_unweighted_skill%s or forecast_skill%s unless forecast_skill_weight%s)" $of $of $of) }} Lifetime: {{ . | first | value | printf "%.3g" }}.{{ end }}
          runbook: docs/runbook.md#forecastskilldropped

      # The skill of quantiles has no interval, but their difference in loss has.
      - alert: ForecastWorseThanClimatology
        expr: |
          (
            max by (job, model, segment, loss) (
              last_over_time(forecast_skill_upper{reference="climatology", window="all", interval="anytime"}[15m])
            ) < 0
            or min by (job, model, segment, loss) (
              last_over_time(forecast_difference_lower{reference="climatology", loss="pinball", window="all", interval="anytime"}[15m])
            ) > 0
          )
          unless on (job) job:forecast_monitor_backlog:seconds
        for: 30m
        labels: {severity: warning, about: quality}
        annotations:
          summary: >-
            {{ $labels.job }}: model {{ $labels.model }} is worse than climatology in segment {{ $labels.segment }}.
            Its lifetime {{ $labels.loss }} {{ if eq $labels.loss "pinball" }}loss is higher by at least{{ else }}skill is at most{{ end }} {{ printf "%.3g" $value }}.
          runbook: docs/runbook.md#forecastworsethanclimatology

      - alert: ForecastChallengerWins
        expr: |
          -max by (job, model, segment, reference, loss) (
            last_over_time(forecast_difference_upper{reference!="climatology", window="all", interval="anytime"}[15m])
          ) > 0
          unless on (job) job:forecast_monitor_backlog:seconds
        for: 30m
        labels: {severity: info, about: comparison}
        annotations:
          summary: >-
            {{ $labels.job }}: model {{ $labels.model }} has beaten {{ $labels.reference }} in segment {{ $labels.segment }}.
            Its mean {{ $labels.loss }} loss is lower by at least {{ printf "%.3g" $value }}.
          runbook: docs/runbook.md#forecastchallengerwins

      # Unlike `up == 0`, this also notices a target that has left service discovery.
      - alert: ForecastMonitorDown
        expr: |
          group by (job) (last_over_time(forecast_monitor_build_info[14d]))
          unless on (job) forecast_monitor_build_info
        for: 5m
        labels: {severity: critical, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: no replica of the monitor serves metrics, so no forecast is being watched.
          runbook: docs/runbook.md#forecastmonitordown

      # An idle monitor saves every minute. Keep the offset above that plus the range.
      # It is spelled 7m0s so that the tests that speed these rules up leave it alone.
      - alert: ForecastMonitorCheckpointsFailing
        expr: |
          max by (job) (
            last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
            == last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m] offset 7m0s)
            or last_over_time(forecast_monitor_build_info[5m]) * Inf
            unless on (job, instance) last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])
          )
        for: 10m
        labels: {severity: critical, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: the monitor has
            {{ if lt $value 1e99 }}stopped saving its state{{ else }}not saved its state since it started{{ end }}, and takes no records.
          runbook: docs/runbook.md#forecastmonitorcheckpointsfailing

      # Notifies nobody. It keeps Alertmanager from calling the alerts that a backlog suspends resolved.
      - alert: ForecastMonitorCatchingUp
        expr: |
          job:forecast_monitor_backlog:seconds
        labels: {severity: none, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: the monitor is reading records from {{ humanizeDuration $value }} ago.
          runbook: docs/runbook.md#forecastmonitorcatchingup

      - alert: ForecastMonitorFallingBehind
        expr: |
          (job:forecast_monitor_behind:seconds or job:forecast_monitor_period:seconds * Inf)
          > clamp(job:forecast_monitor_period:seconds / 24, 900, 21600)
          unless on (job) job:forecast_monitor_gaining:present
        for: 15m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: the monitor
            {{ if lt $value 1e99 }}is {{ humanizeDuration $value }} behind and not catching up{{ else }}has yet to read from Kafka{{ end }}.
          runbook: docs/runbook.md#forecastmonitorfallingbehind

      # A book with few events rightly goes without outcomes, so the overdue forecasts must have promised ten:
      # by the outcomes that earlier forecasts got, and by their own mean. A figure that is unknown excuses nothing.
      - alert: ForecastMonitorPeriodsNotSettling
        expr: |
          job:forecast_monitor_unsettled:seconds
          > job:forecast_monitor_wait:seconds + 2 * job:forecast_monitor_period:seconds
          unless on (job) job:forecast_monitor_overdue:forecasts
            * max by (job) (last_over_time(forecast_monitor_records_total{stream="outcomes", result="accepted"}[15m]) > 0)
            / (
              max by (job) (last_over_time(forecast_monitor_records_total{stream="forecasts", result="accepted"}[15m]))
              - max by (job) (last_over_time(forecast_monitor_waiting{stream="forecasts"}[15m]))
            ) < 10
          unless on (job) job:forecast_monitor_overdue:forecasts
            * max by (job) (last_over_time(forecast_issued_mean{segment="all", window="recent"}[15m]))
            / count by (job) (group by (job, model) (last_over_time(forecast_issued_mean{segment="all", window="recent"}[15m])))
            < 10
          unless on (job) job:forecast_monitor_backlog:seconds
          unless on (job) job:forecast_monitor_gaining:present
        for: 30m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: the latest settled period ended {{ humanizeDuration $value }} ago.
          runbook: docs/runbook.md#forecastmonitorperiodsnotsettling

      - alert: ForecastMonitorForecastsSilent
        expr: |
          job:forecast_monitor_clock:seconds
          - max by (job) (last_over_time(forecast_monitor_last_record_timestamp_seconds{stream="forecasts"}[15m]))
          > 2 * job:forecast_monitor_period:seconds
          unless on (job) job:forecast_monitor_backlog:seconds
        for: 15m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: no forecast has come for {{ humanizeDuration $value }}.
          runbook: docs/runbook.md#forecastmonitorforecastssilent

      # Where only the events that happen are reported, silence means something only if several were expected.
      - alert: ForecastMonitorOutcomesSilent
        expr: |
          job:forecast_monitor_clock:seconds
          - max by (job) (last_over_time(forecast_monitor_last_record_timestamp_seconds{stream="outcomes"}[15m]))
          > job:forecast_monitor_wait:seconds + 2 * job:forecast_monitor_period:seconds
          and on (job) (
            last_over_time(forecast_monitor_expired_total{stream="forecasts"}[15m]) > 0
            or last_over_time(forecast_predicted{segment="all", bucket="all", window="last"}[15m])
              * last_over_time(forecast_observed_samples{segment="all", bucket="all", window="last"}[15m]) >= 5
              unless last_over_time(forecast_observed_weight{segment="all", bucket="all", window="last"}[15m])
            or last_over_time(forecast_unweighted_predicted{segment="all", bucket="all", window="last"}[15m])
              * last_over_time(forecast_unweighted_observed_samples{segment="all", bucket="all", window="last"}[15m]) >= 5
            or last_over_time(forecast_coverage_samples{segment="all", bucket="all", window="last"}[15m]) >= 5
          )
          unless on (job) job:forecast_monitor_backlog:seconds
        for: 15m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: no outcome has come for {{ humanizeDuration $value }}.
          runbook: docs/runbook.md#forecastmonitoroutcomessilent

      # A day's expired forecasts, beside those scored in a day or a period, whichever is longer.
      # The comparison with those accepted keeps a long history's few gaps from counting as one day's.
      - alert: ForecastMonitorOutcomesMissing
        expr: |
          job:forecast_monitor_expired:increase1d / (
            job:forecast_monitor_expired:increase1d + (
              sum by (job) (max by (job, model) (
                last_over_time(forecast_observed_samples{segment="all", bucket="all", window="last"}[15m])
                or last_over_time(forecast_coverage_samples{segment="all", bucket="all", window="last"}[15m])
              )) * clamp_min(86400 / job:forecast_monitor_period:seconds, 1)
              or 0 * job:forecast_monitor_period:seconds
            )
          ) > 0.2
          and job:forecast_monitor_expired:increase1d >= 10
          and job:forecast_monitor_expired:increase1d > 0.2 * (
            max by (job) (last_over_time(forecast_monitor_records_total{stream="forecasts", result="accepted"}[15m]))
            - min by (job) (min_over_time(forecast_monitor_records_total{stream="forecasts", result="accepted"}[1d]))
          )
          unless on (job) job:forecast_monitor_backlog:seconds
        for: 30m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: about {{ humanizePercentage $value }} of the forecasts lately due got no outcome.
          runbook: docs/runbook.md#forecastmonitoroutcomesmissing

      - alert: ForecastMonitorRejectionsHigh
        expr: |
          max by (job, stream) (job_stream_result:forecast_monitor_records:increase1h{result="rejected"} >= 10)
          / sum by (job, stream) (job_stream_result:forecast_monitor_records:increase1h{result=~"accepted|duplicate|corrected|rejected"}) > 0.05
        for: 15m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: {{ humanizePercentage $value }} of the last hour's {{ $labels.stream }} were rejected.
          runbook: docs/runbook.md#forecastmonitorrejectionshigh

      # The hour shows a flood soon, and the day shows one in a slow stream.
      - alert: ForecastMonitorCorrectionsHigh
        expr: |
          (
            max by (job, stream) (job_stream_result:forecast_monitor_records:increase1h{result="corrected"} >= 50)
            / sum by (job, stream) (job_stream_result:forecast_monitor_records:increase1h{result=~"accepted|duplicate|corrected|rejected"}) > 0.05
            or max by (job, stream) (job_stream_result:forecast_monitor_records:increase1d{result="corrected"} >= 50)
            / sum by (job, stream) (job_stream_result:forecast_monitor_records:increase1d{result=~"accepted|duplicate|corrected|rejected"}) > 0.05
          )
          and on (job, stream) last_over_time(forecast_monitor_records_total{stream="outcomes"}[15m])
        for: 15m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: {{ humanizePercentage $value }} of the latest outcomes replaced a different one.
            Two senders may be using the same ids.
          runbook: docs/runbook.md#forecastmonitorcorrectionshigh

      # The counter shows a jump that was over between two scrapes. The gauge shows one from before the first.
      - alert: ForecastMonitorClockJumped
        expr: |
          max by (job, instance) (abs(last_over_time(forecast_monitor_clock_step_seconds[15m]))) > 0
          or 0 * max by (job, instance) (increase(forecast_monitor_clock_steps_total[1h]) > 0)
        for: 1m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: the system clock of {{ $labels.instance }} has jumped
            {{ if gt $value 0.0 }}by {{ humanizeDuration $value }}. The monitor will follow it unless it is set right{{ else }}in the last hour{{ end }}.
          runbook: docs/runbook.md#forecastmonitorclockjumped

      # Only while checkpoints go on, since an old one says nothing of the clock.
      - alert: ForecastMonitorClockWrong
        expr: |
          max by (job, instance) (
            abs(time() - last_over_time(forecast_monitor_checkpoint_timestamp_seconds[5m])) > 600
            and changes(forecast_monitor_checkpoint_timestamp_seconds[5m]) > 0
          )
        for: 15m
        labels: {severity: warning, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: the clock of {{ $labels.instance }} differs from Prometheus's by about {{ humanizeDuration $value }}.
          runbook: docs/runbook.md#forecastmonitorclockwrong

      - alert: ForecastMonitorSeriesOmitted
        expr: |
          max by (job) (last_over_time(forecast_monitor_omitted_series[15m])) > 0
        for: 1h
        labels: {severity: info, about: monitor}
        annotations:
          summary: >-
            {{ $labels.job }}: {{ printf "%.0f" $value }} series are left out of /metrics to stay within max_series.
          runbook: docs/runbook.md#forecastmonitorseriesomitted
