// Package causes picks the few regions that account for the change of a metric. It reads the cube through the crawls
// that it is handed, and leaves the statistics to the packages below it.
//
// Regions are held against their rows (rowmodel), their siblings (leafmodel) and their past (pastmodel). The siblings
// go first where the leaves prove that the rows are a grid of totals. If the leaves are too many or too fine,
// siblings are compared only in the dimensions in which a value stands out most.
//
// A leaf is one combination of values of all the dimensions. For events, only as many dimensions are used as leave
// each leaf some 20 rows on a side.
//
// A ratio's rate effect is each leaf's change of ratio, weighted by the mean of its two shares of the denominator.
// The mix effect is the rest, so a leaf that only one side has is all mix. The attribution is that of explain, after
// both sides are scaled to the same denominator so that the length of a period does not matter. So the two commands
// can give a region different shares.
//
// The interval is Student's, with the delta method's variance added up over units (Liang and Zeger, 1986). A unit
// that is on both sides adds only its difference.
//
// Like for like is the mean of the differences within each value of a column, with the weights of Cochran, Mantel and
// Haenszel. It is given only if at least half of one side has its like on the other.
//
// Among thousands of regions, some will look odd by chance. So the search starts from odds of 50 to 1 against there
// being one more cause, and multiplies these odds by the number of regions like it that were tried. A region is a
// cause only if its evidence outweighs the result.
//
// For events, that number is the count of grouping sets of the region's degree, divided by its share of the rows. For
// totals, a cause that is small beside the largest needs more: with a quarter of the largest effect, it needs twice
// the evidence.
//
// Values of one dimension often fail together. So once country=DE is a cause, country=FR is spared the factor of 50,
// and has only to outweigh the number of regions tried. In events, it must have moved at least a third as strongly.
//
// In both searches, gains and losses are judged apart, and so are a ratio's rates and volumes. A change of volume is
// the cause of a ratio only if it is material: a tenth of the change in events, or of the largest movement in totals.
// When a rare event grows fivefold, the control side has too few to give each region a rate. The search then asks
// where on the test side the events are.
package causes
