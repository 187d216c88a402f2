# The paper's first program: which slices drove the change in a ratio?
version: 1
parameters: {date: 2013-02-08}
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin, dest, departure]}
steps:
  contributors:
    crawl: flights
    models:
      attribution: {metric: sum(cancelled)/sum(flights), test: "date = ${date}", control: "date = DATE ${date} - 7"}
    top: 5
    rank_by: contribution
