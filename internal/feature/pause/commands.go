package pause

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const errScope = resp.Error("ERR CLIENT PAUSE mode must be WRITE or ALL")

// Register adds PAUSE and UNPAUSE to CLIENT.
func (p *Pauser) Register(t *command.Table) {
	const flags = command.Admin | command.NoScript | command.Loading | command.Stale
	hold := p.NewHold()
	t.RegisterSubcommands("client", command.CatConnection, []command.Command{
		{
			Name: "pause", Run: hold.clientPause, Arity: -3, Flags: flags,
			Syntax: "<milliseconds> [WRITE|ALL]", Summary: "Keep all requests waiting for that long, or only writes.",
		},
		{Name: "unpause", Run: hold.clientUnpause, Arity: 2, Flags: flags, Summary: "End a pause of writes early."},
	}...)
}

// clientPause is CLIENT PAUSE milliseconds [WRITE|ALL].
func (h *Hold) clientPause(c *command.Call) error {
	scope := All
	switch options := c.Args[3:]; {
	case len(options) > 1:
		return c.SubcommandError()
	case len(options) == 0, command.Is(options[0], "all"):
	case command.Is(options[0], "write"):
		scope = Writes
	default:
		return errScope
	}
	timeout, err := c.ParseTimeout(c.Args[2])
	if err != nil {
		return err
	}
	h.Extend(scope, timeout)
	return c.Reply.OK()
}

func (h *Hold) clientUnpause(c *command.Call) error {
	h.Release()
	return c.Reply.OK()
}
