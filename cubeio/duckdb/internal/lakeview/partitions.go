package lakeview

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/lake"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// partitions hands DuckDB the values that a table's metadata has for each file. The file is read
// through folders such as hocabeam_partition_0=17, and the column is the 17th of a list of values.
// So any text can be a value, and DuckDB still skips the files that a condition rules out.
type partitions []*partitionColumn

type partitionColumn struct {
	lake.Field
	key string
	// texts are the values other than NULL, as SQL. Their places count from 1, and NULL's is 0.
	texts  []string
	places map[string]int
}

func newPartitions(table *lake.Table) (all partitions) {
	for i, column := range table.Columns {
		c := &partitionColumn{Field: column, key: fmt.Sprintf("hocabeam_partition_%d", i), places: map[string]int{}}
		used := false
		for _, file := range table.Files {
			value, ok := file.Partition[column.Name]
			used = used || ok
			if value != nil && c.places[*value] == 0 {
				c.texts = append(c.texts, engine.QuoteString(withOffset(*value, column.Type)))
				c.places[*value] = len(c.texts)
			}
		}
		if used {
			all = append(all, c)
		}
	}
	return all
}

var endsInSeconds = regexp.MustCompile(`\d:\d\d:\d\d(\.\d+)?$`)

// withOffset puts an instant that names no zone in UTC, and not in the query's zone.
func withOffset(text, sqlType string) string {
	if sqlType == "TIMESTAMPTZ" && endsInSeconds.MatchString(text) {
		return text + "+00"
	}
	return text
}

func (c *partitionColumn) list() string {
	texts := "[" + strings.Join(c.texts, ", ") + "]::VARCHAR[]"
	if sqlType(c.Field) == "" {
		return texts
	}
	return "TRY_CAST(" + texts + " AS " + sqlType(c.Field) + "[])"
}

// check refuses a value that is not of its column's type. DuckDB's own error would quote it.
func (p partitions) check(ctx context.Context, db *engine.DB, table string) error {
	for _, c := range p {
		counted, err := db.Query(ctx, fmt.Sprintf("SELECT coalesce(list_count(%s), 0) = %d", c.list(), len(c.texts)))
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil || !counted.Rows[0][0].Bool() {
			return fault.Inputf("%s has a partition whose %q is not of the type %s; rewrite it with the table's engine",
				table, c.Name, c.Type)
		}
	}
	return nil
}

// folders returns those through which a file is read.
func (p partitions) folders(file lake.File) (path string) {
	for _, c := range p {
		value, ok := file.Partition[c.Name]
		if !ok {
			continue
		}
		place := 0
		if value != nil {
			place = c.places[*value]
		}
		path = filepath.Join(path, fmt.Sprintf("%s=%d", c.key, place))
	}
	return path
}

// scanOptions returns those of read_parquet for files that are partitioned like this one.
func (p partitions) scanOptions(file lake.File) string {
	var types []string
	for _, c := range p {
		if _, ok := file.Partition[c.Name]; ok {
			types = append(types, c.key+": BIGINT")
		}
	}
	if types == nil {
		return "hive_partitioning = false"
	}
	return "hive_partitioning = true, hive_types = {" + strings.Join(types, ", ") + "}"
}

// value returns the SQL of a column in such a scan.
func (p partitions) value(column string) string {
	for _, c := range p {
		if c.Name == column {
			return "list_extract(" + c.list() + ", " + c.key + ")"
		}
	}
	return "NULL"
}
