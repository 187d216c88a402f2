package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Plain Go and each level that this processor has are held to the definitions, at lengths on either side of a step.
func TestAgainstDefinitions(t *testing.T) {
	defer func(was Level) { level = was }(level)
	r := rand.New(rand.NewPCG(1, 8))
	for level = Plain; level <= detect(); level++ {
		for _, n := range []int{0, 1, 63, 64, 65, 511, 512, 1000, 8192} {
			for _, values := range []int{1, 2, 5, 17, 40, 256} {
				checkAll(t, r, n, values)
				checkNarrow(t, r, n, values)
				checkAddWords(t, r, n, values, 2)
				checkAddWords(t, r, n, values, 4)
			}
		}
	}
}

func checkAll(t *testing.T, r *rand.Rand, n, values int) {
	var table [256]uint8
	for i := range table {
		table[i] = uint8(r.Uint32())
	}
	from, keys, others := make([]uint8, n), make([]uint8, n, n+64), make([]uint8, n, n+64*r.IntN(2))
	size := []int{values, 256}[r.IntN(2)]
	var twice, kept []uint8
	var rows []uint16
	for i := range from {
		from[i], keys[i], others[i] = uint8(r.IntN(size)), uint8(r.IntN(values)), uint8(r.IntN(values))
		if twice = append(twice, 2*table[from[i]]); keys[i] == 0 {
			kept = append(kept, from[i])
		}
		if keys[i] == 0 && others[i] == 0 {
			rows = append(rows, uint16(i))
		}
	}
	translated, compressed := slices.Repeat([]uint8{9}, n), make([]uint8, len(kept)+Slack)
	Translate(translated, from, &table, size, false)
	Translate(translated, from, &table, size, true)
	Compress(compressed, from, keys, 0, len(kept))
	a, b, both := slices.Repeat([]uint64{7}, (n+63)/64), make([]uint64, (n+63)/64), make([]uint64, (n+63)/64)
	Match(a, keys, 0)
	Match(b, others, 0)
	Intersect(both, a, b)
	for name, right := range map[string]bool{
		"Translate": slices.Equal(translated, twice), "Compress": slices.Equal(compressed[:len(kept)], kept), "CountBoth": CountBoth(a, b) == len(rows),
		"Match, Intersect or Expand": slices.Equal(Expand(make([]uint16, 64*len(both)+Slack), both), rows),
	} {
		if !right {
			t.Errorf("%s is wrong on %d bytes of %d values, at level %d", name, n, values, level)
		}
	}
}

func checkNarrow(t *testing.T, r *rand.Rand, n, values int) {
	from, to, want, all := make([]uint32, n), make([]uint8, n), make([]uint8, n), uint32(0)
	for i := range from {
		from[i] = uint32(r.IntN(values))
		want[i], all = uint8(from[i]), all|from[i]
	}
	if Narrow(to, from) != all || !slices.Equal(to, want) {
		t.Errorf("Narrow is wrong on %d numbers of %d values, at level %d", n, values, level)
	}
	for i := range min(n, 70) {
		was := from[i]
		if from[i] |= 256 << (i % 24); Narrow(to, from) != all|from[i] {
			t.Errorf("Narrow misses a wide number at %d of %d, at level %d", i, n, level)
		}
		from[i] = was
	}
}

func checkAddWords(t *testing.T, r *rand.Rand, n, values, pitch int) {
	picks, words := make([]Pick, r.IntN(6)), make([]uint64, n*pitch)
	for i := range words {
		words[i] = r.Uint64()
	}
	got, want := make([]uint64, len(picks)*values*pitch), make([]uint64, len(picks)*values*pitch)
	for i := range picks {
		picks[i].Cells = got[i*values*pitch:]
		for range n {
			picks[i].Column = append(picks[i].Column, uint8(r.IntN(values)))
		}
	}
	var rows []uint16
	for row := r.IntN(3); row < n; row += 1 + r.IntN(3) {
		rows = append(rows, uint16(row))
		for i, p := range picks {
			for word := range pitch {
				want[(i*values+int(p.Column[row]))*pitch+word] += words[row*pitch+word]
			}
		}
	}
	if AddWords(picks, words, pitch, rows); !slices.Equal(got, want) {
		t.Errorf("AddWords is wrong on %d rows of %d words, at level %d", n, pitch, level)
	}
}
