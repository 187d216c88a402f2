version: 1
cubes: {sales: {source: sales.csv, dimensions: [store]}}
monitor:
  cube: sales
  state: state
  time: at
  grain: hour
  zone: Europe/Paris
  window: 12
  metrics: {sales: sum(sales), visits: sum(visits)}
  ignore: [{period: 2024-10-26 18:00, region: store=b}]
  notify: [{url_env: HOOK}]
