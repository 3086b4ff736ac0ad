package lab

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const (
	configFile, logFile = "server.conf", "server.log"
	readyLine           = "Ready to accept connections"
	// logTail is how much of the end of a log is read.
	logTail = 16 << 10
)

// A process is one run of a scratch server.
type process struct {
	cmd    *exec.Cmd
	exited chan struct{}
}

// spawn runs this executable as the server whose config file is in dir. The log
// is a file, since a pipe would break just when the parent's death is to be handled.
func spawn(dir string, args []string) (*process, error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	log, err := os.Create(filepath.Join(dir, logFile))
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.Command(path, append([]string{serverFlag, filepath.Dir(dir), filepath.Join(dir, configFile)}, args...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // Ctrl-C is for the parent to handle
	if _, err := cmd.StdinPipe(); err != nil {            // see dieWithParent
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &process{cmd: cmd, exited: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // the log tells why
		close(p.exited)
	}()
	return p, nil
}

func (p *process) awaitReady(ctx context.Context) error {
	for !strings.Contains(strings.Join(readLog(p.cmd.Dir), "\n"), readyLine) {
		select {
		case <-p.exited:
			return fmt.Errorf("a scratch server did not start:\n%s", strings.Join(readLog(p.cmd.Dir), "\n"))
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(5 * time.Millisecond):
		}
	}
	return nil
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// kill is kill -9, and returns when the process is gone.
func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it can only be gone already
	<-p.exited
}

// readLog returns the last whole lines of the log in dir.
func readLog(dir string) []string {
	file, err := os.Open(filepath.Join(dir, logFile))
	if err != nil {
		return nil
	}
	defer file.Close()
	size, _ := file.Seek(0, io.SeekEnd)
	from := max(size-logTail, 0)
	text, _ := io.ReadAll(io.NewSectionReader(file, from, size-from))
	lines := strings.Split(string(text), "\n")
	if from > 0 && len(lines) > 1 {
		lines = lines[1:]
	}
	return lines[:len(lines)-1]
}
