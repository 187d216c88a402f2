package crawl

import (
	"math"
	"testing"

	"github.com/hocabeam/hocabeam/internal/crawl/crawlplan"
)

// rankedQValues runs the step rank on each shard, and completes its q-values with the higher shards' least.
func rankedQValues(t *testing.T, pValues []float64, shards int) map[float64]float64 {
	c := &Crawl{Resolved: &crawlplan.Resolved{Corrections: []crawlplan.Correction{{Weight: -1}}}, shards: shards}
	sent := map[Kind][][][]byte{rankStep: make([][][]byte, shards), adjustStep: make([][][]byte, shards)}
	send := func(to Step, key int, message []byte) { sent[to.Kind][key] = append(sent[to.Kind][key], message) }
	for _, p := range pValues { // each comes from a task of its own
		(&task{Crawl: c, send: send}).sendPValues([]pValue{{p: p}})
	}
	for key, messages := range sent[rankStep] {
		if err := c.Run(t.Context(), Step{Kind: rankStep}, key, messages, send); err != nil {
			t.Fatal(err)
		}
	}
	qValues := map[float64]float64{}
	for key, messages := range sent[adjustStep] {
		box, floor := sortMessages(messages), 1.0
		for r := range box.records(floorTopic) {
			if shard, least := r.Int(), r.Float(); shard > key {
				floor = min(floor, least)
			}
		}
		for r := range box.records(qValueTopic) {
			p, q := r.Float(), r.Float()
			qValues[p] = min(q, floor)
		}
	}
	return qValues
}

// The p-values are those of Benjamini and Hochberg (1995), section 4, of which they reject four at 5%.
// The q-values are the least of 15·p/rank from each rank on, worked out by hand.
func TestQValuesAreBenjaminiAndHochbergsOnAnyShards(t *testing.T) {
	pValues := []float64{
		0.0001, 0.0004, 0.0019, 0.0095, 0.0201, 0.0278, 0.0298, 0.0344, 0.0459, 0.3240, 0.4262, 0.5719, 0.6528, 0.7590, 1,
	}
	want := []float64{
		0.0015, 0.003, 0.0095, 0.035625, 0.0603, 0.063857, 0.063857, 0.0645, 0.0765, 0.486, 0.581182, 0.714875,
		0.753231, 0.813214, 1,
	}
	for _, shards := range []int{1, 2, 7, 35} { // 35 part 0.0278 from 0.0298, whose q-value it takes
		got := rankedQValues(t, pValues, shards)
		for i, p := range pValues {
			if math.Abs(got[p]-want[i]) > 1e-6 {
				t.Errorf("%d shards: p = %v has q = %v, want %v", shards, p, got[p], want[i])
			}
		}
	}
}
