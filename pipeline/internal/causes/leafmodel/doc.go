// Package leafmodel picks the few regions that account for the change of a sum or a ratio. It is pure mathematics
// over leaves: the combinations of dimension values, each with its sums on the test and the control side.
//
// The scan has these steps:
//
//  1. Fit a model. Without a cause, the test side has the same share of every leaf. A cause has a share of its own,
//     and may hit its leaves unevenly. The likelihood is quasi-binomial.
//  2. Measure the noise on the remainder. It has one part that averages out in a large leaf and one that does not. So
//     the metric's unit of measure does not matter, and restless data is allowed for. Whole numbers are taken to vary
//     at least as counts do, unless they are clearly steadier, as a timetable is. Even then each may be off by one on
//     either side, so a step from 0 to 1 is no cause.
//  3. Add the best region again and again, up to two more than the best list so far. Several values of a dimension
//     are also tried at once.
//  4. Question each pick. It is banned in turn, and the search repeated. Causes that together fill a parent become
//     that parent.
//  5. Look again before naming none. One case is a rate that changed in some regions while the rest stood still.
//     Another is a value that makes two thirds of all the movement in its dimension, and grew by a factor that the
//     other values cannot explain.
//  6. Look beyond moves. Volume that only moved within a region passes for noise, and hides real changes. So the
//     leaves are merged over the dimensions that it moved along, and searched once more.
package leafmodel
