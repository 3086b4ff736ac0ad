package sentinel

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/command"
)

const (
	maxQueuedScripts  = 256
	maxRunningScripts = 16
	maxScriptRuns     = 10

	// A script that exits with exitRetry is run again. exitNotStarted is reported for
	// a script that could not be started.
	exitRetry, exitNotStarted = 1, 2
)

// scripts is the queue of notification and reconfiguration scripts: the book's
// scripts_queue and running_scripts.
type scripts struct {
	loop     *ae.Loop
	timing   *core.Timing
	announce func(core.Event)

	jobs    []*job
	running int
}

type job struct {
	argv     []string
	runs     int
	at       core.Millis // when it started, or when it may start if it is waiting
	process  *os.Process // nil unless it is running
	timedOut bool
}

// schedule adds a script to the queue. If the queue is full, it drops the oldest
// waiting script.
func (q *scripts) schedule(argv []string) {
	if len(q.jobs) == maxQueuedScripts {
		q.remove(q.jobs[slices.IndexFunc(q.jobs, func(j *job) bool { return j.process == nil })])
	}
	q.jobs = append(q.jobs, &job{argv: argv})
}

func (q *scripts) remove(j *job) {
	q.jobs = slices.DeleteFunc(q.jobs, func(other *job) bool { return other == j })
}

// run starts the scripts that are due, and kills those that take too long.
func (q *scripts) run() {
	now := wallClock()
	for _, j := range slices.Clone(q.jobs) {
		switch {
		case j.process == nil && j.at <= now && q.running < maxRunningScripts:
			q.start(j, now)
		case j.process != nil && now-j.at > q.timing.ScriptMaxRuntime && !j.timedOut:
			j.timedOut = true
			q.warn("-script-timeout", "%s %d", j.argv[0], j.process.Pid)
			_ = j.process.Kill() // it fails only if the script has just ended
		}
	}
}

// start executes the script's file directly, without a shell and without
// searching PATH. Some arguments come from other machines, so no shell may
// interpret them.
func (q *scripts) start(j *job, now core.Millis) {
	cmd := &exec.Cmd{Path: j.argv[0], Args: j.argv, Stdout: os.Stdout, Stderr: os.Stderr}
	j.runs++
	if cmd.Start() != nil {
		q.ended(j, 0, exitNotStarted)
		return
	}
	j.process, j.at, j.timedOut = cmd.Process, now, false
	q.running++
	go func() {
		_ = cmd.Wait() // the outcome is in ProcessState
		signal, code := outcome(cmd.ProcessState)
		q.loop.Post(func() {
			q.running--
			q.ended(j, signal, code)
		})
	}()
}

func outcome(state *os.ProcessState) (signal syscall.Signal, code int) {
	if state == nil {
		return 0, exitNotStarted
	}
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return status.Signal(), 0
	}
	return 0, state.ExitCode()
}

// ended handles the exit of a script. One that asks for a retry or was killed
// runs again, after a delay that doubles each time.
func (q *scripts) ended(j *job, signal syscall.Signal, code int) {
	if (signal != 0 || code == exitRetry) && j.runs < maxScriptRuns {
		j.process, j.at = nil, wallClock()+q.timing.ScriptRetryDelay<<(j.runs-1)
		return
	}
	if signal != 0 || code != 0 {
		q.warn("-script-error", "%s %d %d", j.argv[0], int(signal), code)
	}
	q.remove(j)
}

func (q *scripts) warn(event, format string, args ...any) {
	q.announce(core.Event{Level: core.Warning, Name: event, Text: fmt.Sprintf(format, args...)})
}

// describe is SENTINEL PENDING-SCRIPTS.
func (q *scripts) describe(c *command.Call) error {
	now := wallClock()
	c.Reply.Array(len(q.jobs))
	for _, j := range q.jobs {
		flags, pid, spanName, span := "scheduled", 0, "run-delay", j.at-now
		if j.process != nil {
			flags, pid, spanName, span = "running", j.process.Pid, "run-time", now-j.at
		}
		c.Reply.Map(5)
		c.Reply.BulkString("argv")
		replyStrings(c, j.argv...)
		for _, word := range []string{"flags", flags, "pid", itoa(pid), spanName, itoa(max(span, 0)), "retry-num", itoa(j.runs)} {
			c.Reply.BulkString(word)
		}
	}
	return nil
}
