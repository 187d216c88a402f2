package cubeio

// Course is a metric through the periods up to those that were compared.
type Course struct {
	// Periods are the labels of the points, in order.
	Periods []string `json:"periods"`
	// Test and Control are the first and the last point of each side.
	Test    [2]int `json:"test"`
	Control [2]int `json:"control"`
	// Series has that of all rows, and then that of each cause's own rows or each change's region. An unknown is nil.
	Series [][]*float64 `json:"series"`
}

// Breakdown is the values of one dimension in a region that did most to its change.
type Breakdown struct {
	Dimension string `json:"dimension"`
	// Parts are named by that dimension alone, and Omitted counts the smaller ones.
	Parts   []Part `json:"parts"`
	Omitted int    `json:"omitted,omitempty"`
}
