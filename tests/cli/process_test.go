package cli

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A process is a rubric-cli that runs while the test watches its output.
type process struct {
	t        *testing.T
	cmd      *exec.Cmd
	terminal *os.File // nil unless it runs in one

	mu     sync.Mutex
	output string
	seen   int // await has passed so much of it
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.output += string(text)
	return len(text), nil
}

func newProcess(t *testing.T, port *harness.Port, c call) *process {
	p := &process{t: t, cmd: c.command(t, os.Args[0], port)}
	t.Cleanup(func() {
		_ = p.cmd.Wait() // the end of the test's context has killed it
		p.mu.Lock()
		defer p.mu.Unlock()
		if t.Failed() {
			t.Logf("the output after the last that was expected: %q", p.output[p.seen:])
		}
	})
	return p
}

// start runs the client with both of its outputs in one pipe.
func start(t *testing.T, port *harness.Port, c call) *process {
	t.Helper()
	p := newProcess(t, port, c)
	p.cmd.Stdout, p.cmd.Stderr = p, p
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return p
}

// open runs the client in a pseudo-terminal.
func open(t *testing.T, port *harness.Port, c call) *process {
	t.Helper()
	p := newProcess(t, port, c)
	user, program := newPTY(t)
	defer program.Close()
	p.terminal, p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = user, program, program, program
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true} // so that Ctrl-C sends it a signal
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() { _, _ = io.Copy(p, p.terminal) }()
	return p
}

// await waits for a text, after the last one that it has waited for.
func (p *process) await(text string) {
	p.t.Helper()
	harness.Eventually(p.t, "the client prints "+text, func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		i := strings.Index(p.output[p.seen:], text)
		if i >= 0 {
			p.seen += i + len(text)
		}
		return i >= 0
	})
}

// emptyPrompt is how the client draws a prompt with nothing after it.
const emptyPrompt = "> \x1b[K"

// press sends keys, and waits for each of the texts in turn.
func (p *process) press(keys string, texts ...string) {
	p.t.Helper()
	if _, err := p.terminal.WriteString(keys); err != nil {
		p.t.Fatal(err)
	}
	for _, text := range texts {
		p.await(text)
	}
}

// enter waits for the prompt, types a line, and waits for the texts after that.
func (p *process) enter(line string, texts ...string) {
	p.t.Helper()
	p.await(emptyPrompt)
	p.press(line+"\r", append([]string{"\r\n"}, texts...)...)
}

func (p *process) expectExit(code int) {
	p.t.Helper()
	if err := p.cmd.Wait(); p.cmd.ProcessState.ExitCode() != code {
		p.t.Errorf("the client ended with %v, want exit code %d", err, code)
	}
}
