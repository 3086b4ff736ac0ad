package crash

import (
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// crashIn runs a request for FAIL, whose last argument is a password, and returns the log.
func crashIn(t *testing.T, s *commandtest.Server, request string, run func(*command.Call) error) string {
	t.Helper()
	log, err := logging.New(logging.Options{File: filepath.Join(t.TempDir(), "log"), Level: "warning"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = debug.SetCrashOutput(nil, debug.CrashOptions{}) })
	s.Executor.Register(0, command.Command{
		Name: "fail", Arity: -2, Run: run, Secrets: func(c *command.Call, hide func(int)) { hide(len(c.Args) - 1) },
	})
	err = New(s.Executor, s.Heap, s.Config, log).Watch(func() error { s.Do("%s", request); return nil })
	if err == nil || !strings.HasPrefix(err.Error(), "crashed: ") {
		t.Errorf("Watch returned %v", err)
	}
	text, err := os.ReadFile(log.Path())
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func expectMentions(t *testing.T, report string, mentions ...string) {
	t.Helper()
	for _, want := range append(mentions, "BUG REPORT END") {
		if !strings.Contains(report, want) {
			t.Errorf("no %q in:\n%s", want, report)
		}
	}
}

func explode(*command.Call) error { panic("boom") }

func TestReportOfAPanic(t *testing.T) {
	s := commandtest.New(t)
	s.Client.SetName("culprit")
	report := crashIn(t, s, `FAIL "a\nb" `+strings.Repeat("x", 200)+" hunter2", explode)
	expectMentions(t, report, "crashed: boom", `command: fail "a\nb" "xx`, `... (200 bytes) "(redacted)"`, "name=culprit", "crash.explode")
	if strings.Contains(report, "hunter2") {
		t.Error("the report has the password")
	}
}

func TestReportOfALongRequest(t *testing.T) {
	expectMentions(t, crashIn(t, commandtest.New(t), "FAIL"+strings.Repeat(" a", 100), explode), `"a" ... (100 arguments)`)
}

func unreadablePage(t *testing.T) []byte {
	page, err := unix.Mmap(-1, 0, 4096, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(page) })
	return page
}

func TestReportOfAFaultOutsideTheGoHeap(t *testing.T) {
	page := unreadablePage(t)
	report := crashIn(t, commandtest.New(t), "FAIL x", func(c *command.Call) error { return c.Reply.Int(int(page[0])) })
	expectMentions(t, report, "at address 0x", "command: fail")
}

func TestReportSurvivesUnreadableArguments(t *testing.T) {
	report := crashIn(t, commandtest.New(t), "FAIL x y", func(c *command.Call) error {
		c.Args[1] = unreadablePage(t)
		return explode(c)
	})
	expectMentions(t, report, "cannot be read", "crash.explode")
}

func TestReportOfNoMemory(t *testing.T) {
	s := commandtest.New(t)
	report := crashIn(t, s, "FAIL x", func(*command.Call) error { s.Heap.Alloc(math.MaxInt); return nil })
	expectMentions(t, report, "crashed: out of memory allocating", "used_memory=")
}

func TestReportCanBeSwitchedOff(t *testing.T) {
	s := commandtest.New(t)
	s.Config.CrashLog = false
	if report := crashIn(t, s, "FAIL x", explode); report != "" {
		t.Errorf("the log has %q", report)
	}
}
