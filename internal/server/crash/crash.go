// Package crash leaves a report in the log when the server dies of a bug, or for
// lack of memory: the counterpart of Redis's sigsegvHandler.
//
// After a crash the data cannot be trusted, so nothing more is saved and no reply
// is sent. The next start finds the files as a power cut would have left them.
package crash

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/zmalloc"
)

// How much of a request a report shows.
const (
	maxArgs      = 32
	maxArgLength = 128
)

// A Reporter reports the crashes of one server.
type Reporter struct {
	executor *command.Executor
	heap     *zmalloc.Heap
	cfg      *config.Config
	log      *logging.Log

	output os.FileInfo // where the runtime copies its fatal errors to, or nil
}

// New returns a reporter that has the runtime's fatal errors copied to the log file.
func New(x *command.Executor, heap *zmalloc.Heap, cfg *config.Config, log *logging.Log) *Reporter {
	r := &Reporter{executor: x, heap: heap, cfg: cfg, log: log}
	r.FollowLog()
	cfg.OnChange(func() error { r.FollowLog(); return nil }, "crash-log-enabled")
	return r
}

// Watch calls run. If that crashes, it writes the report and returns an error, and
// the process must then exit without touching the server again.
func (r *Reporter) Watch(run func() error) (err error) {
	// Otherwise a stray pointer into the server's own heap is fatal, and no panic.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("crashed: %s", describe(fault))
			if r.cfg.CrashLog {
				r.report(err)
			}
		}
	}()
	return run()
}

func describe(fault any) string {
	if bad, ok := fault.(interface{ Addr() uintptr }); ok {
		return fmt.Sprintf("%v, at address %#x", fault, bad.Addr())
	}
	return fmt.Sprint(fault)
}

// report runs before the stack is unwound, and so can still see it.
func (r *Reporter) report(crash error) {
	r.log.Warningf("=== RUBRIC BUG REPORT START ===")
	r.log.Warningf("Rubric %s (%s, %s/%s) %v", version.Rubric, runtime.Version(), runtime.GOOS, runtime.GOARCH, crash)
	r.section("running command", r.reportCalls)
	r.section("memory", func() { r.log.Warningf("used_memory=%d maxmemory=%d", r.heap.Used(), r.cfg.MaxMemory) })
	r.section("stack", func() {
		for line := range strings.Lines(string(debug.Stack())) {
			r.log.Warningf("%s", strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "    "))
		}
	})
	r.log.Warningf("=== RUBRIC BUG REPORT END ===")
}

// section lets the report go on if what it looks at is broken too.
func (r *Reporter) section(title string, write func()) {
	defer func() {
		if fault := recover(); fault != nil {
			r.log.Warningf("(cannot be read: %s)", describe(fault))
		}
	}()
	r.log.Warningf("--- %s ---", title)
	write()
}

// reportCalls starts with the client's request, and ends with the command that
// its transaction or script had come to.
func (r *Reporter) reportCalls() {
	var calls []*command.Call
	for c := r.executor.Current(); c != nil; c = c.Outer() {
		calls = slices.Insert(calls, 0, c)
	}
	if len(calls) == 0 {
		r.log.Warningf("none")
		return
	}
	for _, c := range calls {
		switch {
		case c.Command == nil:
		case r.cfg.LogStyle.HideUserData:
			r.log.Warningf("command: %s %s", c.Command.Name, logging.Redacted)
		default:
			r.log.Warningf("command: %s", spell(c))
		}
	}
	r.log.Warningf("client: %s", calls[0].Client.DescribeForLog())
}

// spell gives the command its own name, since one from rename-command is a secret.
func spell(c *command.Call) string {
	name, _, _ := strings.Cut(c.Command.Name, "|")
	words, args := []string{name}, c.RedactedArgs()[1:]
	for _, arg := range args[:min(len(args), maxArgs)] {
		word := fmt.Sprintf("%q", arg[:min(len(arg), maxArgLength)])
		if len(arg) > maxArgLength {
			word += fmt.Sprintf("... (%d bytes)", len(arg))
		}
		words = append(words, word)
	}
	if len(args) > maxArgs {
		words = append(words, fmt.Sprintf("... (%d arguments)", len(args)))
	}
	return strings.Join(words, " ")
}

// FollowLog has what cannot be recovered from, such as a panic on another goroutine,
// printed to the log file as well as to standard error. The runtime holds the file
// open, so this is to be called again in case the log has been rotated.
func (r *Reporter) FollowLog() {
	path := r.log.Path()
	if path == "" {
		return
	}
	if !r.cfg.CrashLog {
		r.output = nil
		_ = debug.SetCrashOutput(nil, debug.CrashOptions{})
		return
	}
	if now, err := os.Stat(path); err == nil && os.SameFile(now, r.output) {
		return
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return // the old file is better than none
	}
	defer f.Close()
	if debug.SetCrashOutput(f, debug.CrashOptions{}) == nil {
		r.output, _ = f.Stat()
	}
}
