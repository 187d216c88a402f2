# For `hocabeam monitor`: two metrics, each an alert only in one direction and from a least size.
version: 1
parameters: {state: state}
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin]}
monitor:
  cube: flights
  state: ${state}
  time: date
  min_weight: 500
  metrics:
    cancelled:
      metric: sum(cancelled)/sum(flights)
      alert: [q_value <= 0.05, effect >= 0.1] # a rise by 10 points or more
    flown:
      metric: sum(flights - cancelled)
      alert: [q_value <= 0.05, effect <= -20, relative_effect <= -0.25] # 20 flights fewer, and a quarter
  ignore:
    - {period: 2013-02-09..2013-02-11, reason: the airports dig out from the blizzard}
