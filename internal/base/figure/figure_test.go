package figure

import (
	"math"
	"testing"
)

func TestFigures(t *testing.T) {
	for _, c := range [][2]string{
		{Number(1234567.8), "1,234,568"},
		{Number(-999.96), "-1000"},
		{Number(-123456), "-123,456"},
		{Number(0.0123456), "0.01235"},
		{Number(1.5e-9), "1.5e-09"},
		{Number(math.NaN()), "undefined"},
		{Signed(math.Inf(1)), "+infinity"},
		{Signed(2), "+2"},
		{Percent(0.0312), "3.1%"},
		{Percent(12.345), "1,235%"},
		{Count(1, "region"), "1 region"},
		{Count(1200, "region"), "1,200 regions"},
		{Style{}.Movement(-8, -6), "rose from -8 to -6 (+2, or 25%)"},
		{Style{}.Movement(0, -6), "fell from 0 to -6 (-6)"},
		{Style{}.Movement(3, 3), "stayed at 3"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
