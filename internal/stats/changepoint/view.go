package changepoint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// view is the form in which a series is searched.
type view struct {
	// logarithmic says that changes, seasons and growth multiply.
	logarithmic bool
	// own is the series on that scale, and relative the same less the rest, if that is known.
	own, relative []float64
	// againstRest says that the relative series is the steadier: the rest shares its holidays and its luck.
	againstRest bool
}

func (v view) searched() []float64 {
	if v.againstRest {
		return v.relative
	}
	return v.own
}

// chooseView takes the scale under which the series is likeliest without any change.
func chooseView(s Series, d design) view {
	// Amounts multiply as a rule, so the plain scale must be clearly better: 10 is Kass and Raftery's "very strong".
	const clearly = 10
	plain := d.regress(s.Values).fit(nil).deviance
	if logs := logarithms(s.Values); logs != nil {
		ofLogs := d.regress(logs).fit(nil).deviance
		jacobian := 2 * floats.Sum(logs) // as in Box and Cox (1964)
		if ofLogs+jacobian < plain+clearly {
			return view{logarithmic: true, own: logs}.withRest(s, d, ofLogs)
		}
	}
	return view{own: s.Values}.withRest(s, d, plain)
}

// withRest takes the deviance of the series alone.
func (v view) withRest(s Series, d design, deviance float64) view {
	if rest := v.baseline(s); rest != nil {
		v.relative = floats.SubTo(rest, v.own, rest)
		v.againstRest = d.regress(v.relative).fit(nil).deviance < deviance
	}
	return v
}

// inLogarithms returns the view on that scale, if the series has one.
func inLogarithms(s Series, d design) (v view, ok bool) {
	logs := logarithms(s.Values)
	if logs == nil {
		return v, false
	}
	return view{logarithmic: true, own: logs}.withRest(s, d, d.regress(logs).fit(nil).deviance), true
}

// fewOdd is the share of a series' values that may be stood in for, since they then pass for spikes.
const fewOdd = 0.1

// logarithms is nil for a series with negative values or many zeros. A few zeros become half the least other value.
func logarithms(values []float64) []float64 {
	least, zeros := math.Inf(1), 0.0
	for _, value := range values {
		switch {
		case value < 0:
			return nil
		case value == 0:
			zeros++
		default:
			least = min(least, value)
		}
	}
	if zeros > fewOdd*float64(len(values)) {
		return nil
	}
	logs := make([]float64, len(values))
	for i, value := range values {
		logs[i] = math.Log(max(value, least/2))
	}
	return logs
}

// baseline returns the rest on the view's scale, or nil if too little is known of it.
func (v view) baseline(s Series) []float64 {
	rest := slices.Clone(s.Rest)
	first := slices.IndexFunc(rest, func(x float64) bool { return !math.IsNaN(x) })
	if first < 0 {
		return nil
	}
	latest, unknown := rest[first], 0.0
	for i, value := range rest {
		if math.IsNaN(value) {
			rest[i] = latest
			unknown++
		}
		latest = rest[i]
	}
	switch {
	case unknown > fewOdd*float64(len(rest)):
		return nil
	case v.logarithmic:
		return logarithms(rest)
	case s.Adds && slices.Min(rest) <= 0:
		return nil
	case s.Adds:
		floats.Scale(floats.Sum(s.Values)/floats.Sum(rest), rest)
	}
	return rest
}
