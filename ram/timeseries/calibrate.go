package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/hocabeam/hocabeam/ram/timeseries/internal/bsts"
)

// Real series have bursts, and a model of normal noise takes each for a miracle. So a p-value is held against
// the distances, in standard deviations, by which the series has missed its predictions before.

// calibrate returns a p-value that is never below the raw one, and the raw one at which it would be [bsts.Alpha].
func (e *impact) calibrate(v verdict, actual float64) (pValue, alpha float64) {
	// Fewer cannot tell a heavy tail from an anomaly or two. The model's own errors were fitted, and prove less.
	const fewestStored, fewestOwn = 20, 40
	freedom := float64(e.window - 1)
	past, distance := e.storedDistances(freedom), distanceOf(v.p, freedom)
	if len(past) < fewestStored {
		if !v.fitted || e.tested > 1 {
			return v.p, bsts.Alpha
		}
		past, distance = e.spikesTowards(actual-v.Mean, v.Deviation), math.Abs(actual-v.Mean)/v.Deviation
		if e.window < fewestOwn && len(past) == 0 {
			return v.p, bsts.Alpha
		}
		past = append(past, e.model.Errors()...)
	}
	t := fitTail(past)
	return max(v.p, t.beyond(distance)), min(bsts.Alpha, pValueOf(t.quantile(bsts.Alpha), freedom))
}

// spikesTowards returns the distances of the spikes that were left out on the side of an error.
func (e *impact) spikesTowards(miss, deviation float64) (distances []float64) {
	for _, spike := range e.spikes {
		if spike*miss > 0 {
			distances = append(distances, spike/deviation)
		}
	}
	return distances
}

// storedDistances are those of a monitor's earlier results. A run of anomalies is one event, and counts once.
func (e *impact) storedDistances(freedom float64) (distances []float64) {
	continues := false
	for t := e.window - e.lookback; t < e.window && e.settings.History; t++ {
		pValue, _ := e.pastResult(t)
		if pValue >= anomalous || pValue < anomalous && !continues {
			distances = append(distances, distanceOf(pValue, freedom))
		}
		continues = pValue < anomalous
	}
	return distances
}

// distanceOf returns the Student's t that has a two-sided p-value, by Wallace's approximation (1959).
func distanceOf(pValue, freedom float64) float64 {
	z := mathext.NormalQuantile(pValue / 2)
	return math.Sqrt(freedom * math.Expm1(z*z/freedom))
}

// pValueOf is the inverse of distanceOf.
func pValueOf(distance, freedom float64) float64 {
	return math.Erfc(math.Sqrt(freedom * math.Log1p(distance*distance/freedom) / 2))
}

// tail is a generalised Pareto distribution for the share of the distances that lie over a threshold.
type tail struct{ share, threshold, scale, shape float64 }

// fitTail goes by the 2√n largest of n distances, of either sign. The largest of all is taken for a true
// anomaly, and counts no more than the next.
func fitTail(distances []float64) tail {
	const (
		// normalExcess is how far normal noise passes the threshold on average. It counts as seen once.
		normalExcess = 0.4
		// farthest keeps a few great incidents from muting the next.
		farthest = 12
		// heaviest lets the probability fall at least as the sixth power, so that a great incident shows in any series.
		heaviest = 1.0 / 6
	)
	distances = slices.DeleteFunc(distances, math.IsNaN)
	for i, distance := range distances {
		distances[i] = min(math.Abs(distance), farthest)
	}
	slices.Sort(distances)
	n := len(distances)
	over := distances[max(0, n-int(2*math.Sqrt(float64(n)))-1):]
	if len(over) > 2 {
		over[len(over)-1] = over[len(over)-2]
	}
	count := float64(len(over))
	t := tail{share: count / float64(n+1), threshold: over[0]}
	t.scale = (floats.Sum(over) - count*t.threshold + normalExcess) / count
	// The shape is how far the scale over the threshold exceeds that of normal noise, which at these shares is
	// about 0.15 more than the share. It is at least what the doubt about the scale amounts to.
	t.shape = min(max(t.scale/t.threshold-t.share-0.15, 1/count), heaviest)
	return t
}

// beyond returns the probability of a greater distance. Below the threshold it is at least the share.
func (t tail) beyond(distance float64) float64 {
	return t.share * math.Pow(1+t.shape*max(0, distance-t.threshold)/t.scale, -1/t.shape)
}

// quantile is the inverse of beyond, for a probability below the share.
func (t tail) quantile(probability float64) float64 {
	return t.threshold + t.scale/t.shape*(math.Pow(probability/t.share, -t.shape)-1)
}
