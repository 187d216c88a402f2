package leaves

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
)

// Leaves are read once for each degree, and the system takes longer to copy a byte than a loop
// takes to spread it out. So small codes and small whole numbers are stored in fewer bits.

// wholeBits is the size of a number that is stored as a small whole one.
const wholeBits = 16

// bitsOfCodes returns the 1, 2, 4 or 8 bits that each of some bytes fits.
func bitsOfCodes(codes []uint8) uint32 {
	var all uint64
	for ; len(codes) >= 8; codes = codes[8:] {
		all |= binary.LittleEndian.Uint64(codes)
	}
	for _, code := range codes {
		all |= uint64(code)
	}
	bits := uint32(1)
	for all&^lowBits(bits) != 0 {
		bits *= 2
	}
	return bits
}

// lowBits has the lowest bits of each byte set.
func lowBits(bits uint32) uint64 { return 0x0101010101010101 * (1<<bits - 1) }

// squeezedWords returns the length of so many squeezed codes. They are cut into 8/bits stretches
// of that length, which are laid over one another, so that one shift and mask give eight codes.
func squeezedWords(codes int, bits uint32) int { return (codes*int(bits) + 63) / 64 }

func squeezeCodes(to []uint64, codes []uint8, bits uint32) []uint64 {
	size := squeezedWords(len(codes), bits)
	to = slices.Grow(to[:0], size)[:size]
	clear(to)
	for shift := uint32(0); len(codes) > 0; shift += bits {
		whole := to[:min(size, len(codes)/8)]
		for i := range whole {
			whole[i] |= binary.LittleEndian.Uint64(codes[8*i:]) << (shift & 7)
		}
		if codes = codes[8*len(whole):]; len(whole) < size {
			var last [8]uint8
			codes = codes[copy(last[:], codes):]
			to[len(whole)] |= binary.LittleEndian.Uint64(last[:]) << shift
		}
	}
	return to
}

// spreadCodes fills whole words of codes.
func spreadCodes(codes, squeezed []uint64, bits uint32) {
	mask := lowBits(bits)
	for shift := uint32(0); len(codes) > 0; shift += bits {
		stretch := squeezed[:min(len(squeezed), len(codes))]
		for i, word := range stretch {
			codes[i] = word >> (shift & 7) & mask
		}
		codes = codes[len(stretch):]
	}
}

// bitsOfNumbers returns wholeBits if every number comes back from that many exactly, and else 64.
func bitsOfNumbers(numbers []float64) uint32 {
	for _, x := range numbers {
		if math.Float64bits(float64(uint16(x))) != math.Float64bits(x) {
			return 64
		}
	}
	return wholeBits
}

func squeezeNumbers(to []uint64, numbers []float64) []uint64 {
	size := squeezedWords(len(numbers), wholeBits)
	to = slices.Grow(to[:0], size)[:size]
	wholes := arrow.GetData[uint16](arrow.GetBytes(to))[:len(numbers)]
	for i, x := range numbers {
		wholes[i] = uint16(x)
	}
	return to
}

func spreadNumbers(numbers []float64, squeezed []uint64) {
	for i, whole := range arrow.GetData[uint16](arrow.GetBytes(squeezed))[:len(numbers)] {
		numbers[i] = float64(whole)
	}
}
