package tabular

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// TestOrderFieldsAreFilledDown compares an export that has them on first lines only with one that has them on all.
func TestOrderFieldsAreFilledDown(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 20 {
		sparse := "order,source,coupon,shipping,item,remark,price\n"
		full := sparse
		for order := range 100 + random.IntN(1500) {
			fields := fmt.Sprintf("s%d,%s", random.IntN(3), []string{"", "spring"}[random.IntN(2)])
			shown, shipping := fields, "4.5"
			for range 1 + random.IntN(3) {
				remark := []string{"", "gift"}[random.IntN(2)]
				line := fmt.Sprintf("%s,i%d,%s,%d\n", shipping, random.IntN(9), remark, random.IntN(99))
				sparse += fmt.Sprintf("o%d,%s,%s", order, shown, line)
				full += fmt.Sprintf("o%d,%s,%s", order, fields, line)
				shown, shipping = ",", ""
			}
		}
		var said, got string
		withSizes(4096, 500+random.IntN(5000), func() {
			said, got, _ = strings.Cut(outcome(t.Context(), t.TempDir(), sparse), "\n")
		})
		saidOfFull, want, _ := strings.Cut(outcome(t.Context(), t.TempDir(), full), "\n")
		if got != want || !strings.Contains(said, "filled down") || strings.Contains(saidOfFull, "filled down") {
			t.Fatalf("%s\n%.300s\nwant %s\n%.300s", said, got, saidOfFull, want)
		}
	}
}

func TestOrdinaryBlanksStay(t *testing.T) {
	for _, rows := range []string{
		"a,x,1|a,,2|b,y,4|b,,8|c,z,9|c,w,7",               // a further line has a value
		"a,x,1|a,,2|b,y,4|c,z,9",                          // too few orders tell
		"a,x,1|a,,2|b,y,4|b,,8|a,z,9|a,,7",                // the key is no id
		"a,x,1|a,,2|b,y,4|b,,8|c,z,9|c,,7|d,,5|e,,6|f,,3", // many first lines lack it too
	} {
		got := outcome(t.Context(), t.TempDir(), "key,note,n\n"+strings.ReplaceAll(rows, "|", "\n"))
		if strings.Contains(got, "filled down") || strings.Count(got, "NULL") != strings.Count(rows, ",,") {
			t.Errorf("%s gives %s", rows, got)
		}
	}
}
