package storage

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"io"
)

// WriteGob writes a value as a work file, which only the same program may read.
func WriteGob(ctx context.Context, path string, value any) error {
	return Write(ctx, path, Scratch, func(w io.Writer) error { return gob.NewEncoder(w).Encode(value) })
}

// ReadGob reads what [WriteGob] wrote.
func ReadGob(ctx context.Context, path string, value any) error {
	data, err := ReadFile(ctx, path)
	if err != nil {
		return fmt.Errorf("reading a work file (every worker must see the work folder): %w", err)
	}
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(value); err != nil {
		return fmt.Errorf("reading the work file %s: %w", path, err)
	}
	return nil
}
