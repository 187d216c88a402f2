# For `hocabeam monitor`: the daily cancellations of every slice with enough flights.
version: 1
parameters: {state: state}
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin, departure]}
monitor:
  cube: flights
  state: ${state}
  metric: sum(cancelled)/sum(flights)
  time: date
  max_degree: 2
  min_weight: 500
  alert: [q_value <= 0.01]
