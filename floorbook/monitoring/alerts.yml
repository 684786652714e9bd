# Prometheus alert rules for Floorbook. They expect the scrape job to be named floorbook, and scraped every 15 s or less.
# Every web process reports the whole exchange, so each rule merges their figures. The thresholds are ours.
groups:
  - name: floorbook
    rules:
      - alert: FloorbookUnreachable
        expr: absent(up{job="floorbook"} == 1)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: No web process gives its metrics.
          description: The web processes or PostgreSQL are down, or the token has expired or been revoked. Call /healthz.
      - alert: FloorbookWebProcessFailing
        expr: (up{job="floorbook"} == 0 and on () max(up{job="floorbook"}) == 1) or (floorbook_trading_up == 0 and on () max(floorbook_trading_up) == 1)
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The web process {{ $labels.instance }} cannot serve trading, though others can.
          description: Read its log, and check its way to PostgreSQL and Redis.
      - alert: FloorbookRedisDown
        expr: max(floorbook_redis_up) == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: Redis does not answer.
          description: Trading is down in every class. Check Redis and the network to it.
      - alert: FloorbookPartitionDown
        expr: max by (partition) (floorbook_partition_up) == 0 unless on () max(floorbook_redis_up) == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: Partition {{ $labels.partition }} is down.
          description: Its classes refuse orders and quotes. Check that an engine worker is running, and read its log.
      - alert: FloorbookPartitionBehind
        expr: max by (partition) (floorbook_partition_lag_seconds) >= 2 and max by (partition) (floorbook_partition_waiting_requests) > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: Partition {{ $labels.partition }} is behind.
          description: Its orders are slow, and may be refused as too old. Compare its rate and its commit time.
      - alert: FloorbookFixDown
        expr: max(floorbook_fix_up) == 0 and max(floorbook_fix_expected) == 1 and max(floorbook_redis_up) == 1
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: No FIX acceptor is at work.
          description: Firms cannot trade by FIX. Check that an acceptor is running, and read its log.
      - alert: FloorbookBeatDown
        expr: max(floorbook_beat_up) == 0 unless max(floorbook_redis_up) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: Beat sends no tasks.
          description: The schedule, the floor's deadlines and surveillance wait. Check that beat is running.
      - alert: FloorbookScheduleBehind
        expr: min(floorbook_schedule_age_seconds) > 20 and max(floorbook_beat_up) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The schedule has not finished a run.
          description: Days do not start and circulars do not apply. Check the office worker, and read its log.
      - alert: FloorbookFloorReviewBehind
        expr: min(floorbook_floor_review_age_seconds) > 15 and max(floorbook_beat_up) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The floor's review has not finished a run.
          description: Floor requests do not expire or lapse. Check the office worker, and read its log.
      - alert: FloorbookSurveillanceBehind
        expr: max(floorbook_surveillance_lag_seconds) > 60
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Surveillance is over a minute behind the journal.
          description: Alerts will be late, but none is lost. Check the office worker, and read its log.
      - alert: FloorbookMailBehind
        expr: max(floorbook_mail_oldest_seconds) > 300
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: An email has waited for over five minutes.
          description: Notices still reach the inbox. The Partitions page gives the mail server's last error.
