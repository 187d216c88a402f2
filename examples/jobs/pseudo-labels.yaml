# Each region flags its unusual days. A day's soft label is the share of its regions that flagged it.
version: 1
cubes:
  flights: {source: ../flights/flights.csv.gz, dimensions: [carrier, origin]}
steps:
  votes:
    crawl: flights
    models:
      pseudo_label: {event: date, metric: sum(cancelled)}
  labels:
    sql: >
      SELECT date, round(avg(pseudo_label), 2) AS soft_label, count(*) AS regions FROM votes
      WHERE NOT date__any GROUP BY date ORDER BY soft_label DESC, date LIMIT 5
