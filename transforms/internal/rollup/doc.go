// Package rollup is the kernel that rolls leaves up to the children of many parent regions at
// once. It takes the leaves in tiles that fit the cache, selects a parent's rows by intersecting
// bitmaps, and adds each selected row to a histogram of the items that may follow the parent's.
//
// Its memory grows with the candidates, and not with the rows. Several things make that fast:
//
//   - Dimensions with many values come first, so that a parent selects few rows. Those with few values are bundled,
//     so that one addition serves several.
//   - The last dimensions, with up to 4,096 combinations of values, are the tail. Parents that differ only there
//     select no rows: their children are summed out of one contingency table of the tail.
//   - Where parents are many, those that begin with the same item, their stem, get tiles that are copied from its
//     rows alone. Their bitmaps are then dense, and a histogram gets many additions each time that it is fetched.
//   - Columns are bytes, and internal/crawl/simd handles 64 at a time with AVX-512, or 32 with AVX2. It has plain Go
//     for other processors.
//   - Plain counts use popcounts where that is cheaper. Rare values have lists of rows instead of bitmaps, and sparse
//     results go into a hash table.
//   - A tile holds one group of a model's attributes, such as one day of a series. Short runs of rows wait in bins
//     until they fill a tile. Where groups are many, the threads share one set of histograms and take turns at a
//     group.
//   - Where a row adds to several words, they lie side by side, and one vector instruction adds two or four.
package rollup
