package sysmem

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// unlimited stands for a limit that is not set or cannot be read. Sums of a few do
// not overflow.
const unlimited = 1 << 60

// room is the bytes that are left under each kind of limit.
type room struct {
	toMap   int // under ulimit -v and -d, which count pages that were never touched
	toTouch int // in the cgroup and the machine
}

// measure reads /proc and /sys under root. It keeps nothing, since each limit can be
// changed while the server runs.
func measure(root fs.FS) room {
	const kB = 1 << 10
	limits, status, machine := read(root, "proc/self/limits"), read(root, "proc/self/status"), read(root, "proc/meminfo")
	swap := machine.number("SwapFree:", kB, 0)
	return room{
		toMap: min(
			limits.number("Max address space", 1, unlimited)-status.number("VmSize:", kB, 0),
			limits.number("Max data size", 1, unlimited)-status.number("VmData:", kB, 0)),
		toTouch: min(
			machine.number("MemAvailable:", kB, unlimited)+swap,
			// The cgroup's own usage figure includes cached files, which the kernel can drop,
			// so use the process's resident size.
			cgroupLimit(root)-status.number("VmRSS:", kB, 0)),
	}
}

// cgroupLimit returns the lowest limit of the process's cgroup and those above it. In
// a container only the top of that path may exist, and is then the container's own.
func cgroupLimit(root fs.FS) int {
	limit := unlimited
	for line := range strings.Lines(string(read(root, "proc/self/cgroup"))) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(controllers, ","), "memory") { // version 1
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for dir := path.Join(mount, group); strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
			limit = min(limit, read(root, path.Join(dir, file)).number("", 1, unlimited))
		}
	}
	return limit
}

// A report is the text of one of the kernel's files, or empty if there is none.
type report string

func read(root fs.FS, name string) report {
	text, _ := fs.ReadFile(root, name)
	return report(text)
}

// number returns the number after a label, multiplied by unit, or otherwise if
// there is none.
func (r report) number(label string, unit, otherwise int) int {
	_, rest, _ := strings.Cut(string(r), label)
	var n int
	if _, err := fmt.Sscan(rest, &n); err != nil {
		return otherwise
	}
	return min(n, unlimited/unit) * unit
}
