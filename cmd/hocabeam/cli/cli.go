// Package cli is the hocabeam command. A program that imports its own models and calls [Main]
// is the same tool, with those models added.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	_ "github.com/hocabeam/hocabeam/internal/base/heapfloor" // for a quick start
	"github.com/hocabeam/hocabeam/internal/base/settings"
	"github.com/hocabeam/hocabeam/pipeline"
)

// The exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitInput  = 2
	exitAlerts = 3
)

// errAlerts ends a run that worked and found alerts, for a user who asked to hear of them so.
var errAlerts = errors.New("there are alerts")

// Main runs the command line of this process, or serves as a runner's worker, and exits.
func Main() {
	pipeline.ServeIfWorker()
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	// A second Ctrl-C does not wait for the cleaning up. SIGTERM does, since a parent that was
	// interrupted together with this process sends one as well.
	context.AfterFunc(ctx, func() { signal.Reset(os.Interrupt) })
	// A reader that goes away, as head does, must not kill the process before it has cleaned up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// Run runs a command line without the program's name, and returns the exit status: 0 done,
// 1 failed, 2 wrong usage or input, 3 alerts.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{args: args, stdin: stdin, stdout: stdout, console: newConsole(stderr)}
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...)) // nil would mean the process's own
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(settings.OnCommandLine(ctx))
	a.clearProgress()
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errAlerts):
		return exitAlerts
	case ctx.Err() != nil:
		a.say("hocabeam: interrupted")
		return exitFailed
	case !a.started:
		a.say(fmt.Sprintf("hocabeam: %v\nSee '%s --help'.", err, command.CommandPath()))
		return exitInput
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		a.say(fmt.Sprintf("hocabeam: %v\nThe disk is full; what was stored before is unchanged. Free some space, or move work files with --work-dir and TMPDIR.", err))
		return exitFailed
	}
	a.sayError(err)
	if errors.Is(err, cube.ErrInput) {
		return exitInput
	}
	return exitFailed
}

// app is one run of the command line.
type app struct {
	args   []string
	stdin  io.Reader
	stdout io.Writer
	*console
	// started says that the flags and arguments were accepted; printing, that results are going out.
	started, printing bool
}

// commands are added to by the file of each.
var commands []func(*app) *cobra.Command

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "hocabeam",
		Short: "Search every slice of a table for the ones that matter",
		Long: `hocabeam searches every slice of a table (device x country x version ...) for the ones that matter.

INPUT is a file, glob or folder (CSV, TSV, JSON, Parquet, xlsx; gzip or zstd), - for standard
input, a stored cube, bq://project.dataset.table, or a postgres:// or mysql:// URL with --table or --query.`,
		Example: `  hocabeam example
  hocabeam causes flights.csv --metric "sum(cancelled)/sum(flights)" --time date --period 2013-02-09 --against week-before`,
		SilenceErrors: true, SilenceUsage: true,
	}
	root.Version = version()
	root.SetFlagErrorFunc(explainFlagError)
	root.PersistentFlags().BoolVarP(&a.quiet, "quiet", "q", false, "print no progress and no notes; warnings and errors remain")
	root.PersistentFlags().BoolVar(&a.verbose, "verbose", false,
		"print notes as they arise, a failed job's stack, and for a single crawl how many regions it pruned")
	root.SetHelpFunc(a.showHelp)
	for _, build := range commands {
		command := build(a)
		command.Flags().SortFlags = false
		run, repeats := command.RunE, watchRepeats(command.Flags())
		command.RunE = func(c *cobra.Command, args []string) error {
			a.started = true
			a.warn(repeats()...)
			return run(c, args)
		}
		root.AddCommand(command)
	}
	return root
}

// oneArgument accepts exactly one argument, and names it if it is missing.
func oneArgument(name string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch len(args) {
		case 0:
			return fault.Inputf("the %s is missing", name)
		case 1:
			return nil
		}
		return fault.Inputf("there is one %s, and %q is a second; put quotes round globs, formulas and conditions", name, args[1])
	}
}
