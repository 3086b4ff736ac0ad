package acl

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A reason is what a user lacks. The checks go in this order.
type reason int

const (
	permitted reason = iota
	badCommand
	badKey
	badChannel
	badPassword
)

func (r reason) String() string { return [...]string{"", "command", "key", "channel", "auth"}[r] }

// A verdict is a reason, and for a key or channel its place among the arguments.
type verdict struct {
	reason reason
	index  int
}

// object returns the name of what was refused.
func (v verdict) object(r command.Request) string {
	if v.reason == badCommand {
		return r.Command.Name
	}
	return string(r.Args[v.index])
}

// guard is the check of each request that a client sends.
func (us *Users) guard(c *command.Call) error {
	r := command.Request{Command: c.Command, Args: c.Args}
	if c.Client.Flags.Has(client.Trusted) || us.Permits(c.Client, r) {
		return nil
	}
	return us.Deny(c.Client, r, command.Directly)
}

// Permits reports whether the client may run the request.
func (us *Users) Permits(from *client.Client, r command.Request) bool {
	return us.judge(us.userOf(from), r).reason == permitted
}

// PermitsAnyRead reports whether a selector that permits the request may read every key.
func (us *Users) PermitsAnyRead(from *client.Client, r command.Request) bool {
	u := us.userOf(from)
	for i := range u.selectors {
		if s := &u.selectors[i]; s.readsAnyKey() && us.judgeBy(s, r).reason == permitted {
			return true
		}
	}
	return false
}

// judge returns the verdict of the selector with which the request gets furthest.
func (us *Users) judge(u *user, r command.Request) verdict {
	furthest := verdict{reason: badCommand}
	for i := range u.selectors {
		v := us.judgeBy(&u.selectors[i], r)
		if v.reason == permitted {
			return v
		}
		if v.reason > furthest.reason || v.reason == furthest.reason && v.index > furthest.index {
			furthest = v
		}
	}
	return furthest
}

func (us *Users) judgeBy(s *selector, r command.Request) verdict {
	if !s.commands.permits(r) {
		return verdict{reason: badCommand}
	}
	// A request that lacks its arguments, or keys that it promises, fails by itself.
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

// channelsOf returns up to which argument a request names channels that need a
// right. To unsubscribe needs none.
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

// Deny enters a refusal in the log, and returns its error.
func (us *Users) Deny(from *client.Client, r command.Request, when command.Occasion) error {
	u := us.userOf(from)
	v := us.judge(u, r)
	us.record(from, when, v.reason, v.object(r), u.name)
	return refusal(v.reason, r.Command, when)
}

func refusal(why reason, cmd *command.Command, when command.Occasion) error {
	switch when {
	case command.AtExec:
		return resp.Error("NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. " +
			"This command is no longer allowed for the following reason: no permission to " + [...]string{
			badCommand: "execute the command or subcommand",
			badKey:     "touch the specified keys",
			badChannel: "access one of the channels used as arguments",
		}[why])
	case command.InScript:
		return resp.Error("ERR The user executing the script can't " + [...]string{
			badCommand: "run this command or subcommand",
			badKey:     "access at least one of the keys mentioned in the command arguments",
			badChannel: "publish to the channel mentioned in the command",
		}[why])
	default:
		return resp.Error("NOPERM this user has no permissions to " + [...]string{
			badCommand: "run the '" + cmd.Name + "' command",
			badKey:     "access one of the keys used as arguments",
			badChannel: "access one of the channels used as arguments",
		}[why])
	}
}
