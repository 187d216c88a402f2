package leaves

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
)

func TestSqueezedCodesComeBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for values, want := range map[int]uint32{2: 1, 3: 2, 4: 2, 5: 4, 16: 4, 17: 8, 256: 8} {
		for rows := 1; rows < 300; rows++ {
			codes := make([]uint8, rows)
			for i := range codes {
				codes[i] = uint8(r.IntN(values))
			}
			codes[r.IntN(rows)] = uint8(values - 1)
			bits, back := bitsOfCodes(codes), make([]uint64, (rows+7)/8)
			spreadCodes(back, squeezeCodes(nil, codes, bits), bits)
			if bits != want || !slices.Equal(arrow.GetBytes(back)[:rows], codes) {
				t.Fatalf("%d codes of %d values take %d bits, and come back as %x", rows, values, bits, back)
			}
		}
	}
}

func TestOnlySmallWholeNumbersAreSqueezed(t *testing.T) {
	numbers, back := []float64{0, 1, 255, 256, 65535}, make([]float64, 5)
	spreadNumbers(back, squeezeNumbers(nil, numbers))
	if bitsOfNumbers(numbers) != wholeBits || !slices.Equal(back, numbers) {
		t.Errorf("%v come back as %v", numbers, back)
	}
	for _, other := range []float64{65536, -1, 0.5, math.Copysign(0, -1), math.NaN(), math.Inf(1), 1 << 32} {
		if bitsOfNumbers(append(numbers, other)) != 64 {
			t.Errorf("%v would be squeezed", other)
		}
	}
}
