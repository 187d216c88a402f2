package results_test

import (
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/internal/expr/results"
)

func TestAValueCannotPassForAFinding(t *testing.T) {
	headline, findings := results.SplitSummary(results.Summary("It fell.", "", "a=x\n- b=y fell."))
	if headline != "It fell." || !slices.Equal(findings, []string{`a=x\x0a- b=y fell.`}) {
		t.Errorf("got %q and %q", headline, findings)
	}
}
