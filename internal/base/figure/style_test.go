package figure

import "testing"

func TestStyles(t *testing.T) {
	plain, percent, dollars, euros := Style{}, Style{Percent: true}, Style{Currency: "$"}, Style{Currency: "EUR"}
	for got, want := range map[string]string{
		plain.Level(84_812_345_678):        "84.8bn",
		plain.Level(999_999_999):           "1bn",
		plain.Level(133_412.4):             "133,412",
		plain.Level(-1.562e-06):            "-0.00000156",
		percent.Level(0.0077):              "0.77%",
		dollars.Change(-3_752_763):         "-$3.75M",
		dollars.Level(12.5):                "$12.50",
		euros.Level(1200):                  "1,200 EUR",
		plain.FromTo(3_752_763, 3_751_000): "from 3.753M to 3.751M",
		plain.Movement(5, 5):               "stayed at 5",
		percent.Movement(0.4036, 0.3837, "95%: "+percent.Interval(-0.0309, -0.0088)): "fell from 40.4% to 38.4% " +
			"(-1.99 points, or 4.9%; 95%: -3.09 to -0.88)",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
