package pipeline

import "github.com/hocabeam/hocabeam/internal/crawl/slicing"

// The job names under which the direct runner stands in for workers on other machines.
const (
	WithDuckDB    = "workers with DuckDB"
	WithoutDuckDB = "workers without DuckDB"
)

func init() {
	usual := workersOf
	workersOf = func(o Options, work string) *slicing.Workers {
		if name := o.Runner.JobName; name == WithDuckDB || name == WithoutDuckDB {
			return newWorkers(o, work, name == WithDuckDB)
		}
		return usual(o, work)
	}
}
