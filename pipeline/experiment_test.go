//go:build cgo

package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

// visits has six rows for each of 2,000 users, three of them before day 3. A user's arm, country, device
// and level are drawn at random, and so are each row's page and noise.
func visits(seed int, spend string) string {
	return fmt.Sprintf(`SELECT u AS user, i AS day, treated, country, device, page, %s AS spend FROM
		(SELECT u, i, hash(u * 9973 + %d * 8 + 1) %% 2 = 0 AS treated, 'c' || hash(u * 9973 + %[2]d * 8 + 2) %% 6 AS country,
			'd' || hash(u * 9973 + %[2]d * 8 + 3) %% 2 AS device, 'p' || hash(-(u * 6 + i) * 9973 - %[2]d * 2) %% 3 AS page,
			exp(hash(u * 9973 + %[2]d * 8 + 4) %% 1000 / 400) + hash(-(u * 6 + i) * 9973 - %[2]d * 2 - 1) %% 100 / 50 AS usual
		FROM range(2000) a(u), range(6) b(i))`, spend, seed)
}

func askExperiment(t *testing.T, sql string, request analysis.ExperimentRequest) *analysis.ExperimentFinding {
	t.Helper()
	request.Test, request.Unit = "treated", "user"
	options := analysis.Options{Pipeline: pipeline.Options{InProcess: true}}
	f, err := analysis.Experiment(t.Context(), tableOf(t, sql), request, options)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAnExperimentNamesEachSliceThatRespondsDifferentlyOnce(t *testing.T) {
	t.Parallel()
	sql := visits(1, "usual + if(treated, 1 + if(device = 'd1', 3, 0) + if(country = 'c2', 9, 0), 0)")
	metrics := []string{"avg(spend)", "sum(spend)/count(DISTINCT user)"}
	for _, outcome := range askExperiment(t, sql, analysis.ExperimentRequest{Metrics: metrics}).Outcomes {
		var names []string
		for _, slice := range outcome.Slices {
			names = append(names, slice.Region.String())
		}
		if !slices.Equal(names, []string{"country=c2", "device=d1"}) {
			t.Errorf("%s: got %v", outcome.Metric, names)
		}
	}
}

// With as many rows before as after, this is Welch's test on the users' own changes.
func TestADifferenceInDifferencesTakesItsNoiseFromTheUnits(t *testing.T) {
	t.Parallel()
	sql := visits(2, "usual + if(treated, 5, 0) + day + if(treated AND day >= 3, 0.5, 0)")
	f := askExperiment(t, sql, analysis.ExperimentRequest{Metrics: []string{"avg(spend)"}, Time: "day", Start: "3"})
	groups := "(SELECT if(treated, 1, -1) * avg(d) AS m, var_samp(d) / count(*) AS v FROM (SELECT treated, " +
		"avg(spend * if(day >= 3, 2, -2)) AS d FROM (" + sql + ") GROUP BY user, treated) GROUP BY treated)"
	effect, reach := numberOf(t, "SELECT sum(m) FROM "+groups), numberOf(t, "SELECT 1.9612 * sqrt(sum(v)) FROM "+groups)
	got := f.Outcomes[0].Whole
	if math.Abs(got.Effect-effect) > 1e-9 || math.Abs((got.Upper-got.Effect)/reach-1) > 1e-3 ||
		f.Outcomes[0].Slices != nil {
		t.Errorf("got %+v, want %v within %v", f.Outcomes[0], effect, reach)
	}
}

func TestAATrialsWithClusteredRowsSeldomNameASlice(t *testing.T) {
	t.Parallel()
	trials := testenv.Draws(17, 34)
	alarms := 0
	for seed := range trials {
		f := askExperiment(t, visits(100+seed, "usual"), analysis.ExperimentRequest{Metrics: []string{"avg(spend)"}})
		alarms += min(1, len(f.Outcomes[0].Slices))
	}
	if float64(alarms) > 0.06*float64(trials) {
		t.Errorf("%d of %d trials named a slice", alarms, trials)
	}
}

func TestAnExperimentDoubtsItsDesign(t *testing.T) {
	t.Parallel()
	sql := "SELECT * REPLACE (treated AND (user >= 10 OR day > 0) AS treated), hash(user * 6 + day) % 10 < if(treated, 4, 1) AS clicked " +
		"FROM (" + visits(3, "usual") + ") WHERE treated OR user % 3 > 0"
	f := askExperiment(t, sql, analysis.ExperimentRequest{Metrics: []string{"avg(spend)"}})
	said := strings.Join(append(f.Warnings, f.Choices...), "\n")
	for _, want := range []string{"too far from 50%", "values of user are in both groups", "changed them: clicked ("} {
		if !strings.Contains(said, want) {
			t.Errorf("no %q in\n%s", want, said)
		}
	}
}
