package cli

import (
	"bufio"
	"errors"
	"io"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli/internal/render"
	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// formatFlags say how results are printed.
type formatFlags struct {
	name string
	raw  bool
}

var formats = []string{"table", "csv", "json"}

func (f *formatFlags) add(flags *pflag.FlagSet) {
	defer group(flags, outputFlags)()
	flags.StringVar(&f.name, "format", "table", "table, csv or json")
	flags.BoolVar(&f.raw, "raw", false, "write CSV values unchanged, also those that a spreadsheet would run as formulas")
}

// guard says what CSV must protect its reader from.
func (f *formatFlags) guard(a *app) render.Guard {
	return render.Guard{Formulas: !f.raw, Controls: !f.raw || isTerminal(a.stdout)}
}

func (f *formatFlags) check() error {
	i, err := fault.Find("format", f.name, formats)
	if err == nil {
		f.name = formats[i]
	}
	return err
}

// print buffers what write writes. The buffer keeps the first error, so write need not check.
func (a *app) print(write func(*bufio.Writer)) error {
	a.clearProgress()
	a.printing = true
	w := bufio.NewWriterSize(untilClosed{a.stdout}, 64<<10)
	write(w)
	return w.Flush()
}

// untilClosed takes a reader that has gone, as head does, for no failure. All else that the run
// owes, such as a report or its exit status, is still due.
type untilClosed struct{ io.Writer }

func (w untilClosed) Write(text []byte) (int, error) {
	n, err := w.Writer.Write(text)
	if errors.Is(err, syscall.EPIPE) {
		return len(text), nil
	}
	return n, err
}

func (f *formatFlags) showListing(a *app, listing render.Listing) error {
	csv := func(w *bufio.Writer) { listing.CSV(w, f.guard(a)) }
	text := func(w *bufio.Writer) { listing.Text(w, widthOf(a.stdout)) }
	write := map[string]func(*bufio.Writer){"table": text, "csv": csv, "json": listing.JSON}[f.name]
	if err := a.print(write); err != nil {
		return err
	}
	if f.name != "table" {
		a.note(listing.About.Notes...)
	}
	if gaps := listing.About.Comparison.Missing; gaps != "" && f.name == "csv" { // which has no headline
		a.warn(gaps)
	}
	a.warn(listing.About.Warnings...)
	return nil
}

// showTable prints a plain table.
func (f *formatFlags) showTable(a *app, table *cube.Table, warnings []string) error {
	plain := render.Table{Table: table, Warnings: warnings}
	csv := func(w *bufio.Writer) { plain.CSV(w, f.guard(a)) }
	text := func(w *bufio.Writer) { plain.Text(w, widthOf(a.stdout)) }
	write := map[string]func(*bufio.Writer){"table": text, "csv": csv, "json": plain.JSON}[f.name]
	defer a.warn(warnings...)
	return a.print(write)
}
