package acl

import (
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
)

const (
	// A refusal is added to the count of an entry with the same subject, if that entry
	// is one of the last ten and no older than a minute.
	groupingDepth = 10
	groupingTime  = time.Minute

	// maxLoggedName keeps a refused client from filling the memory through the log.
	maxLoggedName = 16 << 10

	defaultLogCount = 10
)

// A denial is an entry of ACL LOG.
type denial struct {
	subject
	id, count   int
	created, at time.Time
	clientInfo  string
}

// A subject is what the refusals of one entry have in common.
type subject struct {
	reason                    reason
	context, object, username string
}

func (us *Users) record(c *client.Client, when command.CheckContext, why reason, object, username string) {
	clip := func(s string) string { return strings.Clone(s[:min(len(s), maxLoggedName)]) }
	s := subject{why, "toplevel", clip(object), clip(username)}
	if when == command.InScript {
		s.context = "lua"
	} else if c.Flags.Has(client.Multi) {
		s.context = "multi"
	}
	us.denied[why]++
	now := us.Clock.Now()
	d := &denial{subject: s, id: us.nextLogID, count: 1, created: now, at: now, clientInfo: c.Describe()}
	latest := us.denials[:min(len(us.denials), groupingDepth)]
	if i := slices.IndexFunc(latest, func(old *denial) bool { return old.subject == s && d.at.Sub(old.at) <= groupingTime }); i >= 0 {
		d.id, d.count, d.created = latest[i].id, latest[i].count+1, latest[i].created
		us.denials = slices.Delete(us.denials, i, i+1)
	} else {
		us.nextLogID++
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
		us.replyDenial(r, d)
	}
	return nil
}

func (us *Users) replyDenial(r *client.Reply, d *denial) {
	hasIDs := us.Config.Dialect.ACLLogHasIDs
	if hasIDs {
		r.Map(10)
	} else {
		r.Map(7)
	}
	number := func(name string, n int) {
		r.BulkString(name)
		r.Int(n)
	}
	number("count", d.count)
	replyField(r, "reason", d.reason.String())
	replyField(r, "context", d.context)
	replyField(r, "object", d.object)
	replyField(r, "username", d.username)
	r.BulkString("age-seconds")
	r.Double(float64(us.Clock.Now().Sub(d.at).Milliseconds()) / 1000)
	replyField(r, "client-info", d.clientInfo)
	if hasIDs {
		number("entry-id", d.id)
		number("timestamp-created", int(d.created.UnixMilli()))
		number("timestamp-last-updated", int(d.at.UnixMilli()))
	}
}

// RegisterInfo adds the counts of refusals to INFO.
func (us *Users) RegisterInfo(r *info.Registry) {
	r.Add(info.Stats, func(w *info.Writer) {
		w.Int("acl_access_denied_auth", us.denied[badPassword])
		w.Int("acl_access_denied_cmd", us.denied[badCommand])
		w.Int("acl_access_denied_key", us.denied[badKey])
		w.Int("acl_access_denied_channel", us.denied[badChannel])
		w.Int("acl_access_denied_tls_cert", us.denied[badCertificate])
		w.Int("acl_access_denied_db", us.denied[badDatabase])
	})
	r.OnResetStats(func() { clear(us.denied[:]) })
}
