package experiment_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/internal/testkit/signaltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/ram/experiment"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

type want = map[string]float64

func users(t *testing.T) cube.Cube {
	var text strings.Builder
	text.WriteString("arm,shop,views,clicks,spend\n")
	for i := range 120 {
		views, lift := 1+i*7%11, 0
		if i%6 == 3 {
			lift = 1
		}
		fmt.Fprintf(&text, "%d,%d,%d,%d,%.2f\n", i%2, i%3, views, i*5%7*views/8+lift, float64(i*37%101)/4+3*float64(lift))
	}
	text.WriteString("1,0,,,\n")
	return memcube.CSV(t, text.String())
}

// The figures are from SciPy 1.17: ttest_ind with equal_var=False, for the ratio on the linearized
// values R + (clicks - R·views)/mean(views), and Welch's test of the contrast of four means.
func TestMeansAndRatiosAgreeWithSciPy(t *testing.T) {
	table := users(t)
	for metric, signals := range map[string]want{
		"avg(spend)": {
			"p_value": 0.47027084831373284, "lower": -3.041068870828995, "upper": 6.4660688708289955,
			"interaction": 1.7125, "interaction_p_value": 0.5525348879318482, "units_test": 20,
		},
		"sum(clicks)/sum(views)":      {"p_value": 0.21342889777834803, "lower": -0.06817985930692347, "upper": 0.2955224092301185},
		"-100*sum(clicks)/sum(views)": {"p_value": 0.21342889777834803, "upper": 6.817985930692347, "lower": -29.55224092301185},
	} {
		model := experiment.Model{Metric: metric, Test: "arm = 1"}
		signaltest.Expect(t, model, table, "shop=0", signals)
		signaltest.Expect(t, model, table, "", want{"interaction": math.NaN(), "interaction_p_value": math.NaN()})
		ramtest.Run(t, model, table, "shop", "views")
	}
}

// The figures are from SciPy 1.17: chi2_contingency without correction, and binomtest's Wilson intervals.
func TestProportionsAgreeWithSciPy(t *testing.T) {
	table := memcube.Open(t, testenv.Reference(t, "admissions", "UCBAdmissions.csv"))
	model := experiment.Model{Metric: "avg(Admit = 'Admitted')", Test: "Gender = 'Female'", Weight: "Freq"}
	signaltest.Expect(t, model, table, "", want{
		"metric_test": 557.0 / 1835, "metric_control": 1198.0 / 2691, "p_value": 7.813600388994724e-22,
		"lower": -0.1695695110299901, "upper": -0.1132131214425282,
	})
	signaltest.Expect(t, model, table, "Dept=A", want{"p_value": 3.2804036171165814e-05, "lower": 0.11473991714662604, "upper": 0.27250278042064446})
}

func TestLittleEvidenceGivesNoCertainty(t *testing.T) {
	table := memcube.CSV(t, "arm,shop,x\n0,a,1\n0,a,2\n0,a,9\n1,a,5\n1,a,5\n0,b,1\n0,b,2\n1,b,3\n0,c,0\n0,c,0\n1,c,0\n1,c,0\n")
	model := experiment.Model{Metric: "avg(x)", Test: "arm = 1"}
	signaltest.Expect(t, model, table, "shop=b", want{"effect": 1.5, "p_value": math.NaN(), "lower": math.NaN()})
	signaltest.Expect(t, model, table, "shop=c", want{"effect": 0, "relative_effect": math.NaN(), "p_value": math.NaN()})
	if p := signaltest.Expect(t, model, table, "shop=a", nil).Named["p_value"].Float(); !(p > 0.7) {
		t.Errorf("two equal values against three give p = %v", p)
	}
	model.Metric = "avg(x + 1e6)"
	if found := signaltest.Expect(t, model, table, "shop=a", want{"p_value": math.NaN()}); len(found.Warnings) == 0 {
		t.Error("a variance that is lost in rounding gives no warning")
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	table := users(t)
	for text, model := range map[string]experiment.Model{
		"which metric":       {Test: "arm = 1"},
		"sum(spend) is not":  {Test: "arm = 1", Metric: "sum(spend)"},
		"which rows":         {Metric: "avg(spend)"},
		"below 1":            {Test: "arm = 1", Metric: "avg(spend)", Confidence: 95},
		"exclude each other": {Test: "arm = 1", Control: "shop = 0", Metric: "avg(spend)"},
		"0 or more":          {Test: "arm = 1", Metric: "avg(spend)", Weight: "shop - 1"},
	} {
		signaltest.Refuses(t, model, table, text)
	}
}
