// Package facts is what the search for outliers finds out about a table before its crawl, and
// tells the time-series models.
package facts

// Table names further measures that a model reads in each period. Each is a formula of one aggregate.
type Table struct {
	// Budget is the share of the error budget that one grouping set of each degree gets.
	Budget []float64 `json:"budget"`
	// Rows counts the source's rows, and Weight adds up how large they are.
	Rows   string `json:"rows"`
	Weight string `json:"weight"`
	// Events says that the source's rows are known, as they are not in a stored result. Their number and
	// their sizes then tell how far a region varies by chance.
	Events bool `json:"events,omitempty"`
	// Filled count the values of the summed columns that have blanks. A period with rows and no value is unknown.
	Filled []string `json:"filled,omitempty"`
	// Spoilt are regions whose rows are known to be off in some past periods.
	Spoilt []Spoilt `json:"spoilt,omitempty"`

	// The rest is for events under a metric that is a sum or a ratio of sums. A row brings an amount
	// x to the numerator, and a volume n to the denominator.

	// Gross is the sum of |x|.
	Gross string `json:"gross,omitempty"`
	// Levels hold the moments of units. The first has no dimensions.
	Levels []Level `json:"levels,omitempty"`
	// RowMoments are, for a ratio, the sums over rows of x², xn and n², and of x³, x²n, xn² and n³.
	RowMoments []string `json:"row_moments,omitempty"`
}

// Spoilt is a region in some periods. No region that may share rows with it learns from those.
type Spoilt struct {
	// Bindings has, by dimension, the text of the region that fixes only that dimension.
	Bindings map[string]string `json:"bindings"`
	// First and Last are numbered by the series' calendar.
	First int64 `json:"first"`
	Last  int64 `json:"last"`
}

// Level holds the moments of the parts into which some dimensions cut the units, as department
// cuts a basket. They are exact for a region that cuts the units by just these dimensions.
//
// Let X be the total of a row's part. The sum of xX over a region's rows is then the sum of X² over
// its parts, and it adds up over rows as any other sum does.
type Level struct {
	Dimensions []string `json:"dimensions,omitempty"`
	// Moments are the sums over parts of |X|² and |X|³ for a sum, and of X², XN and N² for a ratio.
	Moments []string `json:"moments"`
}

// The signals that a model adds when it is told the facts. Only the first reaches the user.
const (
	// Budget is the region's share of the error budget.
	Budget = "budget"
	// Priority ranks first the regions that could become alerts, and the others by importance.
	Priority = "hocabeam_priority"
	// Size is the region's share of the population.
	Size = "hocabeam_size"
	// Moved is the effect in a form that adds up over regions: for a ratio, that on its numerator.
	Moved = "hocabeam_moved"
	// Base is the expected value in the same form, or NULL where values can be negative.
	Base = "hocabeam_base"
	// Noise is the standard deviation around Base.
	Noise = "hocabeam_noise"
	// Evidence is twice the log likelihood ratio for a change in just this region, on one scale for all.
	Evidence = "hocabeam_evidence"
	// LacksYear is 1 for a population that does not reach back to the same time of an earlier year.
	LacksYear = "hocabeam_lacks_year"
)

// Farthest is the p-value over the budget beyond which a region could only be an alert beside 200,000 others.
const Farthest = 1e4

// ReasonEmpty is the population's reason when the tested periods should have rows, and have none.
const ReasonEmpty = "empty"

// ReasonMissing is that of a region whose rows in the tested periods are all blank.
const ReasonMissing = "missing"

// ReasonNew is that of a region whose first rows have only just come.
const ReasonNew = "new"

// LargeShare is the part of the whole's weight from which a region that begins or ends is an incident.
const LargeShare = 0.05

// CalibrationPeriods is how far back earlier p-values are used, if no more periods than that are read.
const CalibrationPeriods = 90
