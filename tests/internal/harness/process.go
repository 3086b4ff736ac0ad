package harness

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

// A Process is a child process that does not outlive its parent.
type Process struct {
	cmd     *exec.Cmd
	logPath string
	exited  chan struct{}
}

// Spawn starts a program in dir, with both of its outputs going to logPath.
func Spawn(dir, logPath, program string, args ...string) (*Process, error) {
	log, err := os.Create(logPath)
	if err != nil {
		return nil, err
	}
	defer log.Close()

	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	cmd.SysProcAttr = dieWithParent()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &Process{cmd: cmd, logPath: logPath, exited: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // Wait reports the outcome, from ProcessState.
		close(p.exited)
	}()
	return p, nil
}

// Pid returns the process id.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Log returns what the process has printed so far.
func (p *Process) Log() string {
	text, err := os.ReadFile(p.logPath)
	if err != nil {
		return err.Error()
	}
	return string(text)
}

// Running reports whether the process has yet to exit.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// Signal sends a signal. To a process that has exited it does nothing.
//
// A process runs on for a moment after a signal was sent to it. So Signal returns
// only when SIGSTOP, SIGCONT or SIGKILL has taken hold. What another signal does is
// up to the process, and the caller must wait for that.
func (p *Process) Signal(sig syscall.Signal) {
	_ = p.cmd.Process.Signal(sig) // One's own child can refuse only by being gone.
	switch sig {
	case syscall.SIGSTOP:
		p.awaitStopped(true)
	case syscall.SIGCONT:
		p.awaitStopped(false)
	case syscall.SIGKILL:
		<-p.exited
	}
}

// Stopped reports whether a signal has stopped every thread of the process.
func (p *Process) Stopped() bool {
	states := threadStates(p.Pid())
	return states != "" && strings.Trim(states, "T") == ""
}

func (p *Process) awaitStopped(want bool) {
	deadline := time.Now().Add(Patience)
	for p.Stopped() != want && !p.exitsWithin(time.Millisecond) {
		if time.Now().After(deadline) {
			panic(fmt.Sprintf("the signal to process %d has not taken hold after %v", p.Pid(), Patience))
		}
	}
}

// Kill ends the process as kill -9 does, and waits until it is gone.
func (p *Process) Kill() { p.Signal(syscall.SIGKILL) }

// Wait waits for the process to exit by itself. One that overruns the limit is
// sent SIGQUIT, on which a Go program prints its stacks, and is then killed.
func (p *Process) Wait(limit time.Duration) (*os.ProcessState, error) {
	if p.exitsWithin(limit) {
		return p.cmd.ProcessState, nil
	}
	p.Signal(syscall.SIGQUIT)
	p.exitsWithin(time.Second)
	p.Kill()
	return nil, fmt.Errorf("still running after %v", limit)
}

func (p *Process) exitsWithin(limit time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(limit):
		return false
	}
}

// WaitReady waits until the process serves at addr and has loaded its data.
func (p *Process) WaitReady(addr string) error {
	deadline := time.Now().Add(Patience)
	for {
		err := probe(addr)
		switch {
		case err == nil:
			return nil
		case time.Now().After(deadline):
			return fmt.Errorf("not ready after %v: %w", Patience, err)
		case p.exitsWithin(pollInterval):
			return fmt.Errorf("ended before it was ready: %v", p.cmd.ProcessState)
		}
	}
}

// probe takes any reply but LOADING as a sign of life, NOAUTH included.
func probe(addr string) error {
	conn, err := Dial("tcp", addr)
	if err != nil {
		return err
	}
	defer conn.Close()
	reply, err := conn.Do("PING")
	if err != nil {
		return err
	}
	if strings.HasPrefix(reply.Raw, "-LOADING") {
		return errors.New(reply.Text)
	}
	// See the server hang up, so that a test never counts this client.
	if err := conn.CloseWrite(); err != nil {
		return err
	}
	_, err = conn.ReadToEnd()
	return err
}
