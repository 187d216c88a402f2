//go:build !unix

package starter

import "os"

// Workers run only on Linux.
func isOwn(os.FileInfo) bool { return false }
