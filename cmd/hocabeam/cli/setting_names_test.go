//go:build cgo

package cli_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func TestACureNamesWhatItsReaderCanSet(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ rows, flag, key, field string }{
		{"side,n\na,1\nb,2\n", "with --dims", "with `dimensions`", "with analysis.ExplainRequest.Dimensions"},
		{
			"side;shop;n\na;x;1.234\nb;x;2.345\na;y;1.234\nb;y;2.345\n",
			"with --decimal point", "with `read.decimal` point", "with duckdb.Options.Decimal point",
		},
	} {
		path := testenv.File(t, "t.csv", c.rows)
		const steps = `{s: {explain: t, metric: sum(n), test: "side = 'a'"}}`
		job := testenv.File(t, "job.yaml", fmt.Sprintf("version: 1\ncubes: {t: {source: %q}}\nsteps: %s\n", path, steps))
		for want, args := range map[string][]string{
			c.flag: {"explain", path, "--metric", "sum(n)", "--test", "side = 'a'"},
			c.key:  {"run", job},
		} {
			var stderr strings.Builder
			cli.Run(t.Context(), args, nil, io.Discard, &stderr)
			if !strings.Contains(stderr.String(), want) {
				t.Errorf("%s says %q, want %q", args[0], stderr.String(), want)
			}
		}
		request := analysis.ExplainRequest{Metric: "sum(n)", Sides: analysis.Sides{Test: "side = 'a'"}}
		_, err := analysis.Run(t.Context(), modeltest.Open(t, path), request, analysis.Options{})
		if !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), c.field) {
			t.Errorf("Go says %q, want %q", err, c.field)
		}
	}
}
