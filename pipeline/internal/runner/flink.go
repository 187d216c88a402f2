package runner

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph"
	"github.com/googleapis/gax-go/v2"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// mostShuffles is the depth of a crawl with one model to degree 8. Flink 1.20's optimizer took
// 0.7 s over a graph of that shape at degree 6 and 11 s at degree 8, and had not ended after 40 s
// at degree 12: its time grows about fourfold with each degree.
const mostShuffles = 46

func validateFlink(o Options) error {
	rest, err := url.Parse(o.restURL())
	switch {
	case o.Parallelism < 0 || o.Parallelism > 0 && o.Name != flink:
		return fault.Inputf("parallelism is a positive number, and only for the runner flink")
	case o.Name == flink && o.Endpoint == "":
		return fault.Inputf("the runner flink needs the endpoint of Beam's Flink job server, as in --runner-endpoint localhost:8099")
	case o.FlinkREST == "":
	case o.Name != flink:
		return fault.Inputf("Flink's REST address is only for the runner flink")
	case err != nil || rest.Host == "" || rest.Scheme != "http" && rest.Scheme != "https":
		return fault.Inputf("write Flink's REST address as host:port or as an http:// or https:// URL")
	}
	return nil
}

func (o Options) restURL() string {
	if o.FlinkREST == "" || strings.Contains(o.FlinkREST, "://") {
		return strings.TrimRight(o.FlinkREST, "/")
	}
	return "http://" + o.FlinkREST
}

// flinkCluster is the cluster behind the job server. Without a URL it cannot be reached.
type flinkCluster struct{ url, jobName string }

// prepareFlink refuses a graph that Flink could not plan, and settles the parallelism.
func prepareFlink(ctx context.Context, p *beam.Pipeline, o *Options) (*flinkCluster, error) {
	edges, _, err := p.Build()
	if err != nil {
		return nil, err
	}
	if n := shufflesInARow(edges); n > mostShuffles {
		return nil, fault.Inputf("this job has %d shuffles in a row, and Flink takes minutes or hours to plan more than %d, "+
			"which is degree 8 with one model or degree 5 with two; lower --max-degree, or choose the runner direct or dataflow", n, mostShuffles)
	}
	cluster := &flinkCluster{o.restURL(), o.JobName}
	if cluster.url == "" {
		if o.Parallelism == 0 {
			o.notify("the job gets the job server's parallelism, which is normally 1; set --parallelism to the cluster's slots, or give --flink-rest")
		}
		return cluster, nil
	}
	var slots struct {
		Free int `json:"slots-available"`
	}
	// Asked even if the parallelism is set: a wrong address must not wait for Ctrl-C to show.
	if err := cluster.call(ctx, http.MethodGet, "/overview", &slots); err != nil {
		return nil, fmt.Errorf("asking Flink for its slots: %w; correct --flink-rest", err)
	}
	cluster.checkSettings(ctx, *o)
	if o.Parallelism == 0 {
		o.Parallelism = max(1, slots.Free)
		o.notify(fmt.Sprintf("the job's parallelism is %d, as Flink has %d free slots; --parallelism sets another", o.Parallelism, slots.Free))
	}
	return cluster, nil
}

// shufflesInARow returns the most GroupByKeys on any path. Edges come in the order of their making.
func shufflesInARow(edges []*graph.MultiEdge) (most int) {
	depths := map[*graph.Node]int{}
	for _, edge := range edges {
		depth := 0
		for _, input := range edge.Input {
			depth = max(depth, depths[input.From])
		}
		if edge.Op == graph.CoGBK {
			depth++
		}
		for _, output := range edge.Output {
			depths[output.To] = depth
		}
		most = max(most, depth)
	}
	return most
}

// cancel stops the job and waits for that. A job that was being submitted may yet appear, so one
// that is not there is looked for until the context ends.
func (c *flinkCluster) cancel(ctx context.Context) error {
	byHand := "cancel it in Flink's console, or find its id with `flink list` and run `flink cancel ID`"
	if c.url == "" {
		return stillRunning{fmt.Errorf("the job %s is still running on Flink, as Beam's job server cannot stop it; %s. With --flink-rest, hocabeam does that", c.jobName, byHand)}
	}
	var last error
	for {
		stopped, err := c.askToStop(ctx)
		if stopped {
			return nil
		}
		if last == nil || ctx.Err() == nil {
			last = err
		}
		if gax.Sleep(ctx, 250*time.Millisecond) != nil {
			return stillRunning{fmt.Errorf("the job %s may still run on Flink (%w); %s", c.jobName, last, byHand)}
		}
	}
}

// askToStop reports whether the job has ended, or else why not.
func (c *flinkCluster) askToStop(ctx context.Context) (bool, error) {
	ours, err := c.job(ctx)
	if err != nil {
		return false, err
	}
	switch ours.State {
	case "CANCELED", "FAILED", "FINISHED":
		return true, nil
	case "CANCELLING":
	default:
		if err := c.call(ctx, http.MethodPatch, ours.path("?mode=cancel"), &struct{}{}); err != nil {
			return false, err
		}
	}
	return false, fmt.Errorf("it is %s", strings.ToLower(ours.State))
}

func (c *flinkCluster) call(ctx context.Context, method, path string, answer any) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("%s answers %s", request.URL.Redacted(), response.Status)
	}
	return json.NewDecoder(response.Body).Decode(answer)
}
