version: 1
cubes: {sales: {source: sales.csv, dimensions: [store]}}
monitor: {cube: sales, state: state, metric: sum(sales), time: day, window: 14, seasons: [1]}
