// Package flights holds the manual's example table, so that the program can write it wherever it is installed.
package flights

import (
	"bytes"
	"compress/gzip"
	_ "embed" // for the table
	"io"
)

//go:embed flights.csv.gz
var compressed []byte

// CSV returns New York's flights of January to March 2013, as README.md in this folder describes them.
func CSV() ([]byte, error) {
	reader, err := gzip.NewReader(bytes.NewReader(compressed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}
