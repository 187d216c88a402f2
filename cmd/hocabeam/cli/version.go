package cli

import (
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/mod/module"
)

const (
	modulePath = "github.com/hocabeam/hocabeam"
	// sourceVersion names the archive and the wheel. The tag of a release is this with a v before it.
	sourceVersion = "0.1.0"
)

// commit is set by the Makefile through the linker, since Go does not record it in every build.
var commit string

// version says what --version prints.
func version() string {
	build, ok := debug.ReadBuildInfo()
	if !ok {
		build = &debug.BuildInfo{}
	}
	return describeBuild(build, commit)
}

// describeBuild names hocabeam's version and commit, as far as a build tells them. In a program
// with models of its own, the main module and the recorded revision are that program's.
func describeBuild(build *debug.BuildInfo, stamped string) string {
	ours := &build.Main
	if i := slices.IndexFunc(build.Deps, func(m *debug.Module) bool { return m.Path == modulePath }); i >= 0 {
		if ours = build.Deps[i]; ours.Replace != nil {
			ours = ours.Replace
		}
	}
	settings := map[string]string{}
	for _, s := range build.Settings {
		settings[s.Key] = s.Value
	}
	switch revision, notPseudo := module.PseudoVersionRev(ours.Version); {
	case stamped != "":
		return sourceVersion + " (commit " + stamped + ")"
	case ours == &build.Main && settings["vcs.revision"] != "":
		revision = settings["vcs.revision"]
		if revision = revision[:min(len(revision), 12)]; settings["vcs.modified"] == "true" {
			revision += "-dirty"
		}
		return sourceVersion + " (commit " + revision + ")"
	case notPseudo == nil:
		return sourceVersion + " (commit " + revision + ")"
	case strings.HasPrefix(ours.Version, "v"):
		return ours.Version[1:] + " (tag " + ours.Version + ")"
	}
	return sourceVersion + " (built from source, commit not recorded)"
}
