package intent

import (
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

type known map[string][]string

func (k known) Values(column string) ([]string, error) { return k[column], nil }
func (known) HasClock(column string) (bool, error)     { return column != "midnight", nil }
func (known) HasZone(column string) (bool, error)      { return column == "seen", nil }

var paris, _ = calendar.LoadZone("Europe/Paris")

var reader = Reader{
	Table: known{
		"month": {"Apr 2024", "Dec 2023", "Mar 2024"}, "iso": {"2024-02", "2024-03"}, "name": {"April", "Bo", "May", "Zoe", "Ann"},
		"bare": {"Apr", "Feb", "Jan"}, "q": {"Q1 2024", "Q4 2023"}, "dirty": {"Apr 2024", "Mar 2024", "unknown"},
	},
	Columns: func() (columns []cube.Column) {
		for kind, names := range map[cube.Kind]string{
			cube.KindText: "month iso name bare q dirty user.id", cube.KindTimestamp: "ts seen local midnight civil wall",
			cube.KindDate: "date", cube.KindInt: "year 2021",
		} {
			for name := range strings.FieldsSeq(names) {
				columns = append(columns, cube.Column{Name: name, Kind: kind})
			}
		}
		return columns
	}(),
	Instants: map[string]string{"local": "utc", "wall": "civil"}, Zone: paris, ShortCasts: true,
	Zoneless: []string{"civil", "wall"},
}

// cases are the text, what it becomes if it changes, and a part of its warning.
var cases = [][3]string{
	{`User.ID = 'a.b'`, `"user.id" = 'a.b'`},
	{`sum(2021) + count(1)`, `sum("2021") + count(1)`},
	{`year = 2021 OR year IN (2021) OR year BETWEEN 2020 AND 2021`},
	{`2021 - 1`, "", `write "2021"`},
	{`ts >= '2024-03-02 00:00-08'`, `ts >= '2024-03-02 08:00:00+00:00'`},
	{`'2024-03-02T01:00:00.5+0530' < ts`, `'2024-03-01 19:30:00.5+00:00' < ts`},
	{`local < '2024-03-02T00:00:00Z'`, `"utc" < '2024-03-02 00:00:00+00:00'`},
	{`local >= DATE '2024-03-31' AND local < '2024-04-01'`, `"utc" >= '2024-03-30 23:00:00+00:00' AND "utc" < '2024-03-31 22:00:00+00:00'`},
	{`local BETWEEN '2024-07-01 12:00' AND TIMESTAMP '2024-07-01 12:00+01'`, `"utc" BETWEEN '2024-07-01 10:00:00+00:00' AND '2024-07-01 11:00:00+00:00'`},
	{`local < '2024-10-27 02:30'`},
	{`civil >= TIMESTAMP '2024-03-02 00:00-08'`, `civil >= '2024-03-02 08:00:00'`},
	{`civil IN ('2024-03-02 00:00Z', '2024-03-02 05:00:00')`, `civil IN ('2024-03-02 00:00:00', '2024-03-02 05:00:00')`},
	{`wall >= '2024-03-31'`, `"civil" >= '2024-03-30 23:00:00'`},
	{`name = '2024-03-02 00:00-08' AND ts IS NULL`},
	{`ts = DATE '2024-03-02'`, "", `write ts::date = DATE '2024-03-02'`},
	{`'2024-03-02' >= ts`, "", `write '2024-03-02' >= ts::date`},
	{`ts > '2024-03-02'::date`, "", "midnight"},
	{`ts NOT BETWEEN '2024-03-01' AND CAST('2024-03-02' AS DATE)`, "", "write ts::date NOT BETWEEN"},
	{`ts >= '2024-03-01' AND ts < '2024-03-02' AND ts::date = '2024-03-01' AND date = '2024-03-01' AND midnight = '2024-03-01'`},
	{`ts <= DATE '2024-03-02' + INTERVAL 1 HOUR`},
	{`ts AT TIME ZONE 'Asia/Tokyo'`, "", "AT TIME ZONE 'UTC' AT TIME ZONE 'Asia/Tokyo'"},
	{`seen AT TIME ZONE 'Asia/Tokyo'`},
	{`local AT TIME ZONE 'Asia/Tokyo'`, `"utc" AT TIME ZONE 'UTC' AT TIME ZONE 'Asia/Tokyo'`},
	{`seen::time`, `CAST("seen" AS TIMESTAMP)::time`},
	{`month >= 'Mar 2024' AND true`, `("month" IN ('Apr 2024', 'Mar 2024')) AND true`},
	{`month NOT BETWEEN '2024-01' AND '2024-03-31'`, `("month" IN ('Apr 2024', 'Dec 2023'))`},
	{`month <= '2023'`, `("month" IN ('Dec 2023'))`},
	{`month > 'May 2024' OR month < 'Dec 2023'`, `month > 'May 2024' OR ("month" <> "month")`},
	{`bare < 'Mar'`, `("bare" IN ('Feb', 'Jan'))`},
	{`q > 'Q4 2023'`, `("q" IN ('Q1 2024'))`},
	{`iso >= '2024-03' AND name < 'May' AND month = 'Mar 2024' AND max(iso) > ''`},
	{`iso >= '2024-03-01'`, `("iso" IN ('2024-03'))`},
	{`dirty >= 'Mar 2024'`, "", "goes by the alphabet"},
	{`month >= 'Mar'`, "", "goes by the alphabet"},
	{`min(month)`, "", "--types month=date"},
}

func TestReadsWhatIsMeant(t *testing.T) {
	for _, c := range cases {
		if c[1] == "" {
			c[1] = c[0]
		}
		got, err := reader.Read(c[0])
		if warnings := strings.Join(got.Warnings, "\n"); err != nil || got.SQL != c[1] || !strings.Contains(warnings, c[2]) || c[2] == "" && warnings != "" {
			t.Errorf("%s becomes %s, with the warnings %q and %v", c[0], got.SQL, warnings, err)
		}
	}
}

// FuzzRead checks that one balanced expression stays one.
func FuzzRead(f *testing.F) {
	for _, c := range cases {
		f.Add(c[0])
	}
	f.Fuzz(func(t *testing.T, sql string) {
		got, _ := reader.Read(sql)
		_, before := formula.Names(sql)
		if _, after := formula.Names(got.SQL); before == nil && after != nil {
			t.Fatalf("%q becomes %q: %v", sql, got.SQL, after)
		}
	})
}
