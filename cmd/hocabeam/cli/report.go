package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cubeio"
)

type reportFlags struct{}

func (f *reportFlags) add(*pflag.FlagSet) {}

func (f *reportFlags) check() error { return nil }

func (f *reportFlags) write(context.Context, *app, *cubeio.Cube) error { return nil }
