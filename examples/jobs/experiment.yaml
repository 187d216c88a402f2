# Compare two groups slice by slice, as in an A/B test: where does an evening departure cost more
# or less delay than it does elsewhere? Nothing is randomized here, so this is no proof of a cause.
version: 1
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin]}
steps:
  evening:
    crawl: flights
    models:
      experiment:
        metric: sum(delay_minutes)/sum(flights - cancelled)
        test: departure = 'evening'
        control: departure = 'morning'
    thresholds: [units_test >= 100, units_control >= 100, interaction_q_value <= 0.01]
    top: 5
    rank_by: interaction
