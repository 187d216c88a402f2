# Which few slices account for a day's cancellations, against the week before?
version: 1
parameters: {date: 2013-02-09}
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin, dest, departure]}
steps:
  causes:
    causes: flights
    metric: sum(cancelled)/sum(flights)
    test: date = ${date}
    control: date = DATE ${date} - 7
