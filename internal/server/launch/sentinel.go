package launch

import (
	"path/filepath"
	"slices"
	"strings"
)

// withImpliedSentinel adds --sentinel if the program was started by a name such as
// redis-sentinel or valkey-sentinel, which is how Redis and Valkey install their Sentinel.
func withImpliedSentinel(program string, args []string) []string {
	if !strings.HasSuffix(filepath.Base(program), "-sentinel") {
		return args
	}
	firstOption := slices.IndexFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "--") })
	if firstOption < 0 {
		firstOption = len(args)
	}
	return slices.Insert(slices.Clone(args), firstOption, "--sentinel")
}
