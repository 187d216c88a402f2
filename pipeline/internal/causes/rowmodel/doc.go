// Package rowmodel finds causes in a table of single events, where the noise can be read off the rows themselves.
// Were nothing the matter in a region, its rows would lie on the two sides as all other rows do. How far they stray
// by chance follows from their sums and sums of squares, which add up, so that a crawl can judge every region.
//
// With the crawls that package causes runs, the steps are these:
//
//  1. Set heavy rows aside. A row that is five times as large as the tenth largest would drown all else, and is no
//     cause. If such rows make a tenth of the change, a note shows the largest.
//  2. Weigh each region. If nothing happened in a region, its amount is split between the sides as that of all other
//     rows is. The test allows for unequal rows: amounts x count as (Σx)²/Σx² independent events, so one row alone
//     never surprises. A mean or a rate is tested in the same way, by its residuals.
//  3. Allow for units. For the best regions, the rows are added up by unit, and the evidence is reduced by what that
//     shows. A unit on both sides, such as a user who stayed active, adds only its difference to the noise of a sum.
//  4. Choose among them. The best regions are weighed together. A parent or a child takes a region's place if the
//     rows in which they differ speak for it.
//  5. Repeat. The rows that the causes leave are searched again, up to three times. A region with under a fiftieth of
//     the largest cause's effect is dropped.
//  6. Ask the siblings. A dimension is steady if nine tenths of its values are proved, at the level 0.001, to vary
//     less than half as much as their rows explain. The rows that are left are searched in those dimensions as totals
//     are.
package rowmodel
