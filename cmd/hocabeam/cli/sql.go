package cli

import (
	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/job"
)

func init() { commands = append(commands, sqlCommand) }

func sqlCommand(a *app) *cobra.Command {
	var (
		format  formatFlags
		input   inputFlags
		options pipeline.Options
	)
	command := &cobra.Command{
		Use:   "sql QUERY",
		Short: "Run SQL over files, stored cubes, views and crawls",
		Long: `Run one SELECT statement in DuckDB. Beside its own functions, FROM takes:

  'path'                     a table, or the cells of a stored cube
  cube_view('path', ...)     a view, with region, attributes and measures
  crawl('path', ...)         a crawl, with the keys of a job's crawl step`,
		Example: `  hocabeam sql "FROM cube_view('result', region := 'origin=JFK', attributes := ['dest'])"
  hocabeam sql "SELECT region, support FROM crawl('sales.csv',
       models := 'itemset', top := 5, rank_by := 'support')"`,
		Args: oneArgument("QUERY"),
		RunE: func(command *cobra.Command, args []string) error {
			if err := format.check(); err != nil {
				return err
			}
			options.Progress = a.progress
			rows, err := job.Query(command.Context(), args[0], input.jobOptions(a, options))
			if err != nil {
				return err
			}
			return format.showTable(a, rows, nil)
		},
	}
	endReading := group(command.Flags(), readingFlags)
	addZoneFlag(command.Flags(), &input.zone)
	endReading()
	format.add(command.Flags())
	input.add(command.Flags())
	defer group(command.Flags(), runningFlags)()
	command.Flags().StringVar(&options.WorkFolder, "work-dir", "", "`folder` for work files (default: the system's temporary folder)")
	command.Flags().Int64Var(&options.MaxCandidates, "max-candidates", 0, "most candidates that a crawl may hold for a degree (default 30000000)")
	return command
}
