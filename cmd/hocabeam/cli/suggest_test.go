//go:build cgo

package cli

import (
	"io"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func TestNoCommandIsTriedOnAServer(t *testing.T) {
	t.Parallel()
	table := modeltest.Open(t, testenv.File(t, "t.csv", "shop,kind,sales\na,x,1\na,y,2\nb,x,3\nb,y,4\n"))
	for path, tried := range map[string]bool{"t.csv": true, "bq://project.dataset.t": false, "postgres://ann@db/shop": false} {
		err := (&app{console: newConsole(io.Discard)}).refuseIncomplete(t.Context(), path, table, analysis.ExplainRequest{})
		if err == nil || !strings.Contains(err.Error(), "shop, kind") || strings.Contains(err.Error(), "This command works") != tried {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
