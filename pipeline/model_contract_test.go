//go:build cgo

package pipeline_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/testkit/modeltest"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// forgetful has settings that cannot travel to a worker.
type forgetful struct {
	Since  time.Time // encodes itself, for all its unexported fields
	Inner  *limits
	Local  int `json:"-"`
	hidden int
}

type limits struct{ most int }

func init() { ram.Register(ram.Descriptor{Name: "forgetful", Example: forgetful{}}) }

func (forgetful) Plan(cube.Schema) (ram.Plan, error) {
	evaluate := func(_ cube.Region, features *cube.Table, out *ram.Result) error {
		out.SetValue("size", features.Rows[0][0])
		out.SetValue("net", features.Rows[0][1])
		return nil
	}
	return ram.Plan{
		Features: cube.Features{Measures: []string{"count(*)", "sum(x)"}},
		Signals:  []ram.Signal{{Name: "size", Apriori: true}, {Name: "net"}},
		Prepare:  func(*cube.Table) (ram.Evaluate, error) { return evaluate, nil },
	}, nil
}

// A crawl must not wait for the exam to catch what it can see itself.
func TestCrawlRefusesWhatWouldBeLostInSilence(t *testing.T) {
	t.Parallel()
	c := modeltest.CSV(t, "shop,x\na,1\na,2\nb,-1\n")
	for _, test := range []struct {
		model forgetful
		top   ram.Top
		want  string
	}{
		{forgetful{Since: time.Now(), Inner: &limits{}, Local: 1}, ram.Top{N: 1, By: "size"}, ""},
		{forgetful{hidden: 1}, ram.Top{}, "the setting hidden of"},
		{forgetful{Inner: &limits{most: 3}}, ram.Top{}, "the setting Inner.most of"},
		{forgetful{}, ram.Top{N: 3}, "set By to one of size, net"},
	} {
		params := pipeline.CrawlParams{Space: regiontree.Space{Dimensions: []string{"shop"}}, Models: []ram.Model{test.model}, Top: test.top}
		_, err := pipeline.Crawl(t.Context(), c, params, pipeline.Options{})
		if errors.Is(err, cube.ErrInput) != (test.want != "") || err != nil && (test.want == "" || !strings.Contains(err.Error(), test.want)) {
			t.Errorf("%+v: got %v", test, err)
		}
	}
}
