package version

import (
	"runtime/debug"
	"testing"
)

func TestCommit(t *testing.T) {
	checkout := func(modified string) *debug.BuildInfo {
		return &debug.BuildInfo{Main: debug.Module{Version: "v0.1.0"}, Settings: []debug.BuildSetting{
			{Key: "vcs.revision", Value: "0123456789abcdef0123456789abcdef01234567"},
			{Key: "vcs.modified", Value: modified},
		}}
	}
	module := func(version string) *debug.BuildInfo { return &debug.BuildInfo{Main: debug.Module{Version: version}} }
	for _, c := range []struct {
		build *debug.BuildInfo
		want  string
	}{
		{checkout("false"), "0123456789ab"},
		{checkout("true"), "0123456789ab-dirty"},
		{module("v0.0.0-20260102030405-fedcba987654"), "fedcba987654"},
		{module("v0.1.1-0.20260102030405-fedcba987654"), "fedcba987654"},
		{module("v0.1.0"), "v0.1.0"},
		{module("(devel)"), "unknown"},
		{module(""), "unknown"},
		{nil, "unknown"},
	} {
		if got := commit(c.build); got != c.want {
			t.Errorf("got %q, want %q for %v", got, c.want, c.build)
		}
	}
}
