package cubeio

// Wording is how sentences and reports speak of a metric. CSV and JSON keep its numbers as they are.
type Wording struct {
	MetricName string `json:"metric_name,omitempty" doc:"what sentences call the metric, such as Revenue (default: its formula)"`
	ShowAs     string `json:"show_as,omitempty" doc:"how sentences write its values: number, percent, or a currency such as $ or EUR (default: percent for the causes of a share, and else number)"`
}
