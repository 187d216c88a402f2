package duckdb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/intake"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/textfile"
)

// largestInMemory is the most text that becomes a table in memory. More is kept as Parquet.
var largestInMemory int64 = 256 << 20

// load makes the rows at a path a relation of the database, under a name that it does not have yet.
func load(ctx context.Context, db *engine.DB, name, path string, options Options) (sqlstage.Source, error) {
	read, err := intake.Read(ctx, path, db.Scratch(), intake.Options(options))
	if err != nil {
		return sqlstage.Source{}, err
	}
	source := sqlstage.Source{From: engine.QuoteName(name), Name: textfile.Name(path), Remarks: read.Remarks, Notes: read.Notes, Warnings: read.Warnings}
	if len(read.Parquet) > 0 {
		err = loadParquet(ctx, db, &source, read, intake.Options(options))
	} else {
		err = errors.Join(loadText(ctx, db, source.From, read), os.Remove(read.Path))
	}
	source.Notes, source.Warnings = abridged(source.Notes, "notes"), abridged(source.Warnings, "warnings")
	return source, err
}

// abridged keeps a thousand files with the same flaw from filling the screen.
func abridged(messages []string, what string) []string {
	const most = 20
	if len(messages) <= most {
		return messages
	}
	gap := fmt.Sprintf("%d more %s on reading the input are not shown", len(messages)-most, what)
	return slices.Concat(messages[:most/2], []string{gap}, messages[len(messages)-most/2:])
}

func loadText(ctx context.Context, db *engine.DB, relation string, read *intake.Result) error {
	var types, selected []string
	for i, column := range read.Columns {
		types = append(types, fmt.Sprintf("c%d: '%s'", i, db.Dialect().Types[column.Kind]))
	}
	lineSize := max(read.LongestLine+1, 1<<16)
	from := fmt.Sprintf(`read_csv(%s, columns = {%s, after: 'VARCHAR'}, auto_detect = false, header = false, delim = ',', quote = '"', `+
		`escape = '"', new_line = '\n', hive_partitioning = false, max_line_size = %d, buffer_size = %d, parallel = %t)`,
		quotePath(read.Path), strings.Join(types, ", "), lineSize, max(4*lineSize, 2<<20), !read.Multiline)
	for i, column := range read.Columns {
		value := fmt.Sprintf("c%d", i)
		if column.NumberedTime {
			var err error
			if value, err = numberedTime(ctx, db, from, value, column.Column); err != nil {
				return err
			}
		}
		if !column.Unused {
			selected = append(selected, value+" AS "+engine.QuoteName(column.Name))
		}
	}
	query := "SELECT " + strings.Join(selected, ", ") + " FROM " + from
	if read.Size <= largestInMemory {
		return db.Exec(ctx, "CREATE TABLE "+relation+" AS "+query)
	}
	stored := read.Path + ".parquet"
	return db.Exec(ctx, "COPY ("+query+") TO "+engine.QuoteString(stored)+" (FORMAT parquet); "+
		"CREATE VIEW "+relation+" AS FROM read_parquet("+quotePath(stored)+", hive_partitioning = false)")
}

// quotePath keeps DuckDB from taking a file's name for a glob, a URL or a home folder.
func quotePath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return engine.QuoteString(strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]").Replace(path))
}

// numberedTime returns the SQL that makes times of a column of numbers. Their size tells what they count.
func numberedTime(ctx context.Context, db *engine.DB, from, value string, column cube.Column) (string, error) {
	span, err := db.Query(ctx, fmt.Sprintf("SELECT min(%[1]s)::DOUBLE, max(%[1]s)::DOUBLE, "+
		"count(%[1]s) = count(CASE WHEN %[1]s < 1e8 THEN try_strptime(%[1]s::VARCHAR, '%%Y%%m%%d') END) FROM %[2]s", value, from))
	if err != nil {
		return "", err
	}
	least, most, compact := span.Rows[0][0].Float(), span.Rows[0][1].Float(), span.Rows[0][2].Bool()
	const lastSerial, daysBefore1970 = 100_000, 25569
	switch {
	case span.Rows[0][0].IsNull():
		return "NULL::DATE", nil
	case compact && least >= 1000_01_01:
		return "strptime(" + value + "::VARCHAR, '%Y%m%d')::DATE", nil
	case column.Kind == cube.KindInt && least >= 1800 && most <= 2200:
		return "make_date(" + value + ", 1, 1)", nil
	case least > 0 && most < lastSerial && column.Kind == cube.KindInt:
		return "DATE '1899-12-30' + " + value + "::INTEGER", nil
	case least > 0 && most < lastSerial:
		return fmt.Sprintf("epoch_ms(round((%s - %d) * 86400)::BIGINT * 1000)", value, daysBefore1970), nil
	}
	for _, unit := range []struct {
		perSecond float64
		toMicros  string
	}{{1, "* 1000000"}, {1e3, "* 1000"}, {1e6, ""}, {1e9, "// 1000"}} {
		if least >= 1e8*unit.perSecond && most < 1e11*unit.perSecond { // from 1973
			number := value + "::" + db.Dialect().Types[column.Kind]
			return "make_timestamp((" + number + " " + unit.toMicros + ")::BIGINT)", nil
		}
	}
	return "", fault.Inputf("column %q runs from %s to %s, which are not all Unix times in one unit, spreadsheet dates, years or dates such as 20240131; "+
		"name any stand-in for no date with --missing", column.Name, span.Rows[0][0], span.Rows[0][1])
}
