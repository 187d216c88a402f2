package cli

import (
	"runtime/debug"
	"testing"
)

func TestVersionSaysOnlyWhatTheBuildTells(t *testing.T) {
	const pseudo, unknown = "v0.0.0-20250131120000-0123456789ab", sourceVersion + " (built from source, commit not recorded)"
	checkout := func(modified string) []debug.BuildSetting {
		return []debug.BuildSetting{{Key: "vcs.revision", Value: "fedcba9876543210fedcba9876543210fedcba98"}, {Key: "vcs.modified", Value: modified}}
	}
	own := func(version string, settings []debug.BuildSetting) debug.BuildInfo {
		return debug.BuildInfo{Main: debug.Module{Path: modulePath, Version: version}, Settings: settings}
	}
	within := func(dependency debug.Module) debug.BuildInfo {
		dependency.Path = modulePath
		return debug.BuildInfo{Main: debug.Module{Path: "example.com/models", Version: "v7.0.0"}, Deps: []*debug.Module{&dependency}, Settings: checkout("false")}
	}
	for _, c := range []struct {
		name          string
		build         debug.BuildInfo
		stamped, want string
	}{
		{"make", own("(devel)", nil), "abcdef012345", sourceVersion + " (commit abcdef012345)"},
		{"a clone", own(pseudo, checkout("false")), "", sourceVersion + " (commit fedcba987654)"},
		{"an edited clone", own(pseudo+"+dirty", checkout("true")), "", sourceVersion + " (commit fedcba987654-dirty)"},
		{"no git", own("(devel)", nil), "", unknown},
		{"no build information", debug.BuildInfo{}, "", unknown},
		{"go install at a commit", own(pseudo, nil), "", sourceVersion + " (commit 0123456789ab)"},
		{"go install at a tag", own("v1.2.3", nil), "", "1.2.3 (tag v1.2.3)"},
		{"another's program", within(debug.Module{Version: "v1.2.3"}), "", "1.2.3 (tag v1.2.3)"},
		{"another's program with a local copy", within(debug.Module{Version: "v1.2.3", Replace: &debug.Module{Path: "../copy", Version: "(devel)"}}), "", unknown},
	} {
		if got := describeBuild(&c.build, c.stamped); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}
