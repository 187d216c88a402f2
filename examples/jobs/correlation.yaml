# From January's days to February's, did a carrier's cancellations and delays move together?
version: 1
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier]}
steps:
  together:
    crawl: flights
    models:
      cross_rank_correlation:
        x: sum(cancelled)
        y: sum(delay_minutes)
        points: [date]
        test: month(date) = 2
        control: month(date) = 1
    top: 5
    rank_by: cross_rank_correlation
