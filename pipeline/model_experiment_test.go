//go:build cgo

package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/experiment"
	"github.com/hocabeam/hocabeam/regiontree"
)

func TestAdmissionsShowSimpsonsParadox(t *testing.T) {
	t.Parallel()
	result, regions := modeltest.Crawl(t, modeltest.Open(t, testenv.Reference(t, "admissions", "UCBAdmissions.csv")), pipeline.CrawlParams{
		Space:  regiontree.Space{Dimensions: []string{"Dept"}},
		Models: []ram.Model{experiment.Model{Metric: "avg(Admit = 'Admitted')", Test: "Gender = 'Female'", Weight: "Freq"}},
	})
	var womenLead, significant []string
	for _, cell := range regions {
		if modeltest.Signal(t, result, cell, "effect") > 0 {
			womenLead = append(womenLead, cell.Region.String())
		}
		if modeltest.Signal(t, result, cell, "q_value") < 0.05 {
			significant = append(significant, "{"+cell.Region.String()+"}")
		}
	}
	if got := fmt.Sprint(womenLead, significant); got != "[Dept=A Dept=B Dept=D Dept=F] [{} {Dept=A}]" {
		t.Errorf("women lead in, and the effect is significant in: %s", got)
	}
}

func TestWithoutAnEffectPValuesAreUniform(t *testing.T) {
	t.Parallel()
	const shops = 1000
	var text strings.Builder
	text.WriteString("shop,arm,views,clicks,paid\n")
	r := rand.New(rand.NewPCG(1, 2))
	for i := range shops * 100 {
		views, eagerness := 1+r.IntN(20), r.Float64() // a user's clicks are not independent
		fmt.Fprintf(&text, "%d,%d,%d,%d,%t\n", i%shops, r.IntN(2), views, int(float64(views)*eagerness), r.Float64() < 0.2)
	}
	table := modeltest.CSV(t, text.String())
	for _, metric := range []string{"avg(views)", "avg(paid)", "sum(clicks)/sum(views)"} {
		result, regions := modeltest.Crawl(t, table, pipeline.CrawlParams{
			Space: regiontree.Space{Dimensions: []string{"shop"}}, Models: []ram.Model{experiment.Model{Metric: metric, Test: "arm = 1"}},
		})
		for _, signal := range []string{"p_value", "interaction_p_value"} {
			alarms := 0
			for _, cell := range regions {
				if modeltest.Signal(t, result, cell, signal) < 0.05 {
					alarms++
				}
			}
			if alarms < 29 || alarms > 71 { // 50, give or take three standard deviations
				t.Errorf("%s: %s is below 0.05 in %d of %d regions", metric, signal, alarms, shops)
			}
		}
	}
}
