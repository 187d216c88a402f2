//go:build cgo

package duckdb

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// form is an input and what must come of it.
type form struct {
	name, text string
	options    Options
	// want is the table as name:kind,... and then its rows, all separated by " / ".
	want string
	// Each of these is a part of some such message. Without a warning here, there must be none.
	note, warning, remark, failure string
}

func openDB(t testing.TB) *engine.DB {
	t.Helper()
	db, err := engine.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func rowsOf(t testing.TB, db *engine.DB, source sqlstage.Source) *cube.Table {
	t.Helper()
	table, err := db.Query(t.Context(), "FROM "+source.From)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func dump(table *cube.Table) string {
	var cells []string
	for _, c := range table.Columns {
		cells = append(cells, c.Name+":"+c.Kind.String())
	}
	lines := []string{strings.Join(cells, ",")}
	for _, row := range table.Rows {
		for i, value := range row {
			cells[i] = value.String()
		}
		lines = append(lines, strings.Join(cells, ","))
	}
	return strings.Join(lines, " / ")
}

func (f form) check(t *testing.T, db *engine.DB, path string) {
	t.Helper()
	f.options.Stdin = strings.NewReader(f.text)
	source, err := load(t.Context(), db, t.Name(), path, f.options)
	if f.failure != "" {
		if err == nil { // trouble in a column shows once it is used
			_, err = db.Query(t.Context(), "FROM "+source.From)
		}
		if !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), f.failure) {
			t.Fatalf("got the error %.300v, want one with %q", err, f.failure)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	if got := dump(rowsOf(t, db, source)); got != f.want {
		t.Errorf("\ngot  %q\nwant %q", got, f.want)
	}
	if f.warning == "" && len(source.Warnings) > 0 {
		t.Errorf("warned: %q", source.Warnings)
	}
	for _, messages := range []struct {
		got  []string
		want string
	}{{source.Notes, f.note}, {source.Warnings, f.warning}, {slices.Collect(maps.Values(source.Remarks)), f.remark}} {
		if !strings.Contains(strings.Join(messages.got, "\n"), messages.want) {
			t.Errorf("no message has %q: %q", messages.want, messages.got)
		}
	}
}

func checkForms(t *testing.T, forms []form) {
	t.Helper()
	db := openDB(t)
	for _, f := range forms {
		t.Run(f.name, func(t *testing.T) { f.check(t, db, "-") })
	}
}

const sales = "city:text,n:int / Köln,1 / Oslo,2"

func TestLayouts(t *testing.T) {
	checkForms(t, []form{
		{name: "plain", text: "city,n\nKöln,1\nOslo,2", want: sales},
		{name: "mark and CRLF", text: "\ufeffcity,n\r\nKöln,1\r\nOslo,2\r\n", want: sales},
		{name: "mixed line ends", text: "city,n\rKöln,1\r\nOslo,2\n\x1a", want: sales},
		{name: "Windows-1252", text: "city,n\nK\xf6ln,1\nOslo,2\n", want: sales, warning: "--encoding"},
		{name: "separate accents", text: "city,n\nKo\u0308ln,1\nOslo,2\n", want: sales},
		{name: "semicolons", text: "city;n\nKöln;1\nOslo;2\n", want: sales},
		{name: "tabs", text: "city\tn\nKöln\t1\nOslo\t2\n", want: sales},
		{name: "pipes", text: "city|n\nKöln|1\nOslo|2\n", want: sales},
		{name: "declared separator", text: "sep=~\ncity~n\nKöln~1\nOslo~2\n", want: sales},
		{name: "chosen separator", text: "city n\nKöln 1\nOslo 2\n", options: Options{Separator: "space"}, want: sales},
		{name: "pipes in values", text: "a,tags\nx,p|q\ny,r|s\n", want: "a:text,tags:text / x,p|q / y,r|s"},
		{name: "one column", text: "a\nx\ny; z\nw\n", want: "a:text / x / y; z / w"},
		{name: "padding", text: " city , n \n \"Köln\" , 1\n\"Oslo \",2\x00\n", want: sales},
		{name: "empty rows", text: "\ncity,n\n\nKöln,1\n  \n,\nOslo,2\n,\n\n", want: sales},
		{name: "trailing separators", text: "city,n,\nKöln,1,\nOslo,2,,\n", want: sales},
		{name: "code fence", text: "```csv\ncity,n\nKöln,1\nOslo,2\n```\n", want: sales},
		{name: "title", text: "Sales\ncity,n\nKöln,1\nOslo,2\n", want: sales, note: "line 2 is taken for the header"},
		{name: "padded title", text: "Sales,\n,\ncity,n\nKöln,1\nOslo,2\n", want: sales, note: "--header-line"},
		{name: "export details", text: "By,Ann\nOn,2024-01-01\n\ncity,n\nKöln,1\nOslo,2\n", want: sales, note: "line 4"},
		{name: "details above a wider table", text: "By,Ann\nFor,Bo\na,b,n\nx,y,1\n", want: "a:text,b:text,n:int / x,y,1", note: "line 3"},
		{name: "group names", text: "Place,,Sales,\na,b,n,m\nx,y,1,2\n", want: "a:text,b:text,n:int,m:int / x,y,1,2", note: "line 2"},
		{
			name: "questions and ids", want: sales, warning: "line 2 (and 1 more) looks like units or questions",
			text: "city,n\nWhere do you live?,How many are you?\nQID1,QID2\nKöln,1\nOslo,2\n",
		},
		{name: "labels and units", text: "city,n\nName,Mass (kg)\nKöln,1\nOslo,2\n", want: sales, warning: "line 2"},
		{name: "types", text: "city,n\nstring,integer\nKöln,1\nOslo,2\n", want: sales, warning: "line 2"},
		{
			name: "blank above the numbers", text: "id,n,Why?,Else?\n,,Response,Response\n7,1,a,b\n8,2,c,d\n",
			want: "id:int,n:int,Why?:text,Else?:text / 7,1,a,b / 8,2,c,d", warning: "line 2",
		},
		{
			name: "a real row with a word for a number", text: "city,n\nRome,unknown\nKöln,1\nOslo,2\n",
			want: "city:text,n:text / Rome,unknown / Köln,1 / Oslo,2", remark: "unknown",
		},
		{
			name: "a real row whose label comes back", text: "city,n\nOslo,how would I know?\nKöln,1\nOslo,2\n",
			want: "city:text,n:text / Oslo,how would I know? / Köln,1 / Oslo,2", remark: "know",
		},
		{name: "units", text: "city,n\n,kg\nKöln,1\nOslo,2\n", want: sales, warning: "line 2 looks like units"},
		{name: "comments", text: "# made, by, us\n# today\ncity,n\nKöln,1\nOslo,2\n", want: sales, note: "line 3"},
		{name: "a name with #", text: "#,n\n7,1\n", want: "#:int,n:int / 7,1"},
		{name: "Markdown", text: "| city | n |\n|---|--:|\n| Köln | 1 |\n| Oslo | 2 |\n", want: sales},
		{name: "words after a gap", text: "a,b,c\nx,1,\n\ny,u,v\nz,1,2\n", want: "a:text,b:text,c:text / x,1,NULL / y,u,v / z,1,2"},
		{name: "one year as a name", text: "city,2020\nx,5\n", want: "city:text,2020:int / x,5"},
		{name: "chosen header", text: "x,y\ncity,n\nKöln,1\nOslo,2\n", options: Options{HeaderLine: 2}, want: sales},
		{name: "unnamed first column", text: ",a,b\nr,x,y\ns,z,w\n", want: "column1:text,a:text,b:text / r,x,y / s,z,w"},
		{name: "repeated names", text: "a,A,a_2,\"b\nc\"\n1,2,3,4\n", want: "a:int,A_3:int,a_2:int,b c:int / 1,2,3,4", note: "A_3"},
		{name: "odd names", text: "select,\"a\"\"b\",名前\nit's,\"\"\"\",値\n", want: `select:text,a"b:text,名前:text / it's,",値`},
		{name: "no header", text: "x,5.1\ny,4.9\n", want: "column1:text,column2:float / x,5.1 / y,4.9", warning: "--no-header"},
		{name: "told of no header", text: "x,u\ny,v\n", options: Options{NoHeader: true}, want: "column1:text,column2:text / x,u / y,v"},
		{name: "years as names", text: "Sales\ncity,2019,2020\nx,5,9\n", want: "city:text,2019:int,2020:int / x,5,9"},
		{name: "header again", text: "city,n\nKöln,1\n\ufeffcity,n\nOslo,2\n", want: sales, note: "line 3"},
		{name: "only a header", text: "a,b\n", want: "a:text,b:text", warning: "no rows"},
		{name: "total", text: "city,n\nKöln,1\nOslo,2\nTotal,3\n", want: sales, warning: "line 4 is the total"},
		{name: "total that is no sum", text: "city,n\nKöln,1\nOslo,2\nTotal,9\n", want: sales + " / Total,9", warning: "--drop-totals"},
		{name: "total above", text: "city,n\nTOTAL,3\nKöln,1\nOslo,2\n", want: sales, warning: "line 2 is the total"},
		{name: "footnote", text: "city,n\nKöln,1\nOslo,2\n\nSource: ours\n", want: sales, warning: `line 5 is not a full row`},
		{name: "short row", text: "a,n\nx,1\ny\nz,2\n", want: "a:text,n:int / x,1 / y,NULL / z,2", warning: "line 3"},
		{name: "long row", text: "a,n\n\"x\ny\",1\nz,1,5\n", failure: "line 4 has 3 values"},
		{name: "quotes that are text", text: "a\tn\n\"Big\" Joe\t1\n5\" nail\t2\n", want: `a:text,n:int / "Big" Joe,1 / 5" nail,2`},
		{name: "open quote", text: "a,n\nx,1\n\"y,2\nz,3\n", failure: "line 3: a quote"},
		{name: "zero inside a value", text: "a,n\nx\x00y,1\n", want: "a:text,n:int / x\x00y,1"},
		{name: "nothing", text: "\n", failure: "is empty"},
		{name: "old workbook", text: "\xd0\xcf\x11\xe0\xa1\xb1", failure: ".xls"},
		{name: "binary", text: strings.Repeat("\x01\x02ab", 50), failure: "is not CSV"},
		{name: "bad option", options: Options{Separator: "ab"}, failure: "--separator is"},
		{name: "long line", text: "a\n" + strings.Repeat("x", 5<<20), failure: "line 2: the row is longer than the limit"},
		{name: "many columns", text: strings.Repeat("a,", 5000) + "\n", failure: "limit of 4096"},
		{name: "far too many columns", text: strings.Repeat("a;", 50000) + "\n", failure: "limit of 4096"},
	})
}

// column is a file with one column of interest, x.
func column(cells ...string) string { return "k;x\nk;" + strings.Join(cells, "\nk;") + "\n" }

func values(kind string, cells ...string) string {
	return "k:text,x:" + kind + " / k," + strings.Join(cells, " / k,")
}

func as(kind string) Options { return Options{Types: map[string]string{"X": kind}} }

func TestNumbers(t *testing.T) {
	many := slices.Repeat([]string{"1"}, 30000)
	checkForms(t, []form{
		{name: "exponents", text: column("1e3", "-.5", "2.5E-1"), want: values("float", "1000", "-0.5", "0.25")},
		{name: "decimal commas", text: column("1,5", "1.234,5", "1.000", "1\u00a0234,5"), want: values("float", "1.5", "1234.5", "1000", "1234.5")},
		{name: "thousands", text: column("1,234.5", "1,000", "1'000.5", "12,34,567"), want: values("float", "1234.5", "1000", "1000.5", "1234567")},
		{name: "whole thousands", text: column("1,200", "3"), want: values("int", "1200", "3")},
		{name: "millions", text: column("1.234.567"), want: values("int", "1234567")},
		{name: "beyond 64 bits", text: column("10 000 000 000 000 000 000"), want: values("float", "10000000000000000000"), warning: "rounds"},
		{name: "open comma", text: column("1,234", "2,345"), failure: `"1,234" (standard input line 2) could have decimals or thousands`},
		{name: "open point", text: column("1.234"), failure: "--decimal"},
		{name: "chosen comma", text: column("1.234"), options: Options{Decimal: "comma"}, want: values("int", "1234")},
		{name: "chosen point", text: column("1.234"), options: Options{Decimal: "point"}, want: values("float", "1.234")},
		{name: "point among commas", text: "k,x\nk,1.234\n", want: values("float", "1.234")},
		{name: "settled by a neighbour", text: "a;b\n1.234;0,5\n", want: "a:int,b:float / 1234,0.5", note: "--decimal"},
		{name: "against the flag", text: column("1.234", "1,5"), options: Options{Decimal: "point"}, want: values("text", "1.234", "1,5"), remark: "line 3"},
		{name: "both marks", text: column("1.5", "2.5", "1,5"), want: values("text", "1.5", "2.5", "1,5"), remark: `"1,5" (standard input line 4)`},
		{name: "signs", text: column("(12)", "12-", "−12", "+12", "１２"), want: values("int", "-12", "-12", "-12", "12", "12")},
		{name: "dollars", text: column("$1,234.50", "-$2", "($3)", "$ -4", "5"), want: values("float", "1234.5", "-2", "-3", "-4", "5")},
		{name: "euros", text: column("1,5 €", "€2"), want: values("float", "1.5", "2")},
		{name: "two currencies", text: column("$1", "€2"), want: values("text", "$1", "€2"), remark: "line 3"},
		{name: "percent", text: column("7%", "1.1 %", "0"), want: values("float", "0.07", "0.011", "0"), note: "fractions"},
		{name: "percent or not", text: column("7%", "5"), want: values("text", "7%", "5"), remark: "line 3"},
		{name: "codes", text: column("01234", "12345"), want: values("text", "01234", "12345"), remark: "--types x=number"},
		{name: "codes as numbers", text: column("01", "12"), options: as("number"), want: values("int", "1", "12")},
		{name: "numbers as text", text: column("1.50"), options: as("text"), want: values("text", "1.50")},
		{name: "long ids", text: column("9223372036854775807", "9007199254740993"), want: values("int", "9223372036854775807", "9007199254740993")},
		{name: "longer ids", text: column("9223372036854775808", "1"), want: values("text", "9223372036854775808", "1")},
		{name: "rounded ids", text: column("90071992547409931", "0.5"), want: values("float", "90071992547409940", "0.5"), warning: "rounds"},
		{name: "versions", text: "app_version\n1.1\n1.10\n", want: "app_version:text / 1.1 / 1.10"},
		{name: "NA", text: "country,n\nNA,NA\nUS,2\n", want: "country:text,n:int / NA,NULL / US,2", note: `"NA" (standard input line 2) is read as no value`},
		{name: "NaN", text: column("1", "NaN", "-inf"), want: values("float", "1", "NULL", "-Infinity"), warning: `"NaN" (standard input line 3, and 1 more)`, remark: "--missing=NaN"},
		{name: "chosen missing", text: column("1", "#DIV/0!"), options: Options{Missing: []string{"#DIV/0!"}}, want: values("int", "1", "NULL")},
		{name: "late fraction", text: column(append(many, "0.5")...), want: values("float", append(many, "0.5")...)},
		{name: "late text", text: column(append(many, "ca. 5")...), want: values("text", append(many, "ca. 5")...), warning: "line 30002", remark: "--missing='ca. 5'"},
		{name: "not a number when asked", text: column("1", "y"), options: as("number"), failure: "line 3"},
		{name: "booleans", text: column("TRUE", "false", "NA"), want: values("bool", "true", "false", "NULL")},
		{name: "unknown column", text: column("1"), options: Options{Types: map[string]string{"xx": "text"}}, failure: `did you mean "x"`},
	})
}

func TestDates(t *testing.T) {
	days := values("date", "2024-02-01", "2024-01-31")
	checkForms(t, []form{
		{name: "ISO", text: column("2024-02-01", "2024-01-31"), want: days},
		{name: "year first", text: column("2024/2/1", "2024年1月31日"), want: days},
		{name: "dots", text: column("1.2.2024", "31.01.24"), want: days},
		{name: "day first", text: column("01/02/2024", "31/01/2024"), want: days},
		{name: "month first", text: column("2/1/24", "1/31/24"), want: days},
		{name: "month names", text: column("01-Feb-24", "Wednesday, January 31st, 2024"), want: days},
		{name: "other languages", text: column("1. Februar 2024", "31 janv. 2024"), want: days},
		{name: "open order", text: column("01/02/2024"), failure: "--date-order dmy or --date-order mdy"},
		{name: "open year", text: column("24-01-31"), failure: "--date-order dmy or --date-order ymd"},
		{name: "chosen order", text: column("01/02/2024"), options: Options{DateOrder: "mdy"}, want: values("date", "2024-01-02")},
		{name: "settled by a neighbour", text: "a,b\n01/02/2024,13/02/2024\n", want: "a:date,b:date / 2024-02-01,2024-02-13", note: "dmy"},
		{name: "both orders", text: column("13/01/2024", "01/13/2024"), want: values("text", "13/01/2024", "01/13/2024"), warning: "line 3"},
		{name: "no such day", text: column("2023-02-28", "2023-02-29"), want: values("text", "2023-02-28", "2023-02-29"), warning: "line 3"},
		{name: "ISO times", text: column("2024-01-31T23:59:59.25", "2024-02-01"), want: values("timestamp", "2024-01-31 23:59:59.25", "2024-02-01 00:00:00")},
		{name: "twelve hours", text: column("1/31/2024 12:05 AM", "1/31/2024 1:05:09 pm"), want: values("timestamp", "2024-01-31 00:05:00", "2024-01-31 13:05:09")},
		{
			name: "offsets", text: column("2024-01-31T23:30:00-01:00", "2024-02-01 06:00+0530", "Thu, 01 Feb 2024 00:30:00 GMT", "2024-02-01T00:30:00Z"),
			want: values("timestamp", slices.Repeat([]string{"2024-02-01 00:30:00"}, 4)...),
		},
		{name: "Unix time", text: "createdAt,ts\n1700000000,1700000000500\n", want: "createdAt:timestamp,ts:timestamp / 2023-11-14 22:13:20,2023-11-14 22:13:20.5", note: "--types ts=number"},
		{name: "perhaps Unix time", text: column("1700000000"), want: values("int", "1700000000"), remark: "--types x=date"},
		{name: "Unix time when asked", text: column("1700000000.5"), options: as("date"), want: values("timestamp", "2023-11-14 22:13:20.5")},
		{name: "compact", text: "date\n20240131\n", want: "date:date / 2024-01-31"},
		{name: "serials by name", text: "Order Date,paid_to_date\n45322,45322\n", want: "Order Date:date,paid_to_date:int / 2024-01-31,45322", note: "day numbers"},
		{name: "serials", text: column("45323", "45322"), options: as("date"), want: days},
		{name: "mixed units", text: column("5", "1700000000"), options: as("date"), failure: "runs from 5 to 1700000000"},
		{name: "months", text: column("2024-02"), want: values("text", "2024-02"), remark: "--types x=date"},
		{name: "months when asked", text: column("2024-02", "Mar 2024"), options: as("date"), want: values("date", "2024-02-01", "2024-03-01")},
		{name: "versions", text: column("1.2.10", "2.1.11"), want: values("text", "1.2.10", "2.1.11")},
	})
}

func TestJSON(t *testing.T) {
	checkForms(t, []form{
		{name: "lines", text: "{\"city\":\"K\\u00f6ln\",\"n\":1}\r\n \n{\"n\":\"2\",\"city\":\"Oslo\"}", want: sales},
		{name: "array", text: "// ours\n[\n {\"city\": \"Köln\",\n  \"n\": 1},\n {\"city\": \"Oslo\", \"n\": 2},\n]\n", want: sales},
		{name: "a number or text", text: `{"a":"1.200","b":"0,5"}`, failure: "--decimal"},
		{name: "late key", text: `{"a":1}{"b":true}{}`, want: "a:int,b:bool / 1,NULL / NULL,true / NULL,NULL"},
		{name: "nesting", text: `{"u":{"a":1.234,"b":null},"l":[1,"]"]}`, want: `u.a:float,u.b:text,l:text / 1.234,NULL,[1,"]"]`},
		{name: "NaN", text: "{\"a\":1}\n{\"a\":NaN}\n", want: "a:float / 1 / NULL", warning: "line 2"},
		{name: "wrapped rows", text: `{"rows":[{"a":1}]}`, want: `rows:text / [{"a":1}]`, warning: `under "rows"`},
		{name: "cut short", text: "[{\"a\":1},\n{\"a\":2}", failure: "cut short"},
		{name: "broken", text: "{\"a\":1}\n{\"a\" 2}\n", failure: "line 2: the JSON should have a colon"},
		{name: "keys of two cases", text: `{"a":1,"A":2}{"A":3}`, want: "a:int,A_2:int / 1,2 / NULL,3", note: `"A" is called "A_2"`},
		{name: "deep", text: strings.Repeat(`{"a":`, 10000), failure: "nesting"},
	})
}
