package changepoint

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// Record is a series with its changes: all that is needed to compare it with others, and to draw it.
type Record struct {
	// Times are those of every series of a table, so only the whole's record has them.
	Times []float64
	// Sizes are nil for a sum, whose values are its sizes.
	Values, Sizes []float64
	Limits        Limits
	Changes       []Change
}

// SizeAt is how much stands behind the series next to a change, which may be another series'. It is taken on the
// side where that one is larger, since a start has nothing before it.
func (r Record) SizeAt(c Change) float64 {
	sizes := r.Sizes
	from, to := max(0, c.First-r.Limits.Lasting), c.First
	if sizes != nil || math.Abs(c.After) > math.Abs(c.Before) {
		from, to = c.Last, min(len(r.Values), c.Last+r.Limits.Lasting)
	}
	if sizes == nil {
		sizes = r.Values
	}
	return MeanSize(sizes[from:to])
}

// MeanSize is the mean absolute value of those that are known, or 0.
func MeanSize(values []float64) float64 {
	var total, known float64
	for _, value := range values {
		if !math.IsNaN(value) {
			total += math.Abs(value)
			known++
		}
	}
	return total / max(known, 1)
}

// Amount is the size of one of its changes, in units that add up over series: a mean's is times its rows.
func (r Record) Amount(c Change) float64 {
	if r.Sizes == nil {
		return c.Size()
	}
	return c.Size() * r.SizeAt(c)
}

// Volume is the usual amount of a period, in the same units. It is never 0.
func (r Record) Volume() float64 {
	volume := MeanSize(r.Values)
	if r.Sizes != nil {
		volume *= MeanSize(r.Sizes)
	}
	return max(volume, math.SmallestNonzeroFloat64)
}

// header and packedChange have fixed sizes, for encoding/binary.
type header struct {
	Times, Values, Sizes, Changes, Lasting int32
	Evidence                               float64
}

type packedChange struct {
	Kind                                     [8]byte
	First, Last                              int32
	Before, After, Drift, Borrowed, Evidence float64
}

// Pack writes the record as text, which a signal can carry from a worker.
func (r Record) Pack() (string, error) {
	changes := make([]packedChange, len(r.Changes))
	for i, c := range r.Changes {
		changes[i] = packedChange{
			[8]byte{}, int32(c.First), int32(c.Last), c.Before, c.After, c.Drift, c.Borrowed, c.Evidence,
		}
		copy(changes[i].Kind[:], c.Kind)
	}
	h := header{
		int32(len(r.Times)), int32(len(r.Values)), int32(len(r.Sizes)), int32(len(changes)),
		int32(r.Limits.Lasting), r.Limits.Evidence,
	}
	var data []byte
	for _, part := range []any{h, r.Times, r.Values, r.Sizes, changes} {
		var err error
		if data, err = binary.Append(data, binary.LittleEndian, part); err != nil {
			return "", err
		}
	}
	return base64.StdEncoding.EncodeToString(data), nil
}

// Unpack is the inverse of [Record.Pack]. It does not restore [Limits.Most].
func Unpack(text string) (r Record, err error) {
	data, err := base64.StdEncoding.DecodeString(text)
	reader := bytes.NewReader(data)
	var h header
	if err = errors.Join(err, binary.Read(reader, binary.LittleEndian, &h)); err != nil {
		return r, fmt.Errorf("reading a series: %w", err)
	}
	numbers := func(n int32) []float64 {
		if n == 0 {
			return nil
		}
		return make([]float64, n)
	}
	r = Record{Times: numbers(h.Times), Values: numbers(h.Values), Sizes: numbers(h.Sizes)}
	r.Limits = Limits{Evidence: h.Evidence, Lasting: int(h.Lasting)}
	changes := make([]packedChange, h.Changes)
	for _, part := range []any{r.Times, r.Values, r.Sizes, changes} {
		if err := binary.Read(reader, binary.LittleEndian, part); err != nil {
			return r, fmt.Errorf("reading a series: %w", err)
		}
	}
	for _, c := range changes {
		kind := Kind(bytes.TrimRight(c.Kind[:], "\x00"))
		r.Changes = append(r.Changes, Change{
			kind, int(c.First), int(c.Last), c.Before, c.After, c.Drift, c.Borrowed, c.Evidence,
		})
	}
	return r, nil
}
