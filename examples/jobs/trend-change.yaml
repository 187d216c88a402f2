# Which destinations have been gaining or losing flights in the two weeks up to 10 March?
version: 1
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [dest]}
steps:
  turning:
    crawl: flights
    models:
      trend_change: {metric: sum(flights), time: date, at: 2013-03-10, recent: 14}
    top: 5
    rank_by: importance_score
