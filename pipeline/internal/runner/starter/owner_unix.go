//go:build unix

package starter

import (
	"os"
	"syscall"
)

func isOwn(file os.FileInfo) bool {
	stat, ok := file.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Geteuid()
}
