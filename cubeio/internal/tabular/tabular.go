// Package tabular reads tables as people save them: separated values, JSON and xlsx. The files are
// parsed once, on all cores, into a spool of coded blocks. Totals and types are then settled on
// the whole table, so that a cell which does not fit is known by file and line, and the blocks
// become one Parquet file.
package tabular

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
	"github.com/hocabeam/hocabeam/cubeio/internal/leftout"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// Result is a table that has been read.
type Result struct {
	// Parquet lists local files that hold the table as they are. If there are any, there is no Path.
	Parquet []string
	// ParquetNames has what messages call each of them, since some are copies.
	ParquetNames []string
	// Expanded says that the path was a folder or a glob, whose partitions are columns.
	Expanded bool

	// Path is a Parquet file with the columns c0, c1 and so on. Booleans are 0 and 1 in it.
	Path    string
	Columns []Column
	// Totals is a file like it with the rows that were left out, if any, and LeftOut has their labels.
	Totals  *Result
	LeftOut leftout.Rows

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
	// KeepMidnights says that such times are not to become dates.
	KeepMidnights bool
	// Trouble is why the column cannot be read without a flag. It matters only to those who use the column.
	Trouble string
}

var errEmpty = errors.New("the file is empty")

// Read reads the files that a path stands for. What it writes goes into the scratch folder.
// If standIns is not nil, it may name local Parquet files to take in place of some of them.
func Read(ctx context.Context, path, scratch string, options Options, standIns func(context.Context, []string) (map[string]string, error)) (_ *Result, err error) {
	s, err := options.settings()
	if err != nil {
		return nil, err
	}
	listing, err := textfile.Expand(ctx, path)
	if err != nil {
		return nil, err
	}
	paths := listing.Files
	var local map[string]string
	if standIns != nil {
		if local, err = standIns(ctx, paths); err != nil {
			return nil, err
		}
	}
	t := &table{settings: s, scratch: scratch, position: map[string]int{}, keys: map[string]int{}, interrupted: func() error { return context.Cause(ctx) }}
	t.Remarks, t.Expanded = map[string]string{}, paths[0] != path
	t.Notes, t.Warnings = listing.Notes, listing.Warnings
	if t.spool, err = coded.NewSpool(scratch); err != nil {
		return nil, spoolError(err)
	}
	defer func() { err = errors.Join(err, t.spool.Close()) }()
	read := 0
	for i, member := range paths {
		if standIn, ok := local[member]; ok {
			t.addParquet(standIn, member)
			read++
			continue
		}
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
	case read == 0 && options.Range != "":
		return nil, fault.Inputf("%s has nothing in --range %s", textfile.Name(path), options.Range)
	case read == 0, len(t.Parquet) == 0 && len(t.columns) == 0:
		return nil, fault.Inputf("%s is empty; did its export fail?", textfile.Name(path))
	case len(t.Parquet) == read:
		return &t.Result, nil
	case len(t.Parquet) > 0:
		return nil, fault.Inputf("%s holds both Parquet and other files; choose one kind with a glob such as '*.parquet'", path)
	case read > 1:
		t.notef("%s: %d files are read as one table", path, read)
	}
	return &t.Result, t.finish(ctx, textfile.Name(path), read)
}

func (t *table) addParquet(local, path string) {
	t.Parquet = append(t.Parquet, local)
	t.ParquetNames = append(t.ParquetNames, textfile.Name(path))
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
		t.addParquet(local, path)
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
	defer w.close()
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
	f.separator = sniffSeparator(w, t.separator, t.area.top)
	source := newDelimited(w, f.separator)
	f.quotesText = quotesText(w, f.separator)
	source.marksBare, t.quotesText = f.quotesText, t.quotesText || f.quotesText
	return t.readGrid(f, source.next, w)
}
