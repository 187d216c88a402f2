package changes_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/ram/changes"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

func TestExam(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var rows strings.Builder
	rows.WriteString("day,city,plan,sales,visits\n")
	for i := range 60 * 6 {
		day, city, sales := i/6, i%3, 100+r.IntN(10)
		if city == 0 && day >= 40 {
			sales *= 2
		}
		fmt.Fprintf(&rows, "%d,c%d,p%d,%d,%d\n", day, city, i%2, sales, 50+r.IntN(5))
	}
	table := memcube.CSV(t, rows.String())
	for _, model := range []changes.Model{
		{Metric: "sum(sales)", Time: "day", Shortlist: true},
		{Metric: "sum(sales)/sum(visits)", Time: "day", From: "8", To: "55", Missing: "zero"},
		{Metric: "max(sales)", Time: "day", Dimensions: 2},
	} {
		ramtest.Run(t, model, table, "city", "plan")
	}
}
