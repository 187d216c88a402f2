package bsts

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// The model is a Gaussian process, so dense linear algebra gives each component's answer too.
func TestFilterAgreesWithDenseAlgebra(t *testing.T) {
	const n, past, g, diffuse = 20, 16, 2.0, 1e7
	r := rand.New(rand.NewPCG(1, 2))
	draw := func(f func() float64) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = f()
		}
		return values
	}
	data := Data{
		Y: draw(r.NormFloat64), Variance: draw(r.ExpFloat64), Restart: make([]bool, n), Past: past,
		X: [][]float64{draw(r.NormFloat64), draw(r.NormFloat64)}, Groups: []Group{{2, []float64{g}}},
	}
	data.Y[0], data.Y[7] = math.NaN(), math.NaN()
	var known []int
	for i, y := range data.Y[:past] {
		if !math.IsNaN(y) {
			known = append(known, i)
		}
	}
	var m Model
	if !m.Fit(data) || len(m.components) != len(drifts) {
		t.Fatalf("got %d components", len(m.components))
	}
	weights := []float64{0.5, 0, 2, 1}
	m.Predict(past, weights)
	var offset float64
	for i, c := range m.components {
		drift := drifts[i].share
		covariance := func(s, u int) float64 {
			v := diffuse + drift*float64(min(s, u)) + g*(data.X[0][s]*data.X[0][u]+data.X[1][s]*data.X[1][u])
			if s == u {
				v += (1 - drift) * data.Variance[s]
			}
			return v
		}
		k, y, cross, prior := dense(covariance, m.y, known, past, weights)
		var alpha, beta mat.VecDense
		if alpha.SolveVec(k, y) != nil || beta.SolveVec(k, cross) != nil {
			t.Fatal("singular covariance")
		}
		freedom := float64(len(known) - 1)
		logDet, _ := mat.LogDet(k)
		logWeight := math.Log(drifts[i].prior) - (logDet+freedom*math.Log(mat.Dot(y, &alpha)))/2
		if i == 0 {
			offset = math.Log(c.weight) - logWeight
		}
		for name, pair := range map[string][2]float64{
			"mean":       {c.mean, mat.Dot(cross, &alpha)},
			"spread":     {c.spread, (prior - mat.Dot(cross, &beta)) * mat.Dot(y, &alpha) / freedom},
			"log weight": {math.Log(c.weight), logWeight + offset},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-5) { // the dense prior is only nearly flat
				t.Errorf("drift %v: the %s is %v, want %v", drift, name, pair[0], pair[1])
			}
		}
	}
}

func TestIntervalEndsWhereThePValueIsAlpha(t *testing.T) {
	var m Model
	for _, mean := range []float64{0.5, 1.5, 5, 50, 98.5} {
		d := Student(mean, 1, 20).Within(0, 100)
		lower, upper := m.Interval(d, Alpha)
		for x := 0.0; x <= 100; x += 0.013 {
			if p := d.PValue(x); (p >= Alpha) != (lower <= x && x <= upper) {
				t.Fatalf("mean %v: %v has p = %v, and the interval is [%v, %v]", mean, x, p, lower, upper)
			}
		}
	}
}

// dense returns the known points' covariance and values, their covariance with the weighted sum of
// the points after the past, and that sum's variance.
func dense(covariance func(s, u int) float64, values []float64, known []int, past int, weights []float64) (k *mat.Dense, y, cross *mat.VecDense, prior float64) {
	k, y, cross = mat.NewDense(len(known), len(known), nil), mat.NewVecDense(len(known), nil), mat.NewVecDense(len(known), nil)
	for a, s := range known {
		y.SetVec(a, values[s])
		for b, u := range known {
			k.Set(a, b, covariance(s, u))
		}
		for j, w := range weights {
			cross.SetVec(a, cross.AtVec(a)+w*covariance(s, past+j))
		}
	}
	for j, w := range weights {
		for l, v := range weights {
			prior += w * v * covariance(past+j, past+l)
		}
	}
	return k, y, cross, prior
}
