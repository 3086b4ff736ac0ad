// Package acl holds Redis's access control lists. The book has one password, and
// whoever knows it may do everything. Here a client acts as a user:
//
//	user      on or off, digests of passwords, selectors
//	selector  a set of commands, patterns of keys, patterns of channels, databases
//
// A request runs if one selector permits all of it. The command table says which keys
// a request uses, so a new command needs no code in this package.
package acl

import (
	"maps"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/zmalloc"
)

// Parts are what the package needs of a server.
type Parts struct {
	Executor *command.Executor
	Clients  *client.List
	Config   *config.Config
	Clock    *clock.Clock
	Log      *logging.Log
	FS       vfs.FS
	Heap     *zmalloc.Heap
	// SubscriptionsOf returns what a subscriber listens to.
	SubscriptionsOf func(*client.Client) (channels, patterns [][]byte)
}

// Users are the users of a server.
type Users struct {
	Parts

	byName       map[string]*user
	defaultUser  *user
	denials      []*denial // ACL LOG, newest first
	nextLogID    int
	denied       [badPassword + 1]int   // the refusals by reason, for INFO
	queuedSelect map[*client.Client]int // see databaseAtExec
	keys         []command.KeyRef       // reused, so that a check allocates nothing
}

// New puts the server under access control. Load must follow.
func New(parts Parts) *Users {
	us := &Users{Parts: parts, queuedSelect: map[*client.Client]int{}}
	us.defaultUser = &user{name: client.DefaultUser, profile: us.plainDefault()}
	us.byName = map[string]*user{client.DefaultUser: us.defaultUser}
	parts.Clients.OnRelease(func(c *client.Client) { delete(us.queuedSelect, c) })
	parts.Clients.SetUsers(us)
	parts.Executor.SetAccessControl(us)
	return us
}

// userOf returns the user that a client is logged in as.
func (us *Users) userOf(c *client.Client) *user {
	if u, ok := c.User.(*user); ok {
		return u
	}
	return us.defaultUser
}

func (us *Users) sorted() []*user {
	var sorted []*user
	for _, name := range slices.Sorted(maps.Keys(us.byName)) {
		sorted = append(sorted, us.byName[name])
	}
	return sorted
}

// Default reports whether the default user is on, and whether it needs a password.
func (us *Users) Default() (enabled, needsPassword bool) {
	return us.defaultUser.enabled, !us.defaultUser.noPass
}

// Has reports whether there is a user of that name.
func (us *Users) Has(name []byte) bool { return us.byName[string(name)] != nil }

// Authenticate logs the client in as the named user, if the password is right.
func (us *Users) Authenticate(c *client.Client, name, password []byte) bool {
	given := digestOf(password) // for an unknown user too, so that timing does not show who exists
	u := us.byName[string(name)]
	if u == nil || !u.admits(given) {
		object := "AUTH"
		if call := us.Executor.Current(); call != nil {
			object = string(call.Args[0])
		}
		us.record(c, command.TopLevel, badPassword, object, string(name))
		return false
	}
	c.User, c.Authenticated = u, true
	if us.receivesTooMuch(c) {
		c.CloseWhenReplied()
	}
	return true
}

// set creates or changes a user. The change applies at once to the user's clients.
func (us *Users) set(name string, p profile) {
	u := us.byName[name]
	if u == nil {
		u = &user{name: name, profile: p}
		us.byName[name] = u
		us.chargeUser(u, u.size())
		return
	}
	u.profile = p
	us.chargeUser(u, u.size())
	us.disconnect(u, us.receivesTooMuch)
}

// receivesTooMuch reports whether a client gets a stream of data that its user has no
// right to. Such a client sends no more requests, so no other check would stop it.
func (us *Users) receivesTooMuch(c *client.Client) bool {
	mayRun := func(name string) bool {
		cmd := us.commandNamed(name)
		return cmd != nil && us.Permits(c, command.Request{Command: cmd, Args: [][]byte{[]byte(name)}})
	}
	return c.Flags.Has(client.PubSub) && !us.userOf(c).permitsSubscriptions(us.SubscriptionsOf(c)) ||
		c.Flags.Has(client.Monitor) && !mayRun("monitor") ||
		c.Flags.Has(client.Replica) && !mayRun("psync") && !mayRun("sync")
}

// remove deletes a user. If the user is inside EXEC, its remaining commands are refused.
func (us *Users) remove(u *user) {
	delete(us.byName, u.name)
	u.profile = profile{}
	us.chargeUser(u, 0)
	us.disconnect(u, func(*client.Client) bool { return true })
}

// disconnect closes some of a user's clients. The client whose command is
// running gets its reply first.
func (us *Users) disconnect(u *user, chosen func(*client.Client) bool) {
	for c := range us.Clients.All() {
		switch {
		case us.userOf(c) != u || c.Flags.Has(client.Trusted) || !chosen(c):
		case us.Executor.RunsFor(c):
			c.CloseWhenReplied()
		default:
			c.Close()
		}
	}
}

// updateGuard must be called after a change to the users. It turns the check of
// requests off while every user may do everything.
func (us *Users) updateGuard() {
	var guard command.Guard
	for _, u := range us.byName {
		if !u.unrestricted() {
			guard = us.guard
			break
		}
	}
	us.Executor.SetGuard(command.StageACL, guard)
}
