# The models that no command runs, and a monitor, on the columns of the table with every type.
version: 1
parameters: {source: null, state: unused}
cubes:
  sales:
    source: ${source}
    dimensions: [device, shift]
steps:
  compared:
    crawl: sales
    models:
      entity_weight: {metric: sum(price), where: paid}
      experiment: {metric: avg(paid), test: price > 3}
      cross_rank_correlation: {x: sum(price), y: sum(paid), points: [day], test: wall >= '2026-02-01'}
  dependencies:
    crawl: sales
    models:
      identity: {measures: ["count(distinct basket, paid)"]}
      entity_measure: {columns: [price, paid]}
  labels:
    crawl: sales
    models:
      pseudo_label: {event: day, metric: sum(price)}
monitor:
  cube: sales
  state: ${state}
  metric: avg(paid)
  time: wall
  zone: Europe/Paris
  unit: basket
  alert: [p_value <= 0.9]
