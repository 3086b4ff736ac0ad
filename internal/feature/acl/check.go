package acl

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// A reason says which right a user lacks. The checks run in this order.
type reason int

const (
	permitted reason = iota
	badDatabase
	badCommand
	badKey
	badChannel
	badCertificate
	badPassword
)

func (r reason) String() string {
	return [...]string{"", "database", "command", "key", "channel", "tls-cert", "auth"}[r]
}

// A verdict is the result of a check: a reason, and the index of the argument that was
// refused, or 0 for the request as a whole.
type verdict struct {
	reason reason
	index  int
}

// object returns the name of what was refused.
func (v verdict) object(r command.Request) string {
	if v.index == 0 {
		return r.Command.Name
	}
	return string(r.Args[v.index])
}

// guard checks each request of a client or a script, also one that is only queued.
func (us *Users) guard(c *command.Call) error {
	if c.Client.Flags.Has(client.Trusted) {
		return nil
	}
	r, u := command.Request{Command: c.Command, Args: c.Args}, us.userOf(c.Client)
	if c.Context() == command.InScript {
		return us.Executor.Authorize(c.Client, r, command.InScript)
	}
	if v := us.check(u, r, us.databaseAtExec(c.Client)); v.reason != permitted {
		return us.deny(c.Client, v, r, command.TopLevel)
	}
	us.noteQueuedSelect(c.Client, r)
	return nil
}

// checkNow checks a request that is about to run. A script has the rights of the client
// that started it, but it may have selected another database.
func (us *Users) checkNow(from *client.Client, r command.Request) verdict {
	return us.check(us.userOf(us.Executor.Caller(from)), r, from.DB)
}

// Permits reports whether the client may run the request.
func (us *Users) Permits(from *client.Client, r command.Request) bool {
	return us.checkNow(from, r).reason == permitted
}

// PermitsAnyRead reports whether a selector that permits the request may read all of a scope.
func (us *Users) PermitsAnyRead(from *client.Client, r command.Request, scope command.ReadScope) bool {
	return slices.ContainsFunc(us.userOf(us.Executor.Caller(from)).selectors, func(s selector) bool {
		return s.readsAnyKey() && us.checkSelector(&s, r, from.DB).reason == permitted &&
			(scope < command.AllDatabases || !s.databases.restricted) &&
			(scope < command.AllDatabasesAndChannels || s.allChannels)
	})
}

// HasPatternFor reports whether one of the user's key patterns matches the key.
func (us *Users) HasPatternFor(from *client.Client, key []byte) bool {
	return slices.ContainsFunc(us.userOf(us.Executor.Caller(from)).selectors, func(s selector) bool { return s.permitsKey(key, 0) })
}

// check permits a request in database db if one of the user's selectors does. If none
// does, it returns the verdict of the selector that passed the most checks.
func (us *Users) check(u *user, r command.Request, db int) verdict {
	furthest := verdict{reason: badCommand} // a deleted user has no selectors
	for i := range u.selectors {
		v := us.checkSelector(&u.selectors[i], r, db)
		if v.reason == permitted {
			return v
		}
		if i == 0 || v.reason > furthest.reason || v.reason == furthest.reason && v.index > furthest.index {
			furthest = v
		}
	}
	return furthest
}

func (us *Users) checkSelector(s *selector, r command.Request, db int) verdict {
	if s.databases.restricted {
		if v := us.checkDatabases(s.databases, r, db); v.reason != permitted {
			return v
		}
	}
	if !s.commands.permits(r) {
		return verdict{reason: badCommand}
	}
	// A request with too few arguments needs no check of its keys: it is going to fail.
	if !s.allKeys && r.Command.Accepts(len(r.Args)) {
		us.keys, _ = r.Command.AppendKeys(us.keys[:0], r.Args)
		for _, key := range us.keys {
			if !s.permitsKey(r.Args[key.Index], accessFor(key.Flags)) {
				return verdict{badKey, key.Index}
			}
		}
	}
	if !s.allChannels && r.Command.Flags.Has(command.PubSub) {
		last, arePatterns := channelsOf(r)
		for i := 1; i <= last; i++ {
			if !s.permitsChannel(r.Args[i], arePatterns) {
				return verdict{badChannel, i}
			}
		}
	}
	return verdict{}
}

// channelsOf returns the index of the last argument that is a channel; the first is 1.
// A client needs no right to unsubscribe.
func channelsOf(r command.Request) (last int, arePatterns bool) {
	switch r.Command.Name {
	case "publish", "spublish":
		return min(1, len(r.Args)-1), false
	case "subscribe", "ssubscribe":
		return len(r.Args) - 1, false
	case "psubscribe":
		return len(r.Args) - 1, true
	default:
		return 0, false
	}
}

// Deny enters a refusal in ACL LOG, and returns its error.
func (us *Users) Deny(from *client.Client, r command.Request, when command.CheckContext) error {
	return us.deny(us.Executor.Caller(from), us.checkNow(from, r), r, when)
}

func (us *Users) deny(c *client.Client, v verdict, r command.Request, when command.CheckContext) error {
	u := us.userOf(c)
	us.record(c, when, v.reason, v.object(r), u.name)
	return us.refusal(u, v.reason, r.Command, when)
}
