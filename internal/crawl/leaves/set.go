// Package leaves is the leaf layout of slices: the rows of a base table with their dimension
// values as small codes, from which workers roll up any region's mergeable measures.
package leaves

import (
	"math"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
)

// Folded stands in a coding for every value that no region of the crawl has.
const Folded = math.MaxUint32

// Set describes the leaf files of one crawl. Its coded columns are the dimensions, then the
// attributes, then any entities.
type Set struct {
	Files []File
	// Totals add up to the same population as Files, by attribute, and may be far smaller.
	Totals []File
	// Orders are the sorted copies of Files that distinct counts and percentiles need.
	Orders []Order
	// Rows is the number of the source's rows.
	Rows       int64
	Dimensions int
	// Values lists each coded column's values in ascending order. After [Set.Recode] a packed
	// set has those of the attributes only. Entities have neither values nor codings.
	Values [][]cube.Value
	// Codings translate the codes in files: Codings[column][code] is the value's rank in Values,
	// or for a dimension, after [Set.Recode], its item.
	Codings [][]uint32
	// Measures are the number columns. The first counts the source's rows.
	Measures []Measure
	// Baskets says that the one dimension column holds a list of items for each row.
	Baskets bool

	sums *Sums
}

// File is one file of leaves.
type File struct {
	Path string
	// Plain marks ordinary Parquet, as any SQL engine exports it, which is coded while it is read.
	// The other files hold one block, already coded.
	Plain bool
	// Recoding is set if the codes are those of one part of the table; see [Union].
	Recoding string
}

// Merge is how the values of a measure combine.
type Merge uint8

// The ways to merge.
const (
	Add Merge = iota
	Least
	Greatest
)

// Measure is a number column, with what is needed to add it up exactly.
type Measure struct {
	// Name is the aggregate as the user wrote it.
	Name  string
	Merge Merge
	// Largest and Smallest are the extremes of the absolute values, leaving out zero.
	Largest, Smallest float64
	// Decimals is the number of decimal places that every value fits, or above MostDecimals.
	Decimals int
	// SameAs is the first measure that has the same value in every row; it may be this one.
	SameAs int
}

// RowCount is the first measure of every set.
func RowCount() Measure { return Measure{Name: "count(*)", Largest: 1, Smallest: 1} }

// MostDecimals is the most places for which a measure is added up in decimal.
const MostDecimals = 6

// CodeColumn names a coded column in a plain file.
func CodeColumn(i int) string { return "_hc" + strconv.Itoa(i) }

// MeasureColumn names a measure in a plain file.
func MeasureColumn(i int) string { return "_hm" + strconv.Itoa(i) }

// Recode makes the codings of the dimensions give items, or [Folded].
func (s *Set) Recode(item func(dimension int, value cube.Value) (uint32, bool)) {
	for d := range s.Dimensions {
		items := make([]uint32, len(s.Values[d]))
		for rank, value := range s.Values[d] {
			var ok bool
			if items[rank], ok = item(d, value); !ok {
				items[rank] = Folded
			}
		}
		for code, rank := range s.Codings[d] {
			if rank != Folded {
				s.Codings[d][code] = items[rank]
			}
		}
		if len(s.Files) == 0 || !s.Files[0].Plain {
			s.Values[d] = nil
		}
	}
}

// Codes is a coded column of a block, in the narrowest of three widths; the other two are nil.
type Codes struct {
	U8  []uint8
	U16 []uint16
	U32 []uint32
}

// At returns the code of a row.
func (c *Codes) At(row int) uint32 {
	switch {
	case c.U8 != nil:
		return uint32(c.U8[row])
	case c.U16 != nil:
		return uint32(c.U16[row])
	}
	return c.U32[row]
}

// Block is some rows of leaves. Only the columns that were asked for are filled.
type Block struct {
	Rows  int
	Codes []Codes
	// Measures has nil for a measure that is 1 in every row.
	Measures [][]float64
	// Starts has, for baskets, where each row's items begin in Codes[0], and their end.
	Starts []uint32
}

// Columns selects what to read.
type Columns struct{ Codes, Measures []int }
