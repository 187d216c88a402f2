//go:build cgo

package duckdb

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// A sale has a cell for each of saleColumns, written as a result shows it. An empty one is NULL.
type sale map[string]string

var saleColumns = []string{"day", "shop", "code", "amount", "seen"}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomSales(r *rand.Rand) (all []sale) {
	for range 10 + r.IntN(20) {
		day := time.Date(2024, 3, 1+r.IntN(2), 0, 0, 0, 0, time.UTC)
		all = append(all, sale{
			"day":    day.Format(time.DateOnly),
			"shop":   oneOf(r, "north", "Köln/Süd", "a b", ""),
			"code":   oneOf(r, "11", "120", "70000"),
			"amount": oneOf(r, "3", "40", "-7", "0.25", "0.49", ""),
			"seen":   day.Add(oneOf(r, 9*time.Hour+time.Second, 23*time.Hour+30*time.Minute)).Format(time.DateTime),
		})
	}
	return all
}

// fittingType returns one of the types that hold all of a file's cells in a column.
func fittingType(r *rand.Rand, column string, rows []sale) string {
	var cells string
	for _, row := range rows {
		cells += row[column]
	}
	switch {
	case cells == "":
		return oneOf(r, "INTEGER", "DOUBLE", "VARCHAR")
	case column == "day":
		return "DATE"
	case column == "shop":
		return "VARCHAR"
	case column == "seen":
		return oneOf(r, "TIMESTAMP", "TIMESTAMP_MS", "TIMESTAMP_NS", "TIMESTAMPTZ")
	case column == "code" && !strings.Contains(cells, "70000"):
		return oneOf(r, "TINYINT", "USMALLINT", "FLOAT", "VARCHAR")
	case column == "code":
		return oneOf(r, "INTEGER", "BIGINT", "DOUBLE", "DECIMAL(9,2)")
	case !strings.Contains(cells, "."):
		return oneOf(r, "SMALLINT", "BIGINT", "DECIMAL(38,0)")
	}
	return oneOf(r, "DOUBLE", "DECIMAL(4,2)", "DECIMAL(38,2)", "DECIMAL(38,18)")
}

func parquetPart(r *rand.Rand, columns []string, rows []sale) (extension, query string) {
	var selected, values []string
	for _, column := range columns {
		name := oneOf(r, column, strings.ToUpper(column))
		selected = append(selected, fmt.Sprintf("nullif(%s, '')::%s AS %s", column, fittingType(r, column, rows), name))
	}
	for _, row := range rows {
		values = append(values, "('"+strings.Join(row.cells(columns), "', '")+"')")
	}
	return oneOf(r, ".parquet", ".snappy.parquet", ".parq", ""), fmt.Sprintf("SELECT %s FROM (VALUES %s) t(%s)",
		strings.Join(selected, ", "), strings.Join(values, ", "), strings.Join(columns, ", "))
}

func (s sale) cells(columns []string) (cells []string) {
	for _, column := range columns {
		cells = append(cells, s[column])
	}
	return cells
}

func (s sale) object(columns []string) string {
	var members []string
	for _, column := range columns {
		members = append(members, strings.Replace(fmt.Sprintf("%q: %q", column, s[column]), `""`, "null", 1))
	}
	return "{" + strings.Join(members, ", ") + "}"
}

func textPart(t *testing.T, r *rand.Rand, columns []string, rows []sale) (extension, contents string) {
	extension = oneOf(r, ".csv", ".tsv", ".jsonl", "")
	separator := map[string]string{".csv": ",", ".tsv": "\t", "": "|"}[extension]
	if separator != "" {
		contents = strings.Join(columns, separator) + "\n"
	}
	for _, row := range rows {
		if separator == "" {
			contents += row.object(columns) + "\n"
		} else {
			contents += strings.Join(row.cells(columns), separator) + "\n"
		}
	}
	if r.IntN(3) > 0 {
		return extension, contents
	}
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	_, err := w.Write([]byte(contents))
	must(t, err, w.Close())
	return extension + ".gz", compressed.String()
}

// randomLayout spreads the sales over files, and puts others beside them that must not be counted.
func randomLayout(t *testing.T, r *rand.Rand, all []sale, text bool) map[string]string {
	keys := oneOf(r, nil, []string{"day"}, []string{"shop"}, []string{"day", "code"}, []string{"shop", "seen"})
	parts := map[string][]sale{}
	var names []string
	for _, row := range all {
		var name string
		for _, key := range keys {
			name += key + "=" + cmp.Or(url.PathEscape(row[key]), "__HIVE_DEFAULT_PARTITION__") + "/"
		}
		if name += fmt.Sprintf("part-%05d-tid-1-c000", r.IntN(3)); parts[name] == nil {
			names = append(names, name)
		}
		parts[name] = append(parts[name], row)
	}
	files := map[string]string{}
	for _, name := range names {
		columns := slices.DeleteFunc(slices.Clone(saleColumns), func(column string) bool {
			return slices.Contains(keys, column) && r.IntN(3) > 0 // some writers keep a key in the file
		})
		r.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
		extension, contents := parquetPart(r, columns, parts[name])
		if text {
			extension, contents = textPart(t, r, columns, parts[name])
		}
		files[name+extension] = contents
		folder := name[:strings.LastIndex(name, "/")+1]
		switch r.IntN(8) {
		case 0:
			files[folder+"_started_2"], files[folder+"part-00000-tid-2-c000"+extension] = "", contents
		case 1:
			files["_temporary/0/"+name+extension] = contents
		case 2:
			files[name+extension+oneOf(r, ".bak", "._COPYING_", ".tmp")] = contents
		case 3:
			files[folder+".part-0-1.inprogress.7f3a"] = contents
		case 4:
			files[oneOf(r, "_SUCCESS", "README.md", "notes.txt", "schema.json", name+".crc")] = `{"day": 1}`
		}
	}
	return files
}

func TestEveryLayoutGivesTheSameRows(t *testing.T) {
	t.Parallel()
	db := openDB(t)
	for seed := range uint64(testenv.Draws(12, 24)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 23))
			all := randomSales(r)
			var want []string
			for _, row := range all {
				cells := row.cells(saleColumns)
				for i := range cells {
					cells[i] = cmp.Or(cells[i], "NULL")
				}
				want = append(want, strings.Join(cells, ","))
			}
			slices.Sort(want)
			c := folderCase{columns: strings.Join(saleColumns, ", "), rows: strings.Join(want, " / "), mayWarn: true}
			c.text = seed%3 == 0
			c.check(t, writeFolder(t, db, randomLayout(t, r, all, c.text)))
		})
	}
}
