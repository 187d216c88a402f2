package duckdb

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/internal/tabular"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// addPartitions gives each group a column for every folder named key=value, unless its files have
// that column themselves. Messages call each file by its entry in names.
func addPartitions(groups []*fileGroup, files, names []string) error {
	keys := partitionKeys(files[0])
	values := map[string][]string{}
	for i, file := range files {
		if !slices.Equal(partitionKeys(file), keys) {
			return fault.Inputf("%s and %s lie in folders of different partition keys; choose one layout with a glob",
				names[0], names[i])
		}
		for _, p := range tabular.Partitions(file) {
			if p.Value != "" && !strings.EqualFold(p.Value, "NULL") {
				values[p.Key] = append(values[p.Key], p.Value)
			}
		}
	}
	var columns []engine.Column
	for _, key := range keys {
		if !slices.ContainsFunc(columns, func(c engine.Column) bool { return strings.EqualFold(c.Name, key) }) {
			sqlType := partitionType(values[key], storedFamily(groups, key))
			columns = append(columns, engine.Column{Name: key, SQLType: sqlType})
		}
	}
	for _, g := range groups {
		g.addFolderColumns(columns)
	}
	return nil
}

func partitionKeys(file string) (keys []string) {
	for _, p := range tabular.Partitions(file) {
		keys = append(keys, p.Key)
	}
	return keys
}

// storedFamily returns the family of a column in the first files that have it.
func storedFamily(groups []*fileGroup, name string) family {
	for _, g := range groups {
		if c, ok := g.column(name); ok {
			return familyOf(c.SQLType)
		}
	}
	return otherFamily
}

func (g *fileGroup) addFolderColumns(keys []engine.Column) {
	const pathColumn = "hocabeam_file"
	keys = slices.DeleteFunc(slices.Clone(keys), func(key engine.Column) bool {
		_, own := g.column(key.Name)
		return own
	})
	if len(keys) == 0 {
		return
	}
	var selected []string
	for _, c := range g.columns {
		selected = append(selected, engine.QuoteName(c.Name))
	}
	hive, options := g.suitsHive(), "hive_partitioning = true, hive_types_autocast = false"
	if !hive {
		options = "hive_partitioning = false, filename = '" + pathColumn + "'"
	}
	for _, key := range keys {
		text := engine.QuoteName(key.Name)
		if !hive {
			text = folderValue(pathColumn, key.Name)
		}
		selected = append(selected, "nullif("+text+", '')::"+key.SQLType+" AS "+engine.QuoteName(key.Name))
	}
	g.from = fmt.Sprintf("(SELECT %s FROM read_parquet(%s, %s))", strings.Join(selected, ", "), g.List, options)
	g.columns = append(g.columns, keys...)
}

// suitsHive reports whether DuckDB may read the folders' names, which lets it skip files. It would
// put any folder of the absolute path in place of a column, and it passes over some odd names.
func (g *fileGroup) suitsHive() bool {
	path, err := filepath.Abs(g.Paths[0])
	seen := map[string]bool{}
	for _, key := range partitionKeys(path) {
		if _, own := g.column(key); own || seen[strings.ToLower(key)] {
			return false
		}
		seen[strings.ToLower(key)] = true
	}
	return err == nil && !slices.ContainsFunc(g.Paths, oddFolder.MatchString)
}

var oddFolder = regexp.MustCompile(`=[^/]*[=?\n\\][^/]*/|[?\n\\][^/]*=[^/]*/`)

// folderValue returns the SQL that takes a key's value out of a path, as DuckDB's own reading does.
func folderValue(path, key string) string {
	pattern := engine.QuoteString("(?s).*/" + regexp.QuoteMeta(key) + "=([^/]*)/")
	text := fmt.Sprintf("regexp_extract(%s, %s, 1)", path, pattern)
	return fmt.Sprintf("url_decode(regexp_replace(%s, '^(__HIVE_DEFAULT_PARTITION__|(?i:null))$', ''))", text)
}

// partitionType returns the type that all of a key's values have. As in a text file, digits with a
// leading zero are a code, unless other files store the column as numbers.
func partitionType(values []string, stored family) string {
	values = slices.Compact(values)
	all := func(fits func(string) bool) bool {
		return !slices.ContainsFunc(values, func(value string) bool { return !fits(value) })
	}
	switch {
	case stored == textFamily || len(values) == 0:
		return "VARCHAR"
	case all(func(v string) bool { return isWhole(v, stored == numberFamily) }):
		return "BIGINT"
	case all(isPlainNumber):
		return "DOUBLE"
	case all(func(v string) bool { return strings.EqualFold(v, "true") || strings.EqualFold(v, "false") }):
		return "BOOLEAN"
	case all(func(v string) bool { return isTime(v, "") }):
		return "DATE"
	case all(func(v string) bool { return isTime(v, "", " 15:04", " 15:04:05") }):
		return "TIMESTAMP"
	case all(func(v string) bool { return isTime(v, " 15:04:05Z07:00", " 15:04:05Z0700", " 15:04:05Z07") }):
		return "TIMESTAMPTZ"
	}
	return "VARCHAR"
}

func isWhole(text string, padded bool) bool {
	n, err := strconv.ParseInt(text, 10, 64)
	return err == nil && (padded || strconv.FormatInt(n, 10) == text)
}

// isPlainNumber reports whether a float would be written so, which 1.10 and a long id would not.
func isPlainNumber(text string) bool {
	x, err := strconv.ParseFloat(text, 64)
	plain := strconv.FormatFloat(x, 'f', -1, 64)
	return err == nil && math.Abs(x) < 1<<53 && (text == plain || text == plain+".0")
}

// timeShape rules out what Go parses and DuckDB does not.
var timeShape = regexp.MustCompile(`^[\d-]+([ T]\d\d:[\d:.]+(Z|[+-][01]\d(:?[0-5]\d)?)?)?$`)

// isTime reports whether a text is an ISO date that is followed by one of the clocks.
func isTime(text string, clocks ...string) bool {
	return timeShape.MatchString(text) && slices.ContainsFunc(clocks, func(clock string) bool {
		_, err := time.Parse("2006-1-2"+clock, strings.Replace(text, "T", " ", 1))
		return err == nil
	})
}
