package correlation_test

import (
	"math"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/internal/testkit/signaltest"
	"github.com/hocabeam/hocabeam/ram/correlation"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

func TestCrossRank(t *testing.T) {
	table := memcube.CSV(t, `day,campaign,budget,revenue
1,a,10,100
2,a,20,150
3,a,30,120
4,a,20,200
5,a,50,
1,b,5,50
`)
	model := correlation.CrossRank{X: "sum(budget)", Y: "avg(revenue)", Points: []string{"day"}, Test: "day > 2"}
	// Two of the four pairs agree, one disagrees and one is tied.
	signaltest.Expect(t, model, table, "campaign=a", map[string]float64{"cross_rank_correlation": 0.25, "points_test": 2, "points_control": 2})
	signaltest.Expect(t, model, table, "campaign=b", map[string]float64{"cross_rank_correlation": math.NaN(), "points_test": 0})
	ramtest.Run(t, model, table, "campaign")

	overlapping, text := model, model
	overlapping.Control, text.X = "day < 4", "max(campaign)"
	signaltest.Refuses(t, overlapping, table, "exclude each other")
	signaltest.Refuses(t, text, table, "numbers")
	signaltest.Refuses(t, correlation.CrossRank{Test: "day > 2"}, table, "two measures")
}
