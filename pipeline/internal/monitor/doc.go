// Package monitor is the recurrent crawl: it keeps each period's rows as a chunk, and asks package
// outliers, or the job's own models, about each period in turn.
//
// # A period's run
//
//  1. The new period is read from the source, and grouped by all dimensions into a chunk. No threshold applies, so a
//     region that was too small yesterday has its true history today. Parquet, BigQuery and database servers skip the
//     other periods; a text file is always read whole. The SQL engine adds up a chunk's fractions, so on a large
//     table their last digit can differ from one reading to the next.
//  2. The window's chunks are sliced by region, and joined with earlier results.
//  3. The model learns from those results: it calibrates each p-value, and leaves out brief anomalies. It uses the
//     window's periods, or 90 if that is more. keep matters only if it is less than that. With uncalibrated, a period
//     gives what hocabeam outliers gives with the same window.
//
// A shift that lasts three periods is taken for the new normal, and is then no longer an alert. An hourly monitor
// waits longer: a day, or a quarter of its window if that is less. So an outage of some hours is one incident from
// its start to its end.
//
// # Cost
//
// Results expire after keep periods, and chunks a window later, but for those that the next two weeks are compared
// with. From then on nothing grows. A run opens only the files of its window, of the like periods and of the results
// that it calibrates with. On object storage that is a request for each.
package monitor
