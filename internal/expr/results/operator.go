package results

// The operators, as a result's About names them. Stored cubes hold these words.
const (
	Crawl   = "crawl"
	Join    = "join"
	Causes  = "causes"
	Monitor = "monitor"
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
}

var layouts = map[string]Layout{
	Crawl:   {CrawlRecord: true},
	Causes:  {FindingFirst: true, AddsUp: true},
	Monitor: {ByPeriod: true},
}

// LayoutOf returns an operator's layout. Any other result, such as a later release's, is a plain list of regions.
func LayoutOf(operator string) Layout { return layouts[operator] }
