package job

import (
	"reflect"

	"go.yaml.in/yaml/v3"

	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/pipeline/job/internal/strict"
)

type monitorSpec struct {
	Cube reference `json:"cube" doc:"the cube to monitor, which must name its dimensions"`
	pipeline.MonitorSettings
	Metrics named[metricSpec]        `json:"metrics,omitempty" doc:"in place of metric: several by name, each a formula or with keys of its own, read in one pass and with one error budget"`
	Models  models                   `json:"models,omitempty" doc:"in place of metric: the models that crawl each period and its window; the column periods_ago is 0 in the period"`
	Ignore  []ignoreSpec             `json:"ignore,omitempty" doc:"periods, or regions in periods, that are no alerts and are not learnt from"`
	Notify  []pipeline.MonitorTarget `json:"notify,omitempty" doc:"where to post new incidents, and their ends"`
	spaceSpec
}

func (s *monitorSpec) params() pipeline.MonitorParams {
	params := pipeline.MonitorParams{MonitorSettings: s.MonitorSettings, Space: s.space(), Name: s.Cube.name, Models: s.Models, Notify: s.Notify}
	params.FitDegree = s.MaxDegree == nil
	for _, metric := range s.Metrics {
		metric.value.Name = metric.name
		params.Metrics = append(params.Metrics, pipeline.MonitorMetric(metric.value))
	}
	for _, ignore := range s.Ignore {
		params.Ignore = append(params.Ignore, pipeline.MonitorIgnore(ignore))
	}
	return params
}

// metricSpec may be only its formula.
type metricSpec pipeline.MonitorMetric

func (s *metricSpec) DecodeNode(d *strict.Decoder, n *yaml.Node) {
	if n.Kind == yaml.ScalarNode && n.Tag != "!!null" {
		s.Metric, _ = d.Scalar(n, true)
	} else {
		d.Decode(n, (*pipeline.MonitorMetric)(s))
	}
}

func (*metricSpec) JSONSchema() strict.Schema { return textOr[pipeline.MonitorMetric]() }

// ignoreSpec may be only its period.
type ignoreSpec pipeline.MonitorIgnore

func (s *ignoreSpec) DecodeNode(d *strict.Decoder, n *yaml.Node) {
	if n.Kind == yaml.ScalarNode {
		s.Period, _ = d.Scalar(n, false)
	} else {
		d.Decode(n, (*pipeline.MonitorIgnore)(s))
	}
}

func (*ignoreSpec) JSONSchema() strict.Schema { return textOr[pipeline.MonitorIgnore]() }

func textOr[T any]() strict.Schema {
	return strict.Schema{"anyOf": []strict.Schema{strict.SchemaOf(reflect.TypeFor[T]()), strict.SchemaOf(reflect.TypeFor[string]())}}
}
