version: 1
parameters: {source: null, state: unused, scale: 100}
cubes:
  sales:
    source: ${source}
    dimensions: [city, device, paid]
    measures: {all_clicks: sum(clicks)}
steps:
  own:
    crawl: sales
    models:
      custom_share:
        of: sum(clicks)
        scale: ${scale}
    thresholds: [share >= -100]
  both:
    join: [sales, own]
    method: global
monitor:
  cube: sales
  state: ${state}
  metric: sum(revenue)
  time: day
  alert: [p_value <= 0.2]
