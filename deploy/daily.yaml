# The job that the CronJob and the Cloud Run job monitor. Change the columns to your table's.
version: 1
parameters: {source: null, state: null}
cubes:
  sales:
    source: ${source}
    dimensions: [country, device, product]
monitor:
  cube: sales
  state: ${state}
  metric: sum(revenue)
  time: day
  min_support: 0.001
  alert: [q_value <= 0.01]
