package engine

import "strings"

// QuotePaths returns a list of files for read_parquet.
func QuotePaths(paths []string) string {
	quoted := make([]string, len(paths))
	for i, path := range paths {
		quoted[i] = QuotePath(path)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
