package cubefiles

import (
	"context"
	"crypto/rand"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// ReceiptName is the file in which a job lists the files that it wrote for a draft. Only a job
// that ran to its end leaves one.
const ReceiptName = "receipt.json"

// NewGeneration names a subfolder for the files of one run.
func NewGeneration() string { return "cells-" + strings.ToLower(rand.Text()) }

var generationName = regexp.MustCompile(`^cells-[a-z2-7]{26}$`)

// IsDraftName reports whether a name in a cube's folder is one that a draft makes.
func IsDraftName(name string) bool {
	return generationName.MatchString(name) || storage.IsPartial(name, ManifestName)
}

// CheckNotUnfinished refuses a folder without a manifest in which a cube was begun. Its Parquet
// files would read as a table, and give wrong numbers.
func CheckNotUnfinished(ctx context.Context, folder string) error {
	names, _ := storage.List(ctx, folder) // what is not a folder is for its reader to judge
	if slices.ContainsFunc(names, IsDraftName) {
		return fault.Inputf("%s is a cube without its %s: the run that wrote it did not finish, or the file was lost; make it again", folder, ManifestName)
	}
	return nil
}
