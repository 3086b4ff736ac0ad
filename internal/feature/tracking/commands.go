package tracking

import (
	"bytes"
	"cmp"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Register adds the package's subcommands to a table that has CLIENT.
func (ts *Trackers) Register(table *command.Table) {
	const flags = command.NoScript | command.Loading | command.Stale
	table.RegisterSubcommands("client", command.CatConnection, []command.Command{
		{
			Name: "tracking", Run: ts.tracking, Arity: -3, Flags: flags,
			Syntax:  "(ON|OFF) [REDIRECT <id>] [BCAST] [PREFIX <prefix> ...] [OPTIN|OPTOUT] [NOLOOP]",
			Summary: "Be told when keys change that this connection has read, or with BCAST any that have a prefix.",
		},
		{
			Name: "caching", Run: ts.caching, Arity: 3, Flags: flags,
			Syntax: "(YES|NO)", Summary: "Track the keys of the next command under OPTIN, or leave them out under OPTOUT.",
		},
		{
			Name: "getredir", Run: getRedir, Arity: 2, Flags: flags,
			Summary: "Give the id of the connection that is told in this one's place: 0 for none, -1 without tracking.",
		},
		{Name: "trackinginfo", Run: ts.trackingInfo, Arity: 2, Flags: flags, Summary: "Describe how this connection tracks."},
	}...)
}

// options are the modes of CLIENT TRACKING.
type options struct{ broadcast, optIn, optOut, noLoop bool }

// A request is a parsed CLIENT TRACKING.
type request struct {
	options
	redirect *client.Client
	prefixes [][]byte
}

func (ts *Trackers) tracking(c *command.Call) error {
	r, err := ts.parse(c.Args[3:])
	switch {
	case err != nil:
		return err
	case command.Is(c.Args[2], "off"):
		ts.disable(c.Client)
		return c.Reply.OK()
	case !command.Is(c.Args[2], "on"):
		return command.ErrSyntax
	}
	old := ts.trackerOf(c.Client)
	if err := r.checkModes(old); err != nil {
		return err
	}
	if err := checkOverlaps(r.prefixes, ts.prefixesOf(old)); err != nil {
		return err
	}
	if r.broadcast && r.prefixes == nil {
		r.prefixes = [][]byte{{}}
	}
	ts.enable(c.Client, r)
	return c.Reply.OK()
}

func (ts *Trackers) parse(args [][]byte) (r request, err error) {
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch word := args[0]; {
		case command.Is(word, "redirect") && len(args) > 1:
			args = args[1:]
			if r.redirect != nil {
				return r, resp.Error("ERR A client can only redirect to a single other client")
			}
			r.redirect, err = ts.clientWithID(args[0])
		case command.Is(word, "prefix") && len(args) > 1:
			args = args[1:]
			r.prefixes = append(r.prefixes, args[0])
		case command.Is(word, "bcast"):
			r.broadcast = true
		case command.Is(word, "optin"):
			r.optIn = true
		case command.Is(word, "optout"):
			r.optOut = true
		case command.Is(word, "noloop"):
			r.noLoop = true
		default:
			err = command.ErrSyntax
		}
	}
	return r, err
}

func (ts *Trackers) clientWithID(arg []byte) (*client.Client, error) {
	id, err := command.Int(arg)
	if err != nil {
		return nil, err
	}
	for c := range ts.Clients.All() {
		if c.ID == id {
			return c, nil
		}
	}
	return nil, resp.Error("ERR The client ID you want redirect to does not exist")
}

// checkModes compares the options with each other, and with those in force if there are any.
func (r *request) checkModes(old *tracker) error {
	const offFirst = " before disabling tracking for this client, and then re-enabling it with a different mode."
	switch {
	case !r.broadcast && r.prefixes != nil:
		return resp.Error("ERR PREFIX option requires BCAST mode to be enabled")
	case old != nil && old.broadcast != r.broadcast:
		return resp.Error("ERR You can't switch BCAST mode on/off" + offFirst)
	case r.broadcast && (r.optIn || r.optOut):
		return resp.Error("ERR OPTIN and OPTOUT are not compatible with BCAST")
	case r.optIn && r.optOut:
		return resp.Error("ERR You can't specify both OPTIN mode and OPTOUT mode")
	case old != nil && (r.optIn && old.optOut || r.optOut && old.optIn):
		return resp.Error("ERR You can't switch OPTIN/OPTOUT mode" + offFirst)
	default:
		return nil
	}
}

// checkOverlaps keeps a client from being told twice of one key.
func checkOverlaps(added, existing [][]byte) error {
	check := func(p []byte, kind string, others [][]byte) error {
		for _, q := range others {
			if bytes.HasPrefix(p, q) || bytes.HasPrefix(q, p) {
				return resp.Errorf("ERR Prefix '%s' overlaps with %s prefix '%s'. Prefixes for a single client must not overlap.",
					command.Quote(p, len(p)), kind, command.Quote(q, len(q)))
			}
		}
		return nil
	}
	for i, p := range added {
		if err := cmp.Or(check(p, "an existing", existing), check(p, "another provided", added[i+1:])); err != nil {
			return err
		}
	}
	return nil
}

// caching sets a flag that the executor clears after the next command.
func (ts *Trackers) caching(c *command.Call) error {
	t, yes, no := ts.trackerOf(c.Client), command.Is(c.Args[2], "yes"), command.Is(c.Args[2], "no")
	switch {
	case t == nil:
		return resp.Error("ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled")
	case yes && !t.optIn:
		return resp.Error("ERR CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.")
	case no && !t.optOut:
		return resp.Error("ERR CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.")
	case !yes && !no:
		return command.ErrSyntax
	}
	c.Client.Flags |= client.Caching
	return c.Reply.OK()
}

func getRedir(c *command.Call) error { return c.Reply.Int64(c.Client.Redirect) }

func (ts *Trackers) trackingInfo(c *command.Call) error {
	t, r := ts.trackerOf(c.Client), c.Reply
	var o options
	if t != nil {
		o = t.options
	}
	caching := c.Client.Flags.Has(client.Caching)
	r.Map(3)
	r.BulkString("flags")
	length, n := r.Defer(), 0
	for _, flag := range [...]struct {
		name string
		set  bool
	}{
		{"on", t != nil}, {"off", t == nil}, {"bcast", o.broadcast},
		{"optin", o.optIn}, {"caching-yes", o.optIn && caching}, {"optout", o.optOut}, {"caching-no", o.optOut && caching},
		{"noloop", o.noLoop}, {"broken_redirect", c.Client.Flags.Has(client.BrokenRedirect)},
	} {
		if flag.set {
			r.BulkString(flag.name)
			n++
		}
	}
	r.SetSet(length, n)
	r.BulkString("redirect")
	r.Int64(c.Client.Redirect)
	r.BulkString("prefixes")
	prefixes := ts.prefixesOf(t)
	r.Array(len(prefixes))
	for _, name := range prefixes {
		r.Bulk(name)
	}
	return nil
}
