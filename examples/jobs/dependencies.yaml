# Do carrier and destination determine the origin? Each step lists the regions that say no, in
# one of the paper's three ways. The last also tells how nearly the dependency holds.
version: 1
cubes:
  flights:
    source: ../flights/flights.csv.gz
    dimensions: [carrier, dest]
    measures: {origins: count(distinct origin)}
steps:
  by_measure:
    crawl: flights
    grouping_sets: [[carrier, dest]]
    models: {identity: {measures: [origins]}}
    thresholds: [origins > 1]
    keep_redundant: true
  by_entity:
    crawl: flights
    grouping_sets: [[carrier, dest]]
    models: {entity: {columns: [origin]}}
    thresholds: [entity_count > 1]
    keep_redundant: true
  by_entity_measure:
    crawl: flights
    grouping_sets: [[carrier, dest]]
    models: {entity_measure: {columns: [origin], measure: sum(flights)}}
    thresholds: [entity_count > 1]
    keep_redundant: true
    rank_by: largest_share
