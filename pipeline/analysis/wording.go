package analysis

import (
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
)

func checkWording(w cubeio.Wording) error {
	if !figure.IsStyle(w.ShowAs) {
		return fault.Inputf("a metric cannot be shown as %q; choose number, percent, or a currency such as $ or EUR",
			w.ShowAs)
	}
	return nil
}
