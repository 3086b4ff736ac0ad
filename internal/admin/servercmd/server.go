package servercmd

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/clock"
)

// Server is what INFO, TIME and SHUTDOWN need.
type Server struct {
	Info  *info.Registry
	Clock *clock.Clock
	// Shutdown stops the server when the running command returns, unless it fails.
	Shutdown func(config.ShutdownFlags) error
	// Delay, if set, may block the caller and shut down later. It then reports true.
	Delay func(*command.Call, config.ShutdownFlags) bool
	// Abort, if set, ends such a delay, and reports whether there was one.
	Abort func() bool
}

// ErrShutdown is the reply of a SHUTDOWN after which the server stays up.
const ErrShutdown = resp.Error("ERR Errors trying to SHUTDOWN. Check logs.")

// Register adds the commands to the table.
func (s Server) Register(t *command.Table) {
	const always = command.Loading | command.Stale
	t.Register(0,
		command.Command{
			Name: "info", Run: s.info, Arity: -1, Flags: always, Categories: command.CatDangerous,
			Tips: "nondeterministic_output request_policy:all_shards response_policy:special",
		},
		command.Command{Name: "lolwut", Run: lolwut, Arity: -1, Flags: command.ReadOnly | command.Fast},
		moduleCommand(),
		command.Command{Name: "time", Run: s.time, Arity: 1, Flags: always | command.Fast, Tips: "nondeterministic_output"},
		command.Command{
			Name: "shutdown", Run: s.shutdown, Arity: -1,
			Flags: always | command.Admin | command.NoScript | command.NoMulti | command.AllowBusy,
		},
	)
}

func (s Server) info(c *command.Call) error {
	var sections []string
	for _, arg := range c.Args[1:] {
		sections = append(sections, string(arg))
	}
	text := s.Info.Render(sections)
	if c.Config().Sentinel { // a Sentinel's INFO is a bulk string in RESP3 too
		return c.Reply.Bulk(text)
	}
	return c.Reply.Verbatim(text)
}

// time is TIME. It reads the system clock, because the cached time does not move
// during a script.
func (s Server) time(c *command.Call) error {
	now := s.Clock.DataTime()
	if c.Nested() && c.Config().Dialect.TimeStandsStill {
		now = s.Clock.DataNow()
	}
	c.Reply.Array(2)
	c.Reply.BulkString(strconv.FormatInt(now.Unix(), 10))
	return c.Reply.BulkString(strconv.Itoa(now.Nanosecond() / 1000))
}

func (s Server) shutdown(c *command.Call) error {
	var flags config.ShutdownFlags
	abort := false
	for _, arg := range c.Args[1:] {
		flag, known := config.ShutdownFlagNamed(string(arg))
		switch {
		case known:
			flags |= flag
		case command.Is(arg, "abort"):
			abort = true
		default:
			return command.ErrSyntax
		}
	}
	const contradiction = config.ShutdownSave | config.ShutdownNoSave
	switch {
	case abort && flags != 0, flags&contradiction == contradiction:
		return command.ErrSyntax
	case abort && s.Abort != nil && s.Abort():
		return c.Reply.OK()
	case abort:
		return resp.Error("ERR No shutdown in progress.")
	case s.Delay != nil && s.Delay(c, flags):
		return nil
	case s.Shutdown(flags) != nil:
		return ErrShutdown
	default:
		return nil // no reply: the connection just closes
	}
}
