package acl

import (
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

const (
	// A refusal is counted in an entry like it, if that is among the latest and recent.
	groupingDepth = 10
	groupingTime  = time.Minute

	// maxLoggedName keeps a refused client from filling the memory through the log.
	maxLoggedName = 16 << 10

	defaultLogCount = 10
)

// A denial is an entry of ACL LOG.
type denial struct {
	subject
	count      int
	at         time.Time
	clientInfo string
}

// A subject is what the refusals of one entry have in common.
type subject struct {
	reason                    reason
	context, object, username string
}

func (us *Users) record(c *client.Client, when command.Occasion, why reason, object, username string) {
	clip := func(s string) string { return strings.Clone(s[:min(len(s), maxLoggedName)]) }
	s := subject{why, "toplevel", clip(object), clip(username)}
	if when == command.InScript {
		s.context = "lua"
	} else if c.Flags.Has(client.Multi) {
		s.context = "multi"
	}
	d := &denial{s, 1, us.Clock.Now(), c.Describe()}
	latest := us.denials[:min(len(us.denials), groupingDepth)]
	if i := slices.IndexFunc(latest, func(old *denial) bool { return old.subject == s && d.at.Sub(old.at) <= groupingTime }); i >= 0 {
		d.count += latest[i].count
		us.denials = slices.Delete(us.denials, i, i+1)
	}
	us.denials = slices.Insert(us.denials, 0, d)
	us.denials = slices.Delete(us.denials, min(len(us.denials), us.Config.ACLLogMaxLen), len(us.denials))
}

// log is ACL LOG [count | RESET].
func (us *Users) log(c *command.Call) (err error) {
	count := int64(defaultLogCount)
	switch {
	case len(c.Args) > 3:
		return c.SubcommandError()
	case len(c.Args) == 2:
	case command.Is(c.Args[2], "reset"):
		us.denials = nil
		return c.Reply.OK()
	default:
		if count, err = command.Int(c.Args[2]); err != nil {
			return err
		}
	}
	shown, r := us.denials[:min(max(count, 0), int64(len(us.denials)))], c.Reply
	r.Array(len(shown))
	for _, d := range shown {
		r.Map(7)
		r.BulkString("count")
		r.Int(d.count)
		replyField(r, "reason", d.reason.String())
		replyField(r, "context", d.context)
		replyField(r, "object", d.object)
		replyField(r, "username", d.username)
		r.BulkString("age-seconds")
		r.Double(float64(us.Clock.Now().Sub(d.at).Milliseconds()) / 1000)
		replyField(r, "client-info", d.clientInfo)
	}
	return nil
}
