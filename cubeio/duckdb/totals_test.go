//go:build cgo

package duckdb

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb/internal/engine"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// TestTotals has the rows that must be left out marked with >, and the doubtful ones with ?.
func TestTotals(t *testing.T) {
	db := openDB(t)
	for name, text := range map[string]string{
		"in the middle":         "city,n|Köln,10|>Total,60|Oslo,20|Rome,30",
		"unlabelled, below":     "os,city,n|a,x,30|b,x,20|b,y,10|>,,60",
		"unlabelled, one label": "city,n|>,60|x,30|y,20|z,10",
		"unlabelled, anywhere":  "os,city,n|a,x,31|>,,62|b,x,20|b,y,11",
		"beside a constant":     "unit,city,n|EUR,x,31|EUR,y,20|EUR,z,11|>EUR,,62",
		"rounded":               "city,n|a,33.3|b,33.3|c,33.3|>Total,100.0",
		"rounded to the whole":  "city,n|a,10.4|b,20.4|c,5.1|>Total,36",
		"small and rounded":     "k,n|a,3|b,4|c,5|d,2|>Total,15",
		"rounded, as floats":    "k,item,n|N,a,570.0|N,b,110.0|N,c,236.0|>N,,917.0|S,a,193.0|S,b,401.0|>S,,593.0",
		"of nothing":            "ad,kind,n|a,x,100|b,y,50|>Total: Campaigns,--,150|>Total: Video,Video,0",
		"below headings":        ",day,item,qty,n|Ann Lee,,,,|,2024-03-14,cap,2,1040|,2024-03-20,mug,1,15.5|>Total for Ann Lee,,,3,1055.5|Bo,,,,|,2024-03-21,mug,4,62|>Total for Bo,,,4,62|>TOTAL,,,7,1117.5",
		"beside rates":          "ad,clicks,rate|a,10,1.5%|b,30,2.5%|>Total,40,2.1%",
		"with thousands":        `ad,cost|a,"$1,200.50"|b,$800.25|>Total:,"$2,000.75"`,
		"among years":           "year,n|2021,5|2022,9|>Total,14",
		"among dates":           "day,n|2024-01-01,5|2024-01-02,9|>Totals,14",
		"among numbers":         "age,n|1,5|2,9|3,4|>,18",
		"of one row":            "city,n|Oslo,5|>Total,5",
		"German":                "Ort;Umsatz|Köln;1.200,50|Bonn;800|>Gesamtergebnis;2.000,50",
		"Japanese":              "店,売上|東京,120|大阪,80|>合計,200",
		"with an average":       "city,n|a,10|b,25|c,4|>Total,39|>Average,13",
		"subtotals":             "region,item,n|N,cap,10|N,mug,20|>N,Subtotal,30|S,cap,5|>S,Subtotal,5|>Total,,35",
		"labels not repeated":   "region,item,n|N,cap,10|,mug,20|>N Total,,30|S,cap,5|,mug,7|>S Total,,12|>Grand Total,,42",
		"total for":             "who,item,n|Ann,cap,10|Ann,mug,20|>Total for Ann,,30|Bo,cap,5|Bo,mug,7|>Total for Bo,,12|>TOTAL,,42",
		"above their rows":      "region,item,n|>N,Total,30|N,cap,10|N,mug,20|>S,Total,12|S,cap,5|S,mug,7",
		"bare subtotals":        "region,item,n|N,cap,10|N,mug,20|>,,30|S,cap,5|S,mug,7|>,,12|>,,42",
		"statement":             "line,n|Sales,900|Fees,125|>Total income,1025|Rent,300|Wages,410|>Total expenses,710",
		"rollup":                "region,item,n|N,cap,10|N,mug,20|>N,,30|S,cap,5|S,mug,7|>S,,12|>,,42",
		"cube":                  "a,b,n|x,u,11|x,v,20|y,u,5|y,v,7|>x,All,31|>y,All,12|>All,u,16|>All,v,27|>All,All,43",
		"by day":                "day,shop,n|2024-01-01,a,10|2024-01-01,b,20|>2024-01-01,All shops,30|2024-01-02,a,15|2024-01-02,b,7|>2024-01-02,All shops,22",
		"by an age":             "age,sex,n|>20,Total,31|>21,Total,12|20,f,11|21,f,5|20,m,20|21,m,7",
		"compact pivot":         "Row Labels,Sum of n|?North,30|Cap,10|Mug,20|?South,5|Cap,5|>Grand Total,35",
		"three levels":          "Row Labels,n|?2023,420|?Q1,300|Jan,110|Feb,190|?Q2,120|Apr,120|?2024,95|?Q1,95|Jan,40|Feb,55|>Grand Total,515",
		"a country and states":  "name,people|?Utopia,8412345|North,4100200|South,3012100|West,1300045",
		"a member in each year": "geo,year,n|?EU,2020,6130|AT,2020,1040|BE,2020,2075|CZ,2020,3015|?EU,2021,7511|AT,2021,1102|BE,2021,3209|CZ,2021,3200",
		"a brand and a total":   "brand,fuel,n|Shell,gas,10|Total,gas,25|BP,gas,20|>Total,,55",
		"more than the rows":    "ad,kind,n|a,x,100|b,y,50|>Total: Campaigns,--,150|?Total: Account,--,190",
		"users overlap":         "os,city,users|?,,55|a,x,30|b,x,20|b,y,10",
		"with continents":       "name,n|?World,100|Asia,60|Europe,40|China,35|India,25|France,18|Spain,22",
		"weak evidence":         "geo,year,n|?EU,2010,60|A,2010,10|B,2010,20|C,2010,30|?EU,2020,75|A,2020,11|B,2020,32|C,2020,32",
		"always near a third":   "m,unit,n|1,A,107|1,B,53|?1,Firm,160|2,A,114|2,B,56|?2,Firm,170|3,A,121|3,B,59|?3,Firm,180|4,A,128|4,B,62|?4,Firm,190|5,A,135|5,B,65|?5,Firm,200",
		"a brand by chance":     "brand,n|Shell,10|BP,20|?Total,30|Esso,400|Aral,350",

		"one, two, three":    "k,n|a,1|b,2|c,3",
		"half":               "k,n|a,50|b,25|c,15|d,10",
		"a fixed split":      "day,k,n|?1,a,61728.39|1,b,37037.03|1,c,24691.36|?2,a,4938.27|2,b,2962.96|2,c,1975.31",
		"in proportion":      "day,k,n|1,a,101|1,b,202|?1,c,303|2,a,157|2,b,314|?2,c,471|3,a,999|3,b,1998|?3,c,2997",
		"equal pairs":        "side,ref,n|debit,a,1234.56|credit,a,1234.56|debit,b,99.17|credit,b,99.17",
		"a missing label":    "k,n|a,1|b,2|,3|c,4|d,9",
		"a product's name":   "k,n|Cap,4|Mug,9|Total Care,2|Colgate Total,3|All Stars,5",
		"a running balance":  "k,n,balance|a,5,5|b,7,12|c,12,24",
		"all as a category":  "gender,n|All,12|Female,40|Male,35",
		"a ledger that nets": "k,n|rent,-1200.5|food,-310.25|pay,1510.75",
	} {
		t.Run(name, func(t *testing.T) {
			var file, data, sure []string
			for _, line := range strings.Split(text, "|") {
				row := strings.TrimLeft(line, ">?")
				if file = append(file, row); line[0] != '>' {
					data = append(data, row)
				}
				if row == line {
					sure = append(sure, row)
				}
			}
			loads := 0
			read := func(lines []string, options Options) (table, warnings string) {
				loads++
				options.Stdin = strings.NewReader(strings.Join(lines, "\n"))
				source, err := load(t.Context(), db, fmt.Sprint(name, loads), "-", options)
				must(t, err)
				return dump(rowsOf(t, db, source)), strings.Join(source.Warnings, "\n")
			}
			got, warnings := read(file, Options{})
			if want, _ := read(data, Options{KeepTotals: true}); got != want {
				t.Errorf("\ngot  %s\nwant %s", got, want)
			}
			if strings.Contains(warnings, "is left out") != (len(data) < len(file)) || strings.Contains(warnings, "--drop-totals") != (len(sure) < len(data)) {
				t.Errorf("the warnings are %q", warnings)
			}
			if len(sure) < len(data) {
				got, _ := read(file, Options{DropTotals: true})
				if want, _ := read(sure, Options{KeepTotals: true}); got != want {
					t.Errorf("with --drop-totals\ngot  %s\nwant %s", got, want)
				}
			}
		})
	}
}

func TestRealEventsHaveNoTotals(t *testing.T) {
	db := openDB(t)
	for _, file := range referenceFiles(t, "rows", "*.parquet", 3) {
		text := filepath.Join(t.TempDir(), "rows.csv")
		must(t, db.Exec(t.Context(), "COPY (FROM "+engine.QuotePath(file)+" LIMIT 20000) TO "+engine.QuotePath(text)))
		source, err := load(t.Context(), db, file, text, Options{})
		if err != nil || strings.Contains(strings.Join(source.Warnings, " "), "total") {
			t.Errorf("%s: %q, %v", file, source.Warnings, err)
		}
	}
}

func TestATotalThatIsNamedStays(t *testing.T) {
	text, parquet := filepath.Join(t.TempDir(), "rows.csv"), filepath.Join(t.TempDir(), "rows.parquet")
	const lines = "city,day,n\nOslo,31/01/2024,10\nRome,31/01/2024,25\nTotal,31/01/2024,$35.00\n"
	must(t, os.WriteFile(text, []byte(lines), 0o600))
	rows := "FROM (VALUES ('Oslo', 10), ('Total', 35), ('Rome', 25)) AS t(city, n)"
	must(t, openDB(t).Exec(t.Context(), "COPY ("+rows+") TO "+engine.QuotePath(parquet)))
	for _, path := range []string{text, parquet} {
		table, err := Open(t.Context(), path, Options{})
		must(t, err)
		expect := func(table *sqlstage.Table, region cube.Region, measure string, want float64) {
			t.Helper()
			view, err := table.View(t.Context(), region, cube.Features{Measures: []string{measure}})
			if err != nil || len(view.Rows) != 1 || view.Rows[0][0].Float() != want {
				t.Errorf("%s of %v in %s is %v, %v; want %v", measure, region, path, view, err, want)
			}
		}
		filtered, err := table.Define(t.Context(), sqlstage.Definition{Where: "city IN ('Oslo', 'Total')"})
		must(t, err)
		expect(filtered, nil, "sum(n)", 45)
		expect(table, cube.Region{{Dimension: "city", Value: cube.Text("Total")}}, "sum(n)", 35)
		expect(table, nil, "sum(n) FILTER (WHERE city = 'Total')", 35)
		expect(table, nil, "sum(n)", 35)
		if path == text {
			expect(filtered, nil, "count(*) FILTER (WHERE day = '2024-01-31')", 2)
		}
		must(t, table.Close())
	}
}
