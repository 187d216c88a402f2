package totals

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// parse reads rows that | separates, each with its labels, a colon and its amounts. A row that
// begins with > is a total, and one with ? is doubtful.
func parse(text string) (table Table, totals, doubts []int) {
	table.Starts = []int{0}
	for row, line := range strings.Split(text, "|") {
		switch line[0] {
		case '>':
			totals = append(totals, row)
		case '?':
			doubts = append(doubts, row)
		}
		labels, amounts, _ := strings.Cut(strings.TrimLeft(line, ">?"), ":")
		for l, value := range strings.Split(labels, ",") {
			if row == 0 {
				table.Labels = append(table.Labels, Label{})
			}
			label := &table.Labels[l]
			if !slices.Contains(label.Values, value) {
				label.Values = append(label.Values, value)
			}
			label.Codes = append(label.Codes, uint32(slices.Index(label.Values, value)))
		}
		for m, amount := range strings.Split(amounts, ",") {
			if row == 0 {
				table.Measures = append(table.Measures, Measure{Unit: 1})
			}
			value, _ := strconv.ParseFloat(amount, 64)
			table.Measures[m].Values = append(table.Measures[m].Values, value)
		}
		table.Rows++
	}
	return table, totals, doubts
}

func TestFind(t *testing.T) {
	for name, text := range map[string]string{
		"label and sum":        "a:1|b:2|>Total:3",
		"neither":              "a:1|b:2|c:3",
		"only a label":         "a:10|b:20|?Total:45",
		"only a sum":           "?Utopia:8412345|North:4100200|South:3012100|West:1300045",
		"no label, and a sum":  "a,x:31|b,x:20|b,y:11|>,:62",
		"a debit with no memo": "?Bank,:1709|Sales,m:1385|Freight,n:52|Tax,m:272",
		"totals above":         ">N,Total:301|N,cap:100|N,mug:201|>S,Total:127|S,cap:50|S,mug:77",
		"a total of totals":    "a:100|b:50|>Subtotal:150|tax:15|>Total:165",
		"a statement": "Income:0|Fees:8200|Goods:3410|>Total Income:11610|Costs:0|Parts:2130|Freight:415|" +
			">Total Costs:2545|?Gross Profit:9065|Expenses:0|Rent:1500|Wages:4320|>Total Expenses:5820|?Net Income:3245",
		"one without headings": "Sales:11613|Parts:2545|?Gross profit:9068|Rent:1507|Wages:4320|>Total overheads:5827|" +
			"?Result:3241",
		"round amounts": "Sales:900|Fees:100|>Total income:1000|Rent:300|Wages:400|>Total expenses:700|?Net income:300",
		"balances alone": "Revenue:120000,135500|Cost:70000,81000|?Gross:50000,54500|Pay:21000,22000|Rent:6000,6000|" +
			"Ads:4500,7200|?Operating:18500,19300|Tax:4600,4800|?Net:13900,14500",
		"a total that is off": "Fees:8201|Goods:3410|>Total income:11611|Rent:1500|Wages:4320|?Total costs:7000",
		"a compact pivot":     "?North:30|Cap:10|Mug:20|?South:5|Cap:5|>Grand Total:35",
	} {
		table, wantTotals, wantDoubts := parse(text)
		if totals, doubts := Find(table); !slices.Equal(totals, wantTotals) || !slices.Equal(doubts, wantDoubts) {
			t.Errorf("%s: totals %v and doubts %v, want %v and %v", name, totals, doubts, wantTotals, wantDoubts)
		}
	}
}

// randomBooks writes vouchers in which one posting is the sum of the others, as in a ledger or a
// statement. Some books have real subtotals as well, and a grand total.
func randomBooks(random *rand.Rand) string {
	var rows []string
	accounts := []string{"Sales", "Freight", "Tax", "Fees", "Rent"}[:2+random.IntN(4)]
	largest, sumFirst := 10<<random.IntN(20), random.IntN(2) == 0
	subtotals, grandTotal, all := random.IntN(3) == 0, random.IntN(3) == 0, 0
	memo := []string{"", "paid"}[random.IntN(2)]
	for voucher := range 2 + random.IntN(30) {
		var postings []string
		debit := 0
		for _, account := range accounts {
			amount := 1 + random.IntN(largest)
			debit += amount
			postings = append(postings, fmt.Sprintf("v%d,%s,memo %d:%d", voucher, account, random.IntN(3), amount))
		}
		at := len(postings)
		if sumFirst {
			at = 0
		}
		rows = append(rows, slices.Insert(postings, at, fmt.Sprintf("v%d,Bank,%s:%d", voucher, memo, debit))...)
		if subtotals {
			rows = append(rows, fmt.Sprintf(">v%d,Subtotal,:%d", voucher, 2*debit))
		}
		all += 2 * debit
	}
	if grandTotal {
		rows = append(rows, fmt.Sprintf(">Total,,:%d", all))
	}
	return strings.Join(rows, "|")
}

func TestBooksLoseTheirTotalsAndNoRealRow(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 2000 {
		text := randomBooks(random)
		table, want, _ := parse(text)
		if got, _ := Find(table); !slices.Equal(got, want) {
			t.Fatalf("left out the rows %v, want %v, of %s", got, want, text)
		}
	}
}

// FuzzFind checks that no amounts make a total of a row whose labels are ordinary.
func FuzzFind(f *testing.F) {
	f.Add([]byte{0, 1, 1, 2, 1, 2, 5, 3, 3})
	names := []string{"a", "b", "c", "", "All", "Total", "a Total", "Total cost", "Average"}
	const ordinaryNames = 3
	f.Fuzz(func(t *testing.T, cells []byte) {
		var rows []string
		for row := range slices.Chunk(cells[:min(len(cells)/3, 200)*3], 3) {
			amount := float64(int8(row[2]))
			if row[2] == 128 {
				amount = math.MaxFloat64
			}
			first, second := names[int(row[0])%len(names)], names[int(row[1])%len(names)]
			rows = append(rows, fmt.Sprintf("%s,%s:%g", first, second, amount))
		}
		if rows == nil {
			return
		}
		table, _, _ := parse(strings.Join(rows, "|"))
		totals, _ := Find(table)
		for _, row := range totals {
			if int(cells[3*row])%len(names) < ordinaryNames && int(cells[3*row+1])%len(names) < ordinaryNames {
				t.Errorf("row %d of %v is lost", row, rows)
			}
		}
	})
}
