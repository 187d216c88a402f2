package results

// The operators, as a result's About names them. Stored cubes hold these words.
const (
	Crawl      = "crawl"
	Join       = "join"
	Causes     = "causes"
	Monitor    = "monitor"
	Drivers    = "drivers"
	Experiment = "experiment"
	Changes    = "changes"
)

// Layout says how to read the result of an operator. Readers ask it, and never compare names.
type Layout struct {
	// CrawlRecord: the parameters are the record of one crawl, with its space and thresholds.
	CrawlRecord bool
	// FindingFirst: the first note is the finding.
	FindingFirst bool
	// AddsUp: the regions and a remainder add up to the change, and the totals hold the population's signals.
	AddsUp bool
	// ByPeriod: the first dimension is the period, and a cell without a [Status] is a quiet period's population.
	ByPeriod bool
	// ByMetric: the first dimension is the metric, and a cell that fixes no other is its whole.
	ByMetric bool
	// ByStart: the first dimension is the period in which a change began, and the course has each change's series.
	ByStart bool
	// Title heads a report whose finding comes first.
	Title string
}

var layouts = map[string]Layout{
	Crawl:      {CrawlRecord: true},
	Causes:     {FindingFirst: true, AddsUp: true, Title: "Causes of a change"},
	Drivers:    {FindingFirst: true, Title: "Drivers of a metric"},
	Experiment: {FindingFirst: true, ByMetric: true, Title: "An experiment"},
	Changes:    {FindingFirst: true, ByStart: true, Title: "Lasting changes"},
	Monitor:    {ByPeriod: true},
}

// LayoutOf returns an operator's layout. Any other result, such as a later release's, is a plain list of regions.
func LayoutOf(operator string) Layout { return layouts[operator] }

// Expected names a control side that is a forecast.
const Expected = "expected"
