//go:build cgo

package dimensions

import (
	"fmt"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

func TestColumnsThatRestateTheQuestion(t *testing.T) {
	// Baskets of three rows come every 20 minutes for 8 weeks. From February half of them have a new release.
	table, err := sqlstage.New(t.Context(), orders(t).Engine(), sqlstage.Source{From: `(SELECT
		TIMESTAMP '2024-01-04 00:00:07' + to_minutes(i // 3 * 20) AS sold, CAST(sold AS DATE) AS day, monthname(sold) AS month, dayname(sold) AS weekday,
		's' || hash(i // 3) % 4 AS shop, CASE WHEN month = 'February' AND hash(i // 3, 1) % 2 = 0 THEN 'v2' END AS release,
		CASE WHEN shop = 's1' THEN 'trial' END AS arm FROM range(12096) t(i))`})
	if err != nil {
		t.Fatal(err)
	}
	for compared, want := range map[profile.Compared]string{
		{}:             "[month weekday shop release arm]",
		{Time: "sold"}: "[shop release arm]",
		{Time: "day"}:  "[shop release arm]",
		{Sides: sides.Split{Test: "day >= '2024-02-01'"}}:                               "[weekday shop release arm]",
		{Sides: sides.Split{Test: "sold >= '2024-02-28'"}}:                              "[shop release arm]",
		{Sides: sides.Split{Test: "day = '2024-02-05'", Control: "day = '2024-01-06'"}}: "[shop release arm]",
		{Sides: sides.Split{Test: "shop = 's1'"}}:                                       "[month weekday release]",
	} {
		choice, err := Choose(t.Context(), table, nil, []string{compared.Sides.Test, compared.Time}, compared)
		if got := fmt.Sprint(choice.Names); err != nil || got != want {
			t.Errorf("%v: got %s, %v; want %s", compared, got, err, want)
		}
	}
	named, err := Choose(t.Context(), table, []string{"month"}, nil, profile.Compared{Time: "day"})
	if err != nil || len(named.Names) != 1 {
		t.Errorf("a dimension that was named gave %v, %v", named.Names, err)
	}
}
