// Package intake reads tables as people save them: separated values, JSON and xlsx. One pass
// over all the files copies their rows into one plain CSV file and sees every cell, so that types
// are settled on the whole table and a cell that does not fit is known by file and line. A second
// pass is made only if some column needs rewriting.
package intake

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// Result is a table that has been read.
type Result struct {
	// Parquet lists local files that hold the table as they are. If there are any, there is no Path.
	Parquet []string
	// Expanded says that the path was a folder or a glob, whose partitions are columns.
	Expanded bool

	// Path is a UTF-8 file without a header, in which a comma follows every cell and an empty cell is NULL.
	Path        string
	Size        int64
	LongestLine int
	Multiline   bool // some cell has a line break
	Columns     []Column

	Remarks         map[string]string
	Notes, Warnings []string
}

// Column describes a column of the file.
type Column struct {
	cube.Column
	// Unused is a column with neither name nor values, as a trailing separator leaves.
	Unused bool
	// NumberedTime says that the numbers stand for dates or times.
	NumberedTime bool
}

var errEmpty = errors.New("the file is empty")

// Read reads the files that a path stands for. What it writes goes into the scratch folder.
func Read(ctx context.Context, path, scratch string, options Options) (_ *Result, err error) {
	s, err := options.settings()
	if err != nil {
		return nil, err
	}
	paths, err := textfile.Expand(ctx, path)
	if err != nil {
		return nil, err
	}
	t := &table{settings: s, scratch: scratch, position: map[string]int{}, interrupted: func() error { return context.Cause(ctx) }}
	t.Remarks, t.Expanded = map[string]string{}, paths[0] != path
	if err := t.startSpool(); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, t.spool.Close()) }()
	read := 0
	for i, member := range paths {
		f := &file{name: textfile.Name(member), index: i, lineWord: "line"}
		switch err := t.readFile(ctx, f, member); {
		case errors.Is(err, errEmpty):
			t.warnf("%s is empty", f.name)
		case err != nil:
			return nil, err
		default:
			read++
		}
	}
	switch {
	case read == 0 && options.HeaderLine > 1:
		return nil, fault.Inputf("%s has nothing from --header-line %d on", textfile.Name(path), options.HeaderLine)
	case read == 0, len(t.Parquet) == 0 && len(t.columns) == 0:
		return nil, fault.Inputf("%s is empty; did its export fail?", textfile.Name(path))
	case len(t.Parquet) == read:
		return &t.Result, nil
	case len(t.Parquet) > 0:
		return nil, fault.Inputf("%s holds both Parquet and other files; choose one kind with a glob such as '*.parquet'", path)
	case read > 1:
		t.notef("%s: %d files are read as one table", path, read)
	}
	return &t.Result, t.finish(textfile.Name(path), read)
}

func (t *table) readFile(ctx context.Context, f *file, path string) (err error) {
	contents, err := textfile.OpenBytes(ctx, path, t.options.Stdin)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, contents.Close()) }()
	peeked, err := contents.Head(64)
	if err != nil {
		return err
	}
	head := string(peeked)
	if strings.HasPrefix(head, "PAR1") && !strings.HasSuffix(textfile.Extension(path), "sv") {
		local, err := t.localCopy(ctx, contents, path)
		t.Parquet = append(t.Parquet, local)
		return err
	}
	if textfile.Extension(path) == ".parquet" && head != "" {
		return fault.Inputf("%s does not begin like a Parquet file; it is damaged, encrypted or misnamed", f.name)
	}
	if t.Expanded && head != "" {
		if err := t.readPartition(f, path); err != nil {
			return err
		}
	}
	if strings.HasPrefix(head, "PK\x03\x04") {
		local, err := t.localCopy(ctx, contents, path)
		if err != nil {
			return err
		}
		f.typed, f.lineWord = true, "row"
		return t.readWorkbook(f, local)
	}
	if err := refuseForeign(f.name, head); err != nil {
		return err
	}
	text, err := contents.Text(t.options.Encoding)
	if err != nil {
		return err
	}
	if err = t.readText(f, text, textfile.Extension(path)); text.Warning() != "" {
		t.Warnings = append(t.Warnings, text.Warning())
	}
	return err
}

func (t *table) readText(f *file, text io.Reader, extension string) error {
	w := newWindow(text, f.name)
	if err := w.grow(); err != nil {
		return err
	}
	if t.separator == 0 {
		if err := refuseBinary(f.name, w.text); err != nil {
			return err
		}
		if slices.Contains([]string{".json", ".jsonl", ".ndjson"}, extension) || jsonStart.MatchString(w.text) {
			f.typed = true
			return t.readJSON(f, w)
		}
	}
	f.separator = sniffSeparator(w, t.separator, t.options.HeaderLine)
	return t.readGrid(f, newDelimited(w, f.separator).next)
}

// finish settles the columns, and rewrites the spool if one of them needs it.
func (t *table) finish(name string, files int) error {
	if err := t.out.Flush(); err != nil {
		return spoolError(err)
	}
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	asked, err := t.options.TypesOf(names)
	if err != nil {
		return err
	}
	readings := make([]reading, len(t.columns))
	var partial []string
	used := 0
	for i, c := range t.columns {
		if readings[i], err = t.settle(c, asked[i]); err != nil {
			return err
		}
		settled := Column{Column: cube.Column{Name: c.name, Kind: readings[i].kind}, Unused: c.unnamed && c.filled == 0 && t.rows > 0}
		settled.NumberedTime = settled.Kind.Numeric() && t.isNumberedTime(c, asked[i])
		t.Columns = append(t.Columns, settled)
		if !settled.Unused {
			if used++; c.files < files {
				partial = append(partial, c.name)
			}
		}
	}
	if used == 0 {
		return fault.Inputf("%s has neither names nor values", name)
	}
	if used > MaxColumns {
		return tooManyColumns(name, 1)
	}
	t.warnOfRows(name, partial)
	if t.rows > 0 && t.narrowest < len(t.columns) || slices.ContainsFunc(readings, func(r reading) bool { return r.rewrite }) {
		return t.rewrite(readings)
	}
	return nil
}

func (t *table) warnOfRows(name string, partial []string) {
	if len(partial) > 0 {
		t.Warnings = append(t.Warnings, PartialColumns(partial))
	}
	if t.totals.count > 0 {
		t.warnf("%s looks like a row of totals, which every sum would count twice; if it is one, leave it out with --where", t.totals)
	}
	if t.rows == 0 {
		t.warnf("%s has no rows below its header", name)
	}
}

// PartialColumns words the warning of columns that only some of a table's files have.
func PartialColumns(names []string) string {
	return "some of the files lack these columns, which are empty in their rows: " + list(names)
}

func list(names []string) string {
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = show(name)
	}
	return figure.List(shown, 10)
}
