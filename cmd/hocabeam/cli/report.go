package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/input/source"
	"github.com/hocabeam/hocabeam/internal/store/storage"
	"github.com/hocabeam/hocabeam/report"
)

func init() { commands = append(commands, reportCommand) }

func reportCommand(a *app) *cobra.Command {
	var f reportFlags
	command := &cobra.Command{
		Use:   "report CUBE [--report FILE.html]",
		Short: "Write a stored cube as one HTML page that works offline",
		Long: `Write a stored cube as one HTML page that works offline: the page that --report gives on the
command that made the cube. Without --report it goes to standard output.`,
		Example: `  hocabeam report result --report result.html`,
		Args:    oneArgument("CUBE"),
		RunE: func(command *cobra.Command, args []string) error {
			if err := f.check(); err != nil {
				return err
			}
			stored, err := source.Stored(command.Context(), args[0])
			switch {
			case err != nil:
				return err
			case stored == nil:
				return fault.Inputf("%s is not a stored cube; make one with --output, or give --report to the command that analyzes it", args[0])
			case f.path != "":
				return f.write(command.Context(), a, stored)
			}
			printErr := a.print(func(w *bufio.Writer) { err = report.Write(command.Context(), w, stored) })
			return errors.Join(err, printErr)
		},
	}
	f.add(command.Flags())
	return command
}

// reportFlags say where the HTML page of a result goes.
type reportFlags struct{ path string }

func (f *reportFlags) add(flags *pflag.FlagSet) {
	defer group(flags, outputFlags)()
	flags.StringVar(&f.path, "report", "", "write the result as a page to this HTML `file`")
}

// check insists on the extension so that a slip of the hand cannot overwrite data.
func (f *reportFlags) check() error {
	if f.path == "" {
		return nil
	}
	if extension := strings.ToLower(filepath.Ext(f.path)); extension != ".html" && extension != ".htm" {
		return fault.Inputf("--report names %s; the name of a page ends in .html", f.path)
	}
	if storage.IsRemote(f.path) {
		return nil
	}
	if info, err := os.Stat(f.path); err == nil && info.IsDir() {
		return fault.Inputf("--report names %s, which is a folder; name a file", f.path)
	} else if err != nil && !errors.Is(err, os.ErrNotExist) {
		return fault.Inputf("--report cannot be written there: %w", err)
	}
	return nil
}

func (f *reportFlags) write(ctx context.Context, a *app, result *cubeio.Cube) error {
	if f.path == "" {
		return nil
	}
	err := storage.Write(ctx, f.path, storage.Durable, func(w io.Writer) error {
		buffered := bufio.NewWriter(w)
		return errors.Join(report.Write(ctx, buffered, result), buffered.Flush())
	})
	if err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	a.note("The report is in " + f.path + ".")
	return nil
}
