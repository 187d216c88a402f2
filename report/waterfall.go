package report

import (
	"fmt"
	"math"

	"github.com/hocabeam/hocabeam/internal/base/figure"
)

// waterfall leads from the control side's value to the test side's, a cause or a factor at a time.
type waterfall struct {
	ID, Title string
	Steps     []step
	Axis      axis
	Style     figure.Style
	// level is where the last step ended.
	level float64
}

type step struct {
	Label, Detail, Figure string
	// Kind is level, up or down.
	Kind string
	// Left, Width and End are percentages of the axis.
	Left, Width, End float64
	from, to         float64
}

func (r *result) waterfalls() []*waterfall {
	if w := r.causesWaterfall(); w != nil {
		return append([]*waterfall{w}, r.factorWaterfalls()...)
	}
	return r.factorWaterfalls()
}

func (r *result) causesWaterfall() *waterfall {
	control, ok := r.Totals["metric_control"]
	if !r.layout().AddsUp || !ok || !r.has("attribution") {
		return nil
	}
	from, to := r.sides()
	w := &waterfall{ID: "waterfall", Title: fmt.Sprintf("From %s to %s", from, to), Style: r.partStyle()}
	w.mark(from, control)
	rate, mix := r.Totals["rate_effect"], r.Totals["mix_effect"]
	for _, cause := range r.regions {
		detail := w.Style.FromTo(r.number(cause, "metric_control"), r.number(cause, "metric_test"))
		if r.has("rate_effect", "mix_effect") {
			detail += "; " + w.split(r.number(cause, "rate_effect"), r.number(cause, "mix_effect"))
			rate, mix = rate-r.number(cause, "rate_effect"), mix-r.number(cause, "mix_effect")
		}
		w.move(r.label(cause.Region), detail, r.number(cause, "attribution"))
	}
	switch ratio := r.has("rate_effect"); {
	case ratio && len(r.regions) == 0:
		w.move("Change of rates", "within each combination of dimension values", rate)
		w.move("Change of mix", "between the combinations", mix)
	case ratio:
		w.move("All other rows", w.split(rate, mix), r.Totals["remainder"])
	case len(r.regions) == 0:
		w.move(population, "", r.Totals["remainder"])
	default:
		w.move("All other rows", "", r.Totals["remainder"])
	}
	w.mark(to, r.Totals["metric_test"])
	w.place()
	return w
}

func (w *waterfall) mark(s side, value float64) {
	label, detail := s.label()
	w.Steps = append(w.Steps, step{Label: label, Detail: detail, Figure: w.Style.Level(value), Kind: "level",
		from: value, to: value})
	w.level = value
}

func (w *waterfall) move(label, detail string, by float64) {
	const roundingError = 1e-12 // a remainder is a difference of sums, and so is seldom exactly 0
	if math.Abs(by) < roundingError*math.Abs(w.level) {
		by = 0
	}
	kind := "up"
	if by < 0 {
		kind = "down"
	}
	w.Steps = append(w.Steps, step{Label: label, Detail: detail, Figure: w.Style.Change(by), Kind: kind, from: w.level,
		to: w.level + by})
	w.level += by
}

func (w *waterfall) split(rate, mix float64) string {
	const roundingError = 1e-9
	if math.Abs(mix) < roundingError*math.Abs(rate) {
		mix = 0
	} else if math.Abs(rate) < roundingError*math.Abs(mix) {
		rate = 0
	}
	return fmt.Sprintf("rate\u00a0%s, mix\u00a0%s", w.Style.Change(rate), w.Style.Change(mix))
}

func (w *waterfall) place() {
	for _, s := range w.Steps {
		w.Axis.include(s.from, s.to)
	}
	for i := range w.Steps {
		s := &w.Steps[i]
		from, to := 100*w.Axis.at(s.from), 100*w.Axis.at(s.to)
		s.Left, s.Width, s.End = rounded(min(from, to)), rounded(math.Abs(to-from)), rounded(to)
	}
}
