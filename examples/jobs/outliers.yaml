# The paper's second program: which slices are out of line today, and large enough to matter?
version: 1
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin, dest, departure]}
steps:
  outliers:
    crawl: flights
    models:
      entity_weight: {metric: sum(flights)}
      causal_impact: {metric: sum(cancelled), time: date, at: 2013-02-08}
    thresholds: [weight >= 1000, q_value <= 0.05]
    top: 5
    rank_by: importance_score
