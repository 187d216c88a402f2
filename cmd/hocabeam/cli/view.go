package cli

import (
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/expr/spelling"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

func init() { commands = append(commands, viewCommand) }

type viewFlags struct {
	region, features, where string
	format                  formatFlags
	input                   inputFlags
}

func viewCommand(a *app) *cobra.Command {
	var f viewFlags
	command := &cobra.Command{
		Use:   "view CUBE [--region dim=value,...] [--features a,b]",
		Short: "Show one region of a stored cube or of a table",
		Long: `Show the features of one region: a row for each combination of the dimensions among the features.

A stored cube is looked up, and with neither flag all its regions are listed. A table is filtered
and grouped, and its measures are formulas such as sum(cost). In a region, NULL is the NULL value
and "NULL" is text.`,
		Example: `  hocabeam view result --region origin=JFK --features dest,contribution
  hocabeam view ads.csv --region device=phone --features "day,sum(cost)/sum(clicks)"`,
		Args: oneArgument("CUBE"),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command.Context(), a, args[0]) },
	}
	flags := command.Flags()
	flags.StringVar(&f.region, "region", "", "the `region`, such as origin=JFK,dest=BOS (default: the population)")
	flags.StringVar(&f.features, "features", "", "`list` of dimensions and measures (default: all stored measures, or count(*))")
	flags.StringVar(&f.where, "where", "", "use only the rows or cells that meet this SQL `condition`")
	addZoneFlag(flags, &f.input.zone)
	f.format.add(flags)
	f.input.add(flags)
	return command
}

func (f *viewFlags) run(ctx context.Context, a *app, path string) (err error) {
	if err := f.format.check(); err != nil {
		return err
	}
	stored, err := source.Stored(ctx, path)
	if err != nil {
		return err
	}
	if stored != nil && f.where == "" && f.input.zone == "" {
		if f.region == "" && f.features == "" {
			finding, err := analysis.Read(ctx, stored, 0)
			if err != nil {
				return err
			}
			return f.format.show(a, finding)
		}
		if features, plain := f.sortFeatures(stored.Schema()); plain { // a look-up needs no SQL engine
			return f.view(ctx, a, stored, features, nil)
		}
	}
	table, err := f.input.open(ctx, a, path)
	if err != nil {
		return err
	}
	defer a.closeInput(table, &err)
	filtered, err := table.InZone(f.input.zone)
	if err == nil {
		filtered, err = filtered.Define(ctx, sqlstage.Definition{Where: f.where})
	}
	if err != nil {
		return err
	}
	features, _ := f.sortFeatures(table.Schema())
	return f.view(ctx, a, filtered, features, slices.Concat(filtered.Source().Warnings, filtered.Review(ctx, splitList(f.features)...)))
}

// sortFeatures tells attributes from measures, and reports whether all are plain names.
func (f *viewFlags) sortFeatures(schema cube.Schema) (features cube.Features, plain bool) {
	plain = true
	for _, item := range splitList(f.features) {
		if names, err := formula.Names(item); err == nil && len(names) == 1 && item == formula.QuoteName(names[0]) {
			item = names[0]
		}
		_, notDimension := schema.Dimension(item)
		_, notMeasure := schema.MeasureIndex(item)
		// A bare word that is neither goes where the error will suggest the nearest name.
		misspelt := len(schema.Measures) == 0 && !slices.Contains([]rune(item), '(')
		isPeriod := strings.HasPrefix(strings.ToLower(item), "period(")
		if plain = plain && !isPeriod; notDimension == nil || misspelt || isPeriod {
			features.Attributes = append(features.Attributes, item)
		} else {
			features.Measures, plain = append(features.Measures, item), plain && notMeasure == nil
		}
	}
	if features.Measures == nil {
		if features.Measures = schema.MeasureNames(); len(schema.Measures) == 0 {
			features.Measures = []string{"count(*)"}
		}
	}
	return features, plain
}

func (f *viewFlags) view(ctx context.Context, a *app, c cube.Cube, features cube.Features, warnings []string) error {
	region, err := cube.ParseRegion(f.region, c.Schema())
	if err != nil {
		return err
	}
	table, err := c.View(ctx, region, features)
	if err != nil {
		return err
	}
	if len(table.Rows) == 0 {
		a.note("The view is empty: the cube holds nothing for this region and these dimensions.")
	}
	warnings = slices.Concat(warnings, formula.Rounded(table, len(features.Attributes)), spelling.InView(table, len(features.Attributes)))
	if f.format.name != "json" {
		return f.format.showTable(a, table, warnings)
	}
	// Each row is a finer region, so JSON has the shape of every other result.
	keys := len(features.Attributes)
	listing := render.Listing{About: cubeio.About{Warnings: warnings}}
	for _, column := range table.Columns[keys:] {
		listing.Schema.Measures = append(listing.Schema.Measures, cube.Measure{Name: column.Name, Kind: column.Kind})
	}
	for _, row := range table.Rows {
		cell := cube.Cell{Region: region, Measures: row[keys:]}
		for i, column := range table.Columns[:keys] {
			cell.Region = cell.Region.With(column.Name, row[i])
		}
		listing.Regions = append(listing.Regions, cell)
	}
	return f.format.showListing(a, listing)
}
