// Package outliers is the search for regions that are out of line with their own past, and for
// the incidents that account for them. The analysis Outliers and the monitor both ask it, and
// hand it the function that crawls.
//
// # The error budget
//
// Small regions are far more numerous than large ones. If all were treated alike, they would use up the allowed false
// alarms, and a real drop of the whole could be missed. So the whole gets as much of that budget as all regions of
// degree 1 together, and so do the degrees 2 and 3. Within a degree, each combination of dimensions gets the same. It
// shares that among its regions by size: half by their rows, and half by their weight.
//
// The q-values are Benjamini and Hochberg's with these weights, and are never below the p-value. If you use the model
// causal_impact in a job's own crawl step, it has neither the budget nor the test for events.
//
// # From alerts to incidents
//
//  1. The alert with the most evidence is taken first.
//  2. It gives way to a parent whose other rows moved at least half as strongly, or to two or three children that
//     hold nearly all of its movement.
//  3. The incident's rows are removed, and the alerts that overlapped it are tested again. One goes on only if it
//     would still be an alert with no other beside it.
//
// This takes up to four more crawls, and none on a quiet day. After the fourth, an alert that overlaps an incident
// simply counts as its member. So it does from the start if the input is a stored result or a join.
package outliers
