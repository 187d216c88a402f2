# A crawl of a crawl: which values keep turning up in the regions that had outliers?
version: 1
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin, dest, departure]}
steps:
  outliers:
    crawl: flights
    models:
      entity_weight: {metric: sum(flights)}
      causal_impact: {metric: sum(cancelled), time: date, at: 2013-02-08}
    thresholds: [weight >= 200, q_value <= 0.001, relative_effect > 20]
    population: never
  regions:
    transactions: outliers
  common:
    crawl: regions
    models: itemset
    population: never
    top: 5
    rank_by: support
