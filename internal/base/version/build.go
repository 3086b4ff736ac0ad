package version

import (
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"
)

// redis is the version of Redis whose replies are the default.
const redis = "7.0.15"

// Line is what a program prints for --version. Scripts written for
// redis-server look for the "v=".
func Line(program string) string {
	build, _ := debug.ReadBuildInfo()
	return fmt.Sprintf("Rubric %s v=%s commit=%s redis=%s go=%s", program, Rubric, commit(build), redis, runtime.Version())
}

// commit names the source of a build as Go has recorded it.
func commit(build *debug.BuildInfo) string {
	if build == nil {
		return "unknown"
	}
	var revision, dirty string
	for _, s := range build.Settings {
		switch {
		case s.Key == "vcs.revision":
			revision = s.Value
		case s.Key == "vcs.modified" && s.Value == "true":
			dirty = "-dirty"
		}
	}
	if revision != "" {
		return fmt.Sprintf("%.12s%s", revision, dirty)
	}
	// `go install path@version` has no repository to ask. Its version is a tag,
	// or else ends in a time and a commit.
	module := build.Main.Version
	if match := regexp.MustCompile(`\d{14}-([0-9a-f]{12})$`).FindStringSubmatch(module); match != nil {
		return match[1]
	}
	if module == "" || module == "(devel)" {
		return "unknown"
	}
	return module
}
