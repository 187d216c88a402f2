//go:build cgo && unix

package cli_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cmd/hocabeam/cli"
)

// mark matches every cell of the columns email, seen and score, which no question below uses.
var mark = regexp.MustCompile(`.{0,60}(private|1987-03|\b4[,.]242\b)`)

// markedOrders has what makes a command speak of single rows: a huge one, a short one, a
// total, a byte that is not UTF-8, and cells whose reading gets a note.
func markedOrders() string {
	text := "email;day;plan;seen;score;fee;amount\n"
	total := 0
	for i := range 1240 {
		amount := 20 + i*7%23
		if i == 1239 {
			amount = 90000
		}
		total += amount
		text += fmt.Sprintf("private%d\xe9@example.invalid;%s;%c;1987-03-02T10:%02d:00+02:00;4,242;0,5;%d\n",
			i, january(1+i/40), 'a'+i%3, i%60, amount)
		if i == 600 {
			text += "private-short@example.invalid;" + january(16) + ";a\n"
		}
	}
	return text + fmt.Sprintf("Total;;;;;;%d\nExported by private@example.invalid\n", total)
}

const markedJob = `version: 1
cubes: {orders: {source: orders.csv, dimensions: [plan]}}
steps: {why: {causes: orders, metric: sum(amount), time: day, period: 2024-01-31}}
monitor: {cube: orders, state: state, metric: sum(amount), time: day, notify: [{url_env: LEAK_URL}]}
`

// expectNoMarks also reads Parquet files through SQL, as they are compressed.
func expectNoMarks(t *testing.T, where, text string) {
	t.Helper()
	if strings.HasSuffix(where, ".parquet") {
		text = string(run(t, "sql", "SELECT * FROM '"+where+"'", "--format=csv"))
	}
	if shown := mark.FindString(text); shown != "" {
		t.Errorf("%s shows %s", where, shown)
	}
}

func TestUnusedColumnsAppearNowhere(t *testing.T) {
	t.Chdir(t.TempDir())
	messages := newInbox(t, "LEAK_URL")
	orders := markedOrders()
	inputs := map[string]string{
		"orders.csv": orders,
		"job.yaml":   markedJob,
		"long.csv":   strings.Replace(orders, ";0,5;27\n", ";0,5;27;1;2\n", 1),
		"open.csv":   strings.Replace(orders, "\nprivate900", "\n\"private900", 1),
		"cut.jsonl":  `{"plan": "a", "amount": 1}` + "\n" + `{"plan": "a" "email": "private@example.invalid"}` + "\n",
	}
	for name, text := range inputs {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	sides := []string{"--time=day", "--period=2024-01-31"}
	compared := append([]string{"orders.csv", "--metric=sum(amount)"}, sides...)
	stored := [][]string{
		append([]string{"causes", "--dims=plan"}, compared...),
		append([]string{"causes", "--dims=plan", "--unit=none"}, compared...),
		append([]string{"explain", "--dims=plan"}, compared...),
		append([]string{"diff", "orders.csv", "--dims=plan"}, sides...),
		{"outliers", "orders.csv", "--metric=sum(amount)", "--time=day", "--dims=plan", "--points"},
		{"changes", "orders.csv", "--metric=sum(amount)", "--time=day", "--dims=plan"},
		{"drivers", "orders.csv", "--metric=avg(amount)", "--dims=plan"},
		{"experiment", "orders.csv", "--metric=avg(amount)", "--test=day > '2024-01-15'", "--dims=plan"},
		{"itemsets", "orders.csv", "--dims=plan", "--min-support=0.1"},
		{"run", "job.yaml"},
		{"monitor", "job.yaml", "--date=2024-01-31"},
	}
	var all string
	try := func(status int, args ...string) {
		var said bytes.Buffer
		if got := cli.Run(t.Context(), args, nil, &said, &said); got != status {
			t.Fatalf("%q ends with %d:\n%s", args, got, &said)
		}
		expectNoMarks(t, fmt.Sprint(args), said.String())
		all += said.String()
	}
	for i, command := range stored {
		output := fmt.Sprint("out", i)
		try(0, append(command, "--verbose", "--output="+output, "--report="+output+".html")...)
		try(0, append(command, "--format=json")...)
		try(0, "view", output, "--format=csv")
		try(0, "report", output)
	}
	try(0, "view", "orders.csv", "--features=plan,sum(amount)")
	try(0, "sql", "SELECT plan, count(*) FROM 'orders.csv' GROUP BY plan")
	for _, broken := range []string{"long.csv", "open.csv", "cut.jsonl"} {
		try(2, "view", broken, "--features=plan,sum(amount)")
	}
	for _, said := range []string{"It is: day=2024-01-31, plan=a, amount=90000.", "Windows-1252", "fewer values"} {
		if !strings.Contains(all, said) {
			t.Errorf("no command said %q, so that message is not tested", said)
		}
	}
	if len(messages.bodies) == 0 {
		t.Error("no message was posted")
	}
	expectNoMarks(t, "a message", strings.Join(messages.bodies, "\n"))
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || inputs[path] != "" {
			return err
		}
		text, err := os.ReadFile(path)
		expectNoMarks(t, path, string(text))
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
