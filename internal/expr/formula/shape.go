package formula

import "math"

// Linear returns the weight of each aggregate if the formula is a weighted sum of them, with
// no constant added.
func (f *Formula) Linear() (weights []float64, ok bool) { return f.linear(f.root, 1) }

// Ratio returns the weights of the numerator and the denominator if the formula is one weighted
// sum over another, such as 100*sum(a)/count(*).
func (f *Formula) Ratio() (numerator, denominator []float64, ok bool) {
	quotient, factor := unscale(f.root)
	if quotient.op != "/" {
		return nil, nil, false
	}
	if numerator, ok = f.linear(quotient.operands[0], factor); !ok {
		return nil, nil, false
	}
	denominator, ok = f.linear(quotient.operands[1], 1)
	return numerator, denominator, ok
}

func (f *Formula) linear(n *node, factor float64) ([]float64, bool) {
	weights := make([]float64, len(f.Aggregates))
	return weights, n.addWeights(weights, factor)
}

func (n *node) addWeights(weights []float64, factor float64) bool {
	n, scale := unscale(n)
	factor *= scale
	switch n.op {
	case "aggregate":
		weights[n.index] += factor
		return !math.IsInf(factor, 0) && !math.IsNaN(factor)
	case "+":
		return n.operands[0].addWeights(weights, factor) && n.operands[1].addWeights(weights, factor)
	case "-":
		return n.operands[0].addWeights(weights, factor) && n.operands[1].addWeights(weights, -factor)
	}
	return false
}

// unscale strips constant factors and divisors from a node.
func unscale(n *node) (*node, float64) {
	for factor := 1.0; ; {
		switch {
		case n.op == "*" && n.operands[0].op == "number":
			n, factor = n.operands[1], factor*n.operands[0].number
		case n.op == "*" && n.operands[1].op == "number":
			n, factor = n.operands[0], factor*n.operands[1].number
		case n.op == "/" && n.operands[1].op == "number":
			n, factor = n.operands[0], factor/n.operands[1].number
		default:
			return n, factor
		}
	}
}
