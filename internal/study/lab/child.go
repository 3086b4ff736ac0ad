package lab

import (
	"io"
	"os"
	"path/filepath"

	"github.com/rubricdb/rubric/internal/server/launch"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
)

// serverFlag is the first argument of the executable when it is to be a scratch
// server. The lab's directory follows, then the arguments of rubric-server.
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
// holds open. A parent that was killed could not remove the lab's directory.
func dieWithParent(labDir string) {
	_, _ = io.Copy(io.Discard, os.Stdin)
	if isLab, _ := filepath.Match(dirPattern, filepath.Base(labDir)); isLab {
		os.RemoveAll(labDir)
	}
	os.Exit(1)
}
