package pipeline_test

import (
	"testing"

	"github.com/hocabeam/hocabeam/pipeline"
)

// In the release these types were aliases, whose fields apidiff cannot compare with today's.
func TestReleasedRunnerOptionsStillCompile(t *testing.T) {
	var text, told string
	var number int
	options := pipeline.Options{Runner: pipeline.RunnerOptions{
		Name: text, Endpoint: text, Parallelism: number, Environment: text, WorkerBinary: text, JobName: text,
		Notify: func(note string) { told = note },
		Dataflow: pipeline.DataflowOptions{
			Project: text, Region: text, Staging: text, ServiceAccount: text, Network: text, Subnetwork: text, PrivateIPs: true,
			MachineType: text, MaxWorkers: number, DiskGB: number, KMSKey: text, Labels: map[string]string{}, Experiments: []string{},
		},
	}}
	if options.Runner.Notify("heard"); told != "heard" {
		t.Errorf("got %q", told)
	}
}
