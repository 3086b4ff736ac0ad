package launch

// A Go process cannot fork, so to daemonize it starts its executable again in a new
// session, with the same arguments, directory and input. The daemon's standard error
// is a pipe to the first process, and carries either an error or readyMark.

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/engine/config"
)

const (
	// daemonVariable marks the daemon. Its value is the fingerprint of the settings.
	daemonVariable = "RUBRIC_DAEMON"
	readyMark      = "\x00"
	defaultPidFile = "/var/run/redis.pid"
)

// fingerprint lets the daemon see that it has read what the first process did. A
// config file that is a pipe is empty the second time, and so has no password.
func fingerprint(cfg *config.Config) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q %q", cfg.Get("*"), cfg.RenamedCommands)))
}

// startDaemon returns when the daemon has loaded its data, or has failed.
func startDaemon(cfg *config.Config, input []byte) error {
	path, err := os.Executable()
	if err != nil {
		return err
	}
	daemon := &exec.Cmd{
		Path: path, Args: os.Args, Env: append(os.Environ(), daemonVariable+"="+fingerprint(cfg)),
		Stdin: bytes.NewReader(input), SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	pipe, err := daemon.StderrPipe()
	if err != nil {
		return err
	}
	if err := daemon.Start(); err != nil {
		return fmt.Errorf("cannot start the daemon: %w", err)
	}
	said, err := io.ReadAll(pipe)
	if err != nil || bytes.Contains(said, []byte(readyMark)) {
		return err
	}
	_ = daemon.Wait() // what it said tells more than its exit code
	if len(said) == 0 {
		return fmt.Errorf("the daemon ended before it was ready: %v", daemon.ProcessState)
	}
	return errors.New(strings.TrimPrefix(strings.TrimSpace(string(said)), errorPrefix))
}

// becomeDaemon is the daemon's side. It is to call detach when it is ready.
func becomeDaemon(cfg *config.Config, expected string) (detach func(), err error) {
	if fingerprint(cfg) != expected {
		return nil, errors.New(`the daemon read other settings than the first process: give those from a pipe as "-"`)
	}
	if cfg.PidFile == "" {
		cfg.PidFile = defaultPidFile
	}
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	return func() {
		defer null.Close()
		fmt.Fprint(os.Stderr, readyMark)
		for _, fd := range []int{unix.Stdin, unix.Stderr} {
			_ = unix.Dup2(int(null.Fd()), fd) // it cannot fail between open descriptors
		}
	}, nil
}
