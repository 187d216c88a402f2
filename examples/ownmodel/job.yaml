version: 1
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin, departure]}
steps:
  peaks:
    crawl: flights
    models:
      peak: {time: date, amount: cancelled}
    thresholds: [share >= 0.05]
    top: 3
    rank_by: peak_share
