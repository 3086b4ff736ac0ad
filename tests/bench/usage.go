package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// usage is what a process takes of the machine, as the kernel sees it.
type usage struct {
	cpu      time.Duration // so far, in user and system mode, of all threads
	resident float64       // bytes
}

func (s *server) usage() (usage, error) {
	var u usage
	var err error
	u.resident, err = procBytes(s.Pid(), "status", "VmRSS")
	if err != nil {
		return u, err
	}

	// schedstat counts nanoseconds; the ticks in stat are too coarse for an idle server.
	threads, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*", s.Pid()))
	if err != nil {
		return u, err
	}
	for _, thread := range threads {
		text, err := os.ReadFile(filepath.Join(thread, "schedstat"))
		if err != nil {
			return u, err
		}
		var ran time.Duration
		if _, err := fmt.Sscan(string(text), &ran); err != nil {
			return u, fmt.Errorf("schedstat %q: %w", text, err)
		}
		u.cpu += ran
	}
	return u, nil
}

// usageAround returns the server's usage before and after some work.
func (s *server) usageAround(work func() error) (before, after usage, err error) {
	if before, err = s.usage(); err != nil {
		return before, after, err
	}
	if err = work(); err != nil {
		return before, after, err
	}
	after, err = s.usage()
	return before, after, err
}

// procBytes returns a size from one of a process's files in /proc.
func procBytes(pid int, file, name string) (float64, error) {
	text, err := procField(fmt.Sprintf("/proc/%d/%s", pid, file), name)
	if err != nil {
		return 0, err
	}
	var kB float64
	if _, err := fmt.Sscanf(text, "%f kB", &kB); err != nil {
		return 0, fmt.Errorf("%s %q: %w", name, text, err)
	}
	return kB * 1024, nil
}

// procField returns the value from the first "name: value" line of a file.
func procField(path, name string) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value), nil
		}
	}
	return "", fmt.Errorf("%s has no %s", path, name)
}
