# Join a table with a result, crawl the two as one cube, and finish in SQL: among the slices
# that drove the blizzard's cancellations, how large is each against the winter's?
version: 1
cubes:
  flights:
    source: ../flights/flights.csv.gz
    dimensions: [carrier, origin]
    measures: {all_cancelled: sum(cancelled)}
steps:
  blizzard:
    crawl: flights
    models:
      attribution: {metric: sum(cancelled), test: "date = '2013-02-08'", control: "date = '2013-02-01'"}
    top: 10
    rank_by: contribution
  both:
    join: [flights, blizzard]
    kind: left
  compared:
    crawl: both
    models:
      formula: {signals: {share_of_winter: metric_test/all_cancelled}}
    thresholds: [share_of_winter > 0]
  carriers:
    sql: >
      SELECT carrier, round(share_of_winter, 3) AS share_of_winter FROM compared
      WHERE origin__any AND NOT carrier__any ORDER BY share_of_winter DESC
