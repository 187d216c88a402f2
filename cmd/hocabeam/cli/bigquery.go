package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

const (
	tebibyte = 1 << 40
	// dollarsPerTebibyte is the list price on demand in the US.
	dollarsPerTebibyte = 6.25
)

// bigQueryFlags say how to use BigQuery, as the input and as the output.
type bigQueryFlags struct {
	options bigquery.Options
	// plan is --plan, if the command has it.
	plan *pflag.Flag
}

func (f *bigQueryFlags) add(flags *pflag.FlagSet) {
	s, o := newKeyedSettings(), &f.options
	s.keys.StringVar(&o.Project, "project", "", "")
	s.keys.StringVar(&o.Location, "location", "", "")
	o.MaxBytesBilled = tebibyte
	s.keys.Func("max-bytes", "", func(text string) error {
		size, err := humanize.ParseBytes(text)
		if err != nil || size > math.MaxInt64 {
			return fault.Inputf("write a size such as 500GiB, or 0 for no cap")
		}
		o.MaxBytesBilled = int64(size)
		return nil
	})
	s.keys.DurationVar(&o.Timeout, "timeout", 0, "")
	s.keys.StringVar(&o.TempDataset, "temp-dataset", "", "")
	s.keys.StringVar(&o.Endpoint, "endpoint", "", "")
	s.addAs(flags, "bigquery", "BigQuery")
	f.plan = flags.Lookup("plan")
}

// forInput does not copy an input query for a plan, which runs nothing.
func (f *bigQueryFlags) forInput() bigquery.Options {
	options := f.options
	if f.plan != nil && f.plan.Value.String() == "true" {
		options.TempDataset = ""
	}
	return options
}

// produce runs an operator, whose result goes to the options' output, and then hands it to use.
// For a table, the workers store the cube in the work folder, and BigQuery loads it from there.
func (f *bigQueryFlags) produce(ctx context.Context, a *app, options pipeline.Options, operator operator, use func(*analysis.Finding) error) (err error) {
	table := bigquery.Destination{Path: options.Output, WorkFolder: options.WorkFolder, Options: f.options}
	if bigquery.IsPath(table.Path) {
		if err := table.Check(ctx); err != nil {
			return err
		}
		options.Output = storage.Join(options.WorkFolder, "hocabeam-cube-"+strings.ToLower(rand.Text()))
		defer func() { err = errors.Join(err, storage.RemoveAll(context.WithoutCancel(ctx), options.Output)) }()
	}
	finding, err := operator(options)
	if err == nil && bigquery.IsPath(table.Path) {
		a.progress("loading " + table.Path)
		err = table.Load(ctx, finding.Cube, time.Time{})
	}
	if err != nil {
		return err
	}
	return use(finding)
}

// estimate adds what the queries would cost to a plan.
func (f *bigQueryFlags) estimate(ctx context.Context, in cube.Cube, plan *pipeline.Plan) error {
	table, ok := in.(*sqlstage.Table)
	if !ok || !bigquery.IsPath(table.Source().Name) {
		return nil
	}
	statements := make([]string, len(plan.Statements))
	for i, statement := range plan.Statements {
		statements[i] = statement.SQL
	}
	cost, err := bigquery.Estimate(ctx, table, statements)
	if err != nil {
		return err
	}
	size := func(bytes int64) string { return humanize.IBytes(uint64(bytes)) }
	plan.Steps = append(plan.Steps, fmt.Sprintf("BigQuery: %d queries would process up to %s, about $%.2f at $%.2f a TiB",
		len(statements), size(cost.Ahead), float64(cost.Ahead)/tebibyte*dollarsPerTebibyte, dollarsPerTebibyte))
	if cost.Billed > 0 {
		plan.Steps = append(plan.Steps, "BigQuery: preparing the input and choosing its dimensions was billed "+size(cost.Billed)+", and a run repeats that")
	}
	if limit := f.options.MaxBytesBilled; limit > 0 && cost.Ahead+cost.Billed > limit {
		plan.Steps = append(plan.Steps, "BigQuery: a run may stop at the cap of "+size(limit)+"; raise it with --bigquery max-bytes=SIZE")
	}
	return nil
}
