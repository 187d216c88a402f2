# A model without Go: large slices whose flights are cancelled far more often than all are.
version: 1
cubes:
  flights:
    source: ../flights/flights.csv.gz
    dimensions: [carrier, origin, weekday]
    columns: {weekday: dayname(date)}
    measures: {rate: sum(cancelled)/sum(flights)}
steps:
  unreliable:
    crawl: flights
    models:
      formula:
        signals:
          share: sum(flights)/population(sum(flights))
          lift: rate/population(rate)
        apriori: [share]
    thresholds: [share >= 0.02, lift >= 2]
    rank_by: lift
