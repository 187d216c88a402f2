package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/pipeline"
)

type bigQueryFlags struct{ options bigquery.Options }

func (f *bigQueryFlags) add(*pflag.FlagSet) {}

// produce runs an operator, whose result goes to the options' output, and then hands it to use.
func (f *bigQueryFlags) produce(_ context.Context, _ *app, options pipeline.Options, operator operator, use func(*cubeio.Cube) error) error {
	result, err := operator(options)
	if err != nil {
		return err
	}
	return use(result)
}

// estimate adds what the queries would cost to a plan.
func (f *bigQueryFlags) estimate(context.Context, cube.Cube, *pipeline.Plan) error { return nil }
