package leafmodel

import (
	"compress/gzip"
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

// labelled is a public case with the causes that its authors gave it.
type labelled struct {
	*Data
	names  [][]string // dimension=value, by dimension and code
	causes []string
}

func readRecords(t testing.TB, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	reader := csv.NewReader(file)
	if strings.HasSuffix(path, ".gz") {
		unzipped, err := gzip.NewReader(file)
		if err != nil {
			t.Fatal(err)
		}
		reader = csv.NewReader(unzipped)
	}
	records, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func readLabelled(t testing.TB, set string, label []string) labelled {
	records := readRecords(t, testenv.Reference(t, set, label[0]))
	c := labelled{Data: &Data{Ratio: set == "incidents"}}
	for cause := range strings.SplitSeq(label[len(label)-1], ";") {
		c.causes = append(c.causes, strings.Join(slices.Sorted(strings.SplitSeq(cause, "&")), "&"))
	}
	c.causes = slices.Compact(slices.Sorted(slices.Values(c.causes)))
	var dimensions []int
	for i, name := range records[0] {
		if !slices.Contains([]string{"min", "value", "cnt", "real", "predict"}, name) {
			dimensions, c.names, c.Codes = append(dimensions, i), append(c.names, nil), append(c.Codes, nil)
		}
	}
	c.Sets = setsUpTo(3, len(dimensions))
	leaves := map[string]int{}
	minute, _ := strconv.ParseFloat(label[1], 64)
	for _, record := range records[1:] {
		number := func(name string) float64 {
			n, _ := strconv.ParseFloat(record[slices.Index(records[0], name)], 64)
			return n
		}
		var sums Leaf
		if !c.Ratio {
			sums.Numerator = [2]Sum{{Gains: number("real")}, {Gains: number("predict")}}
		} else if age := minute - number("min"); age >= 0 && age <= 240 {
			side := min(Control, int(age))
			sums.Numerator[side].Gains, sums.Denominator[side].Gains = number("value"), number("cnt")
		}
		key := strings.Join(at(record, dimensions), ",")
		if _, ok := leaves[key]; !ok {
			leaves[key], c.Leaves = len(c.Leaves), append(c.Leaves, Leaf{})
			for d, column := range dimensions {
				name := records[0][column] + "=" + record[column]
				if !slices.Contains(c.names[d], name) {
					c.names[d] = append(c.names[d], name)
				}
				c.Codes[d] = append(c.Codes[d], int32(slices.Index(c.names[d], name)))
			}
		}
		c.Leaves[leaves[key]].add(sums)
	}
	return c
}

func setsUpTo(degree, dimensions int) [][]int {
	sets := [][]int{nil}
	for d := range dimensions {
		for _, set := range sets {
			if len(set) < degree {
				sets = append(sets, append(slices.Clone(set), d))
			}
		}
	}
	return sets[1:]
}

func (c labelled) name(r Region) string {
	var parts []string
	for _, b := range r {
		parts = append(parts, c.names[b.Dimension][b.Code])
	}
	return strings.Join(slices.Sorted(slices.Values(parts)), "&")
}

// The method was developed with these cases in view, so they guard it and do not measure it.
func TestLabelledCases(t *testing.T) {
	for set, least := range map[string]float64{"incidents": 0.77, "injected": 0.96} {
		t.Run(set, func(t *testing.T) {
			t.Parallel()
			hits, total := 0, 0
			for _, label := range readRecords(t, testenv.Reference(t, set, "labels.csv"))[1:] {
				c := readLabelled(t, set, label)
				found, _ := scan(t, c.Data)
				total += len(found) + len(c.causes)
				if len(found) < len(c.causes) {
					t.Logf("%s: %d causes for %v", label[0], len(found), c.causes)
				}
				for _, cause := range found {
					if slices.Contains(c.causes, c.name(cause.Region)) {
						hits++
					} else {
						t.Logf("%s: %s is not among %v", label[0], c.name(cause.Region), c.causes)
					}
				}
			}
			f1 := 2 * float64(hits) / float64(total)
			t.Logf("F1 %.3f", f1)
			if f1 < least {
				t.Errorf("want an F1 of at least %.2f", least)
			}
		})
	}
}
