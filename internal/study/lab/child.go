package lab

import (
	"io"
	"os"
	"path/filepath"

	"github.com/rubricdb/rubric/internal/launch"
	"github.com/rubricdb/rubric/internal/snapshot"
)

// serverFlag is the first argument of the executable when it is to be a scratch
// server. Its directory follows, and then the arguments of rubric-server.
const serverFlag = "--scratch-server"

// ServeIfAsked does not return if this process was started as a scratch server,
// or as the snapshot child of one. A program that makes labs calls it first.
func ServeIfAsked() {
	switch args := os.Args[1:]; {
	case len(args) > 0 && args[0] == snapshot.ChildFlag:
		os.Exit(launch.Main(args))
	case len(args) > 2 && args[0] == serverFlag:
		go dieWithParent(args[1])
		os.Exit(launch.Main(args[2:]))
	}
}

// dieWithParent waits for the end of standard input, a pipe that only the parent
// holds open. A parent that was killed could not clean up, so each server removes
// its own directory, and the last one the lab's.
func dieWithParent(dir string) {
	_, _ = io.Copy(io.Discard, os.Stdin)
	if isLabDir(filepath.Dir(dir)) {
		os.RemoveAll(dir)
		os.Remove(filepath.Dir(dir))
	}
	os.Exit(1)
}

func isLabDir(path string) bool {
	matched, _ := filepath.Match(dirPattern, filepath.Base(path))
	return matched
}
