# Uses the keys of version 1. It is never changed: it stands for the job files that users have.
version: 1
parameters: {day: 2, least: 0.01}
cubes:
  sales:
    source: sales.csv
    read: {separator: semicolon, types: {zip: text}}
    dimensions: [country, device]
    columns: {today: "day = ${day}"}
    where: revenue > 0
    measures: {total: sum(revenue)}
steps:
  change:
    crawl: sales
    dimensions: [country, city, zip, device]
    max_degree: 3
    hierarchies: [[country, city]]
    dependencies: [{from: [zip], to: [country]}]
    where: day <= ${day}
    models:
      - itemset
      - attribution: {metric: total, test: today, control: not today, prefix: sales_}
    thresholds: ["support >= ${least}"]
    top: 10
    rank_by: sales_difference
    ascending: true
    keep_redundant: true
    population: always
  why: {causes: sales, metric: total, test: today, method: cascade, max_causes: 2, min_support: 0.01, grouping_sets: [[country], [device]]}
  regions: {transactions: change, where: support > 0, weight: count}
  common: {crawl: regions, models: {itemset: {weight: weight}}}
  pair: {join: [change, common], kind: left, method: global, rename_left: {count: rows}, rename_right: {support: recurrence}}
  table:
    sql: SELECT country, recurrence, rows FROM pair WHERE NOT country__any
    dimensions: [country]
    measures: {most: max(recurrence)}
  last: {crawl: table, models: {identity: {measures: [most]}}}
