package cli

import (
	"bufio"
	"context"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
	"github.com/hocabeam/hocabeam/pipeline/job"
)

func init() { commands = append(commands, runCommand) }

// jobFlags are the flags of the commands that take a job file.
type jobFlags struct {
	parameters []string
	resultFlags
}

func (f *jobFlags) add(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.parameters, "param", nil, "set a parameter of the job, as `name=value`; repeatable")
	flags.StringVar(&f.input.zone, "zone", "", "time `zone` of the analyses and the monitor that name none, such as Europe/Paris (default UTC)")
	f.resultFlags.add(flags)
}

func (f *jobFlags) load(file string) (*job.Job, error) {
	if r := f.input.relation; r.Table != "" || r.Query != "" {
		return nil, fault.Inputf("a job's cubes have the keys table and query, in place of --table and --query; to vary them, use --param")
	}
	parameters := map[string]string{}
	for _, parameter := range f.parameters {
		name, value, ok := strings.Cut(parameter, "=")
		if !ok {
			return nil, fault.Inputf("--param %s has no value; write name=value", parameter)
		}
		parameters[name] = value
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	return job.Load(file, parameters)
}

func (f *inputFlags) jobOptions(a *app, options pipeline.Options) job.Options {
	input := f.options(a)
	return job.Options{
		Pipeline: options, Zone: f.zone, Files: input.Files, BigQuery: input.BigQuery, Relation: input.Relation,
		Note: func(note string) { a.note(note) }, Warn: func(warning string) { a.warn(warning) },
	}
}

func runCommand(a *app) *cobra.Command {
	var (
		f      jobFlags
		step   string
		schema bool
	)
	command := &cobra.Command{
		Use:   "run JOB.yaml",
		Short: "Run the steps of a job file, and show the last one's result",
		Example: `  hocabeam run job.yaml --param date=2025-01-31
  hocabeam run --schema > job.schema.json`,
		Args: func(command *cobra.Command, args []string) error {
			if schema {
				return cobra.NoArgs(command, args)
			}
			return oneArgument("job file")(command, args)
		},
		RunE: func(command *cobra.Command, args []string) error {
			if !schema {
				return f.run(command.Context(), a, args[0], step)
			}
			text, err := job.Schema()
			if err != nil {
				return err
			}
			return a.print(func(w *bufio.Writer) { _, _ = w.Write(text) })
		},
	}
	command.Flags().StringVar(&step, "step", "", "stop after the step of this `name`, and show its result")
	command.Flags().BoolVar(&schema, "schema", false, "print the JSON Schema of job files, for editors")
	f.add(command.Flags())
	return command
}

func (f *jobFlags) run(ctx context.Context, a *app, file, step string) error {
	j, err := f.load(file)
	if err != nil {
		return err
	}
	optionsFor := func(o pipeline.Options) job.Options {
		options := f.input.jobOptions(a, o)
		if options.Step, options.MostRegions = step, f.mostRegions(); f.plan {
			options.Estimate = f.input.bigQuery.estimate
		}
		return options
	}
	if f.plan {
		plan, err := j.Plan(ctx, optionsFor(f.runner.options(a)))
		if err != nil {
			return err
		}
		return f.showPlan(a, plan)
	}
	return f.deliver(ctx, a, func(o pipeline.Options) (*analysis.Finding, error) {
		result, err := j.Run(ctx, optionsFor(o))
		if err != nil {
			return nil, err
		}
		if result.Rows != nil {
			return nil, f.format.showTable(a, result.Rows, nil)
		}
		return result.Finding, nil
	})
}
