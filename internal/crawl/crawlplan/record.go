package crawlplan

import (
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Record is a crawl's parameters as a cube's manifest keeps them.
type Record struct {
	Space         regiontree.Space `json:"space"`
	Models        []ram.Config     `json:"models"`
	Thresholds    []ram.Threshold  `json:"thresholds,omitempty"`
	Top           ram.Top          `json:"top"`
	KeepRedundant bool             `json:"keep_redundant,omitempty"`
	Population    string           `json:"population,omitempty"`
}
