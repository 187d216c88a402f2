// Package holistic computes the features that cannot be merged from those of parts: distinct
// counts, percentiles, and sums by the fate of entities. Each becomes easy once the rows arrive
// in order, of entity or of value, and then needs only a few words for each region. So the sums
// are rolled up as ever, and a walk over sorted leaves completes the regions that are left.
//
// For each column that these need, the launcher writes a sorted copy of the leaves, in bounded memory. During the
// walk a region keeps this:
//
//   - For a distinct count, the last entity and how often it has changed. Tasks divide the regions and the leaves,
//     since no entity is in two shares of the leaves.
//   - For a percentile, how many rows are left until its rank, which the sums gave. Tasks divide only the regions, so
//     each reads all the leaves. So it is with distinct counts of two columns.
//   - For pooled entities, the current entity's sums, and totals for each set of sides that an entity can be on.
//     Tasks divide both.
//
// BigQuery's rows are not sorted. There, distinct counts use region slices, and --entity takes a row of features for
// each entity.
package holistic
