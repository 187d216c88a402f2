package crawl

import (
	"testing"

	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// Beam builds the graph in the order of the steps, so a message to an earlier one would be lost.
func TestStepsSendOnlyToLaterOnes(t *testing.T) {
	for variant := range 1 << 4 {
		has := func(bit int) bool { return variant>>bit&1 == 1 }
		c := &Crawl{
			Resolved: &crawlplan.Resolved{Models: make([]crawlplan.Model, 2)},
			slices:   &slicing.Slices{MaxDegree: 3, Sparse: has(0), Feeds: make([]slicing.Feed, 2)},
			shards:   1,
		}
		if has(1) {
			c.shards = 4
		}
		if has(2) {
			c.Top.N = 5
		}
		if has(3) {
			c.Corrections = []crawlplan.Correction{{Model: 0}, {Model: 1}}
		}
		later := map[Step]bool{Cells: true, Reports: true}
		steps := c.Steps()
		for i := len(steps) - 1; i >= 0; i-- {
			for _, target := range c.Targets(steps[i]) {
				if !later[target] {
					t.Errorf("variant %04b: %v sends to %v, which does not follow it", variant, steps[i], target)
				}
			}
			later[steps[i]] = true
		}
	}
}
