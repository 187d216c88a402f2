package formula

import (
	"strconv"
	"strings"
)

// Format writes the formula again, with other text for each of its aggregates.
func (f *Formula) Format(aggregates []string) string { return f.root.format(aggregates) }

func (n *node) format(aggregates []string) string {
	switch n.op {
	case "number":
		return strconv.FormatFloat(n.number, 'g', -1, 64)
	case "aggregate":
		return aggregates[n.index]
	}
	operands := make([]string, len(n.operands))
	for i, operand := range n.operands {
		operands[i] = operand.format(aggregates)
		if operand.operands != nil || operand.number < 0 {
			operands[i] = "(" + operands[i] + ")"
		}
	}
	if arities[n.op] > 0 {
		return n.op + "(" + strings.Join(operands, ", ") + ")"
	}
	return operands[0] + " " + n.op + " " + operands[1]
}
