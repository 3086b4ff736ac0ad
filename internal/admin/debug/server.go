package debug

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// serverSubcommands are those that stall, switch or crash the server.
func (d *Command) serverSubcommands() []command.DebugSubcommand {
	return []command.DebugSubcommand{
		{Name: "sleep", Run: sleep, Arity: 3, Syntax: "<seconds>", Summary: "Hold up the whole server. The time may have a fraction."},
		{Name: "log", Run: d.writeLog, Arity: 3, Syntax: "<message>", Summary: "Put a line in the server's log."},
		{
			Name: "set-active-expire", Run: setActiveExpire, Arity: 3, Syntax: "<0|1>",
			Summary: "With 0, an expired key stays until it is looked up.",
		},
		{
			Name: "pause-cron", Run: d.pauseCron, Arity: 3, Syntax: "<0|1>",
			Summary: "With 1, serverCron attends to nothing but signals.",
		},
		{
			Name: "quicklist-packed-threshold", Run: doNothing, Arity: 3, Syntax: "<size>",
			Summary: "Do nothing, since there is no quicklist. Tests written for Redis send it.",
		},
		{Name: "stringmatch-test", Run: stringmatchTest, Arity: 2, Summary: "Match random patterns against random strings."},
		{Name: "panic", Run: raisePanic, Arity: 2, Summary: "Crash with a panic."},
		{Name: "segfault", Run: segfault, Arity: 2, Summary: "Crash by following a nil pointer."},
	}
}

// sleep is DEBUG SLEEP. As in Redis, an argument that is not a number counts as 0.
func sleep(c *command.Call) error {
	if seconds, ok := number.ParseFloat(c.Args[2]); ok && seconds > 0 {
		time.Sleep(time.Duration(min(seconds, math.MaxInt32) * float64(time.Second)))
	}
	return c.Reply.OK()
}

func (d *Command) writeLog(c *command.Call) error {
	d.log.Warningf("DEBUG LOG: %s", c.Args[2])
	return c.Reply.OK()
}

// isOn reads a switch, which any number but 0 turns on.
func isOn(arg []byte) bool {
	n, ok := number.ParseInt(arg)
	return ok && n != 0
}

func setActiveExpire(c *command.Call) error {
	c.Keyspace().SetActiveExpiry(isOn(c.Args[2]))
	return c.Reply.OK()
}

func (d *Command) pauseCron(c *command.Call) error {
	d.cronPaused = isOn(c.Args[2])
	return c.Reply.OK()
}

// CronPaused reports whether DEBUG PAUSE-CRON is in force.
func (d *Command) CronPaused() bool { return d.cronPaused }

func doNothing(c *command.Call) error { return c.Reply.OK() }

func stringmatchTest(c *command.Call) error {
	const rounds, alphabet = 100_000, `ab*?[]^-\`
	var text [32]byte
	for range rounds {
		for i := range text {
			text[i] = alphabet[rand.IntN(len(alphabet))]
		}
		cut := rand.IntN(len(text))
		glob.Match(text[:cut], text[cut:])
	}
	return c.Reply.Status("Apparently Redis did not crash: test passed")
}

func raisePanic(*command.Call) error { panic("DEBUG PANIC was called") }

func segfault(c *command.Call) error {
	var nowhere [1]*int
	return c.Reply.Int(*nowhere[0])
}
