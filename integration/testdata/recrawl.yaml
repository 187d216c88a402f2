version: 1
parameters: {source: null}
cubes:
  explained:
    source: ${source}
steps:
  growth:
    crawl: explained
    models:
      formula: {signals: {growth: metric_test/metric_control}}
    thresholds: [growth > 1]
