package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/suggest"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/bigquery"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/store/dbserver"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

// refuseIncomplete answers a request that lacks a part of its question with the table's columns,
// and with the user's command line made whole.
func (a *app) refuseIncomplete(ctx context.Context, path string, table *sqlstage.Table, request analysis.Request) error {
	lacking := suggest.Lacking(request)
	if lacking == "" {
		return nil
	}
	message := a.wrap(lacking) + "\n\n" + a.describeColumns(table)
	if bigquery.IsPath(path) || dbserver.IsURL(path) { // to try commands would be billed, or would copy the whole table
		return fault.Inputf("%s", message)
	}
	flags, err := suggest.Flags(ctx, table, request)
	switch {
	case errors.Is(err, cube.ErrInput):
		return fault.Inputf("%s\n\nNo command can be suggested: %w", message, err)
	case err != nil:
		return err
	}
	end := slices.Index(append(slices.Clip(a.args), "--"), "--") // what follows -- is no flag
	words := slices.Concat([]string{"hocabeam"}, a.args[:end], flags, a.args[end:])
	for i, word := range words {
		words[i] = figure.ShellArgument(word)
	}
	return fault.Inputf("%s\n\nThis command works on it:\n  %s", message, strings.Join(words, " "))
}

// wrap fits the first line of an error, which follows the program's name.
func (a *app) wrap(text string) string {
	const before = "hocabeam: "
	return strings.TrimPrefix(render.Wrap(before, text, "  ", a.width), before)
}

func (a *app) describeColumns(table *sqlstage.Table) string {
	const most = 30
	kinds := map[cube.Kind]string{cube.KindInt: "numbers", cube.KindFloat: "numbers", cube.KindDate: "times", cube.KindTimestamp: "times", cube.KindBool: "booleans"}
	names := map[string][]string{"measures": table.Schema().MeasureNames()}
	for _, column := range table.Schema().Dimensions {
		kind, known := kinds[column.Kind]
		if !known {
			kind = "text"
		}
		names[kind] = append(names[kind], column.Name)
	}
	text := "The input has these columns:"
	for _, kind := range []string{"numbers", "measures", "times", "text", "booleans"} {
		if len(names[kind]) > 0 {
			label := fmt.Sprintf("  %-10s", kind)
			text += "\n" + render.Wrap(label, render.Line(figure.List(names[kind], most)), strings.Repeat(" ", len(label)), a.width)
		}
	}
	return text
}
