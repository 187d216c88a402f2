package localcopy

import "testing"

func TestOnlyFunctionsThatBothEnginesShareArePortable(t *testing.T) {
	for expression, want := range map[string]string{
		"100*sum(cost)/count(*) FILTER (WHERE paid AND (day IN ('a', 'b')))": "",
		`sum("price (net)") + SUM(coalesce(x, 0))`:                           "",
		"city = 'Frankfurt (Oder)' OR name = 'it''s f(x)'":                   "",
		"sum(CAST(x AS INT64))":                                              "CAST",
		"NET.HOST(url) = 'a'":                                                "NET.HOST",
		"day > date_sub (current_date, INTERVAL 1 DAY)":                      "date_sub",
	} {
		if got := unportable([]string{"a = 1", expression}); got != want {
			t.Errorf("%s: got %q, want %q", expression, got, want)
		}
	}
}
