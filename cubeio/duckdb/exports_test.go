//go:build cgo

package duckdb

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestSeveralTables(t *testing.T) {
	const first, second = "city,n\nKöln,1\nOslo,2\n", "item,kg\ncap,5\nmug,7\n"
	const items = "item:text,kg:int / cap,5 / mug,7"
	checkForms(t, []form{
		{name: "after a gap", text: first + "\n" + second, want: sales, warning: `line 5 begins another table, which is not read; --header-line 5 reads it`},
		{name: "the second", text: first + "\n" + second, options: Options{HeaderLine: 5}, want: items},
		{name: "below a title", text: first + "Items\n" + second, want: sales, warning: "--header-line 5"},
		{name: "without a gap", text: first + "city,kg\nRome,5\n", want: sales, warning: "--header-line 4"},
		{name: "padded", text: "city,n,\nKöln,1,\nOslo,2,\n,,\nItems,,\na,b,c\nx,y,1\n", want: sales, warning: "--header-line 6"},
		{name: "three", text: first + "\n" + second + "\n# More\n" + first, want: sales, warning: "more begin at lines 10"},
		{name: "the middle one", text: first + "\n" + second + "\n# More\n" + first, options: Options{HeaderLine: 5}, want: items, note: "--header-line 10"},
		{name: "wider", text: first + "\na,b,c\nx,1,2\ny,3,4\n", want: sales, warning: "--header-line 5"},
		{name: "of years", text: first + "\nPlan\ncity,2020,2021\nx,1,2\n", want: sales, warning: "--header-line 6"},
		{name: "below a summary", text: "orders,revenue\n7,99.5\n\n" + first, want: sales, note: "line 4 is taken for the header"},
		{name: "below a wider summary", text: "from,to,orders\n2024-01-01,2024-01-31,3\n\nDetails\n" + first, want: sales, note: "summary"},
		{name: "below what is called a summary", text: "Summary\nwhat,n\nin,9\nout,6\nnet,3\n\nRows\n" + first, want: sales, note: "--header-line 2 reads that one"},
		{name: "above a summary", text: first + "\nSummary\nRows,2\nLargest,2\n", want: sales, warning: "line 6 begins another table"},
		{name: "the same again", text: "# May\ncity,n\nKöln,1\n\n# June\ncity,n\nOslo,2\n", want: sales, warning: "--header-line 2 reads the first part alone, and --header-line 6"},
		{name: "the first part", text: "# May\ncity,n\nKöln,1\n\n# June\ncity,n\nOslo,2\n", options: Options{HeaderLine: 2}, want: "city:text,n:int / Köln,1"},
		{name: "groups with gaps", text: "city,n\nKöln,1\n\nOslo,2\n\n", want: sales},
		{name: "a group without a number", text: "a,b,n\nx,u,1\nx,v,2\n\ny,u,\ny,v,3\nz,v,4\n", want: "a:text,b:text,n:int / x,u,1 / x,v,2 / y,u,NULL / y,v,3 / z,v,4"},
		{
			name: "side by side", text: "city,n,,item,kg\nKöln,1,,cap,5\nOslo,2,,mug,7\n", warning: "--range A1:B or --range D1:E",
			want: "city:text,n:int,item:text,kg:int / Köln,1,cap,5 / Oslo,2,mug,7",
		},
		{name: "the right one", text: "city,n,,item,kg\nKöln,1,,cap,5\nOslo,2,,mug,7\nRome,3,,,\n", options: Options{Range: "D1:E"}, want: items},
		{name: "rows", text: second + first + second, options: Options{Range: "4:6"}, want: sales},
		{name: "no range", options: Options{Range: "F:B"}, failure: "--range is written"},
		{name: "an empty range", text: first, options: Options{Range: "D:E"}, failure: "nothing in --range D:E"},
	})
}

func TestBareNull(t *testing.T) {
	const quoted = "\"a\",\"n\"\nNULL,1\n\"NULL\",NULL\n\"x\",3\n"
	checkForms(t, []form{
		{name: "R", text: "\"a\",\"n\"\nNA,1\n\"NA\",NA\n", want: "a:text,n:int / NULL,1 / NA,NULL", note: "no quotes"},
		{name: "MySQL", text: "a,n\n\\N,1\n\"x\",2\n", want: "a:text,n:int / NULL,1 / x,2", note: "--types a=text"},
		{name: "kept", text: "\"a\"\nNA\n\"x\"\n", options: Options{Types: map[string]string{"a": "text"}}, want: "a:text / NA / x"},
		{name: "a row of them", text: "\"a\",\"n\"\nNULL,NULL\n\"x\",1\n", want: "a:text,n:int / NULL,NULL / x,1"},
		{name: "quotes where needed", text: "a,n\nNA,1\n\"x, y\",2\n", want: "a:text,n:int / NA,1 / x, y,2"},
		{name: "only the header quoted", text: "\"a\",\"n\"\nNA,1\nUS,2\n", want: "a:text,n:int / NA,1 / US,2"},
		{name: "no quotes", text: "a,n\nNULL,1\nx,2\n", want: "a:text,n:int / NULL,1 / x,2", note: "--missing=NULL"},
	})
	db := openDB(t)
	source, err := load(t.Context(), db, "t", "-", Options{Stdin: strings.NewReader(quoted)})
	must(t, err)
	if rows := rowsOf(t, db, source).Rows; !rows[0][0].IsNull() || rows[1][0].IsNull() {
		t.Errorf("got %v", rows)
	}
}

func TestTimesOfLogs(t *testing.T) {
	instant := values("timestamp", "2015-05-10 06:05:32")
	checkForms(t, []form{
		{name: "Apache", text: column("10/May/2015:08:05:32 +0200"), want: instant, note: "moved to UTC"},
		{name: "in brackets", text: column("[10/May/2015:06:05:32 +0000]"), want: instant},
		{name: "Unix's date", text: column("Sun May 10 06:05:32 UTC 2015"), want: instant},
		{name: "ctime", text: column("Sat May  9 06:05:32 2015"), want: values("timestamp", "2015-05-09 06:05:32")},
		{name: "JavaScript", text: column("Sun May 10 2015 08:05:32 GMT+0200 (Central European Summer Time)"), want: instant},
		{name: "basic ISO", text: column("20150510T060532Z"), want: instant},
		{name: "hours", text: column("2015-05-10 06", "2015-05-10T07", "20150510 08"), want: values("timestamp", "2015-05-10 06:00:00", "2015-05-10 07:00:00", "2015-05-10 08:00:00")},
		{name: "compact hours", text: "dateHour\n2024040623\n", want: "dateHour:timestamp / 2024-04-06 23:00:00", note: "2024013115"},
		{name: "compact minutes", text: "time\n202404062359\n", want: "time:timestamp / 2024-04-06 23:59:00"},
		{name: "compact seconds", text: "created_at\n20240406235901\n", want: "created_at:timestamp / 2024-04-06 23:59:01"},
		{name: "compact months", text: column("202404"), options: as("date"), want: values("date", "2024-04-01")},
		{name: "no such hour", text: "ts\n2024040699\n", want: "ts:timestamp / 2034-02-20 09:31:39", note: "Unix"},
	})
}

// workbook has its rows from A1. A cell that begins with = is a formula without a value.
func workbook(t *testing.T, merged []string, rows ...[]any) string {
	t.Helper()
	book := excelize.NewFile()
	for i, row := range rows {
		for j, value := range row {
			cell := fmt.Sprintf("%c%d", 'A'+j, i+1)
			if formula, ok := strings.CutPrefix(fmt.Sprint(value), "="); ok {
				must(t, book.SetCellFormula("Sheet1", cell, formula))
			} else if value != nil {
				must(t, book.SetCellValue("Sheet1", cell, value))
			}
		}
	}
	for _, cells := range merged {
		from, to, _ := strings.Cut(cells, ":")
		must(t, book.MergeCell("Sheet1", from, to))
	}
	saved, err := book.WriteToBuffer()
	must(t, err)
	return saved.String()
}

func TestCellsAsTheSheetShowsThem(t *testing.T) {
	type row = []any
	fees := workbook(t, []string{"A2:A3", "C2:C3"}, row{"order", "item", "fee"}, row{1001, "cap", 5}, row{nil, "mug"})
	checkForms(t, []form{
		{
			name: "merged labels", want: "region:text,year:int,n:int / N,2023,1 / N,2023,2 / S,2024,3", note: "title",
			text: workbook(t, []string{"A1:C1", "A3:A4", "B3:B4"}, row{"Sales"}, row{"region", "year", "n"}, row{"N", 2023, 1}, row{nil, nil, 2}, row{"S", 2024, 3}),
		},
		{
			name: "merged to the right", want: "a:text,b:text,n:int / x,y,1 / other,other,2",
			text: workbook(t, []string{"A3:B3"}, row{"a", "b", "n"}, row{"x", "y", 1}, row{"other", nil, 2}),
		},
		{name: "a merged amount", text: fees, want: "order:int,item:text,fee:int / 1001,cap,5 / 1001,mug,NULL", warning: "--types fee=text"},
		{name: "a label after all", text: fees, options: Options{Types: map[string]string{"fee": "text"}}, want: "order:int,item:text,fee:text / 1001,cap,5 / 1001,mug,5"},
		{
			name: "tall rows", want: sales,
			text: workbook(t, []string{"A1:A2", "B1:B2", "A3:A4", "B3:B4"}, row{"city", "n"}, nil, row{"Köln", 1}, nil, row{"Oslo", 2}),
		},
		{
			name: "a header of two rows", want: "city:text,2023 plan:int,2023 actual:int,2024 plan:int,2024 actual:int / x,1,2,3,4 / y,5,6,7,8",
			text: workbook(t, []string{"A1:A2", "B1:C1", "D1:E1"}, row{"city", 2023, nil, 2024}, row{nil, "plan", "actual", "plan", "actual"}, row{"x", 1, 2, 3, 4}, row{"y", 5, 6, 7, 8}),
		},
		{
			name: "formulas", want: "k:text,a:int,b:float / x,2,0.5 / y,3,0.75", warning: "3 formulas from C2 on were saved without a value, and computed here",
			text: workbook(t, nil, row{"k", "a", "b"}, row{"x", 2, "=B2/4"}, row{"y", "=B2+1", "=B3/4"}),
		},
		{
			name: "subtotals", want: "k:text,n:int / a,10 / b,20 / c,5", warning: "like rows 6, 7",
			text: workbook(t, nil, row{"k", "n"}, row{"a", 10}, row{"b", 20}, row{"Subtotal", "=SUBTOTAL(9,B2:B3)"}, row{"c", 5},
				row{"Subtotal", "=SUBTOTAL(9,B5:B5)"}, row{"Total", "=SUBTOTAL(9,B2:B6)"}),
		},
		{
			name: "an unknown function", want: "k:text,a:int / x,2 / y,NULL", warning: "the formula in B3 was saved without a value, and cannot be computed",
			text: workbook(t, nil, row{"k", "a"}, row{"x", 2}, row{"y", "=NOSUCH(B2)"}),
		},
	})
}
