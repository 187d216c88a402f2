package timeseries

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
)

// calibrate is the one place where a p-value is raised for a heavy tail. A series shows such a tail in
// its earlier p-values, if a monitor has kept them, and in its own errors; the heavier counts.
func (e *impact) calibrate(region cube.Region, v verdict, actual float64, tail tail) float64 {
	byHistory := tail.calibrated(v.p)
	if len(region) == 0 { // the whole's earlier surprises are mostly true incidents, and must not mute the next
		byHistory = min(byHistory, math.Sqrt(v.p))
	}
	if v.steady != nil || v.brief {
		return byHistory
	}
	return max(byHistory, e.allowForBursts(v.p, actual, v.Distribution))
}

// tail describes how often a region's raw p-values are small. Below tailStart their surprise,
// ln(tailStart/p), is exponential, with mean 1 if the model is right. Its rate gets a gamma prior,
// so the calibrated tail is a Lomax distribution with this shape and scale.
type tail struct{ share, shape, scale float64 }

const (
	tailStart     = 0.1
	fewestPValues = 20
	// The prior is worth this many small p-values with this mean surprise: real tails are rarely light.
	tailPrior, priorSurprise = 1, 4
	// Any one event counts for mostSurprise at most, and the largest may always count for someSurprise.
	mostSurprise, someSurprise = 40, 4
)

var uncalibrated tail

// fitTail takes a run of anomalies for one event, and the most surprising event for a true anomaly,
// which counts no more than the next one down.
func (f *frame) fitTail() tail {
	var seen, small, total, second, first float64
	previous := 1.0
	for t := f.window - f.lookback; t < f.window; t++ {
		pValue, _ := f.pastResult(t)
		continues := previous < anomalous && pValue < anomalous
		if previous = pValue; continues || math.IsNaN(pValue) {
			continue
		}
		if seen++; pValue < tailStart {
			surprise := min(math.Log(tailStart/pValue), mostSurprise)
			small, total = small+1, total+surprise
			second, first = max(second, min(first, surprise)), max(first, surprise)
		}
	}
	if seen < fewestPValues {
		return uncalibrated
	}
	total -= max(0, first-max(second, someSurprise))
	spared := max(0, tailStart*seen-small) // else the calmest regions would have the least certain, and so the heaviest, tails
	return tail{
		share: (small + tailPrior) / (seen + tailPrior/tailStart),
		shape: small + spared + tailPrior,
		scale: total + spared + tailPrior*priorSurprise,
	}
}

// calibrated returns the probability of a raw p-value this small. It never makes one smaller.
func (t tail) calibrated(raw float64) float64 {
	switch {
	case t == uncalibrated:
		return raw
	case raw >= tailStart:
		return max(raw, t.share+(1-t.share)*(raw-tailStart)/(1-tailStart))
	}
	return max(raw, t.share*math.Pow(1+math.Log(tailStart/raw)/t.scale, -t.shape))
}

// raw is the inverse of calibrated, below tailStart.
func (t tail) raw(calibrated float64) float64 {
	if t == uncalibrated {
		return calibrated
	}
	return min(calibrated, tailStart*math.Exp(t.scale*(1-math.Pow(calibrated/t.share, -1/t.shape))))
}
