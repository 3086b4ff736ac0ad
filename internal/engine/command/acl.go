package command

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
)

// AccessControl is what the executor needs of package acl: it says what the user of a
// client may do.
type AccessControl interface {
	// Permits reports whether the client may run the request.
	Permits(from *client.Client, r Request) bool
	// Deny enters a request that is not permitted in ACL LOG, and returns the error for it.
	Deny(from *client.Client, r Request, context CheckContext) error
	// PermitsAnyRead reports whether the request may read all of a scope, and not only
	// the keys among its arguments.
	PermitsAnyRead(from *client.Client, r Request, scope ReadScope) bool
	// HasPatternFor reports whether one of the user's key patterns matches the key.
	HasPatternFor(from *client.Client, key []byte) bool
}

// CheckContext says where a request comes from. That decides which checks it must pass,
// and the text of a refusal.
type CheckContext uint8

// The contexts.
const (
	TopLevel CheckContext = iota // a command as the client sent it
	AtExec                       // a queued command, which EXEC checks a second time
	InScript                     // a command that a script calls
)

// SetAccessControl says who decides on rights. Until it is called, every client has them all.
func (x *Executor) SetAccessControl(acl AccessControl) { x.acl = acl }

// Caller returns the client that started the script, if from is the script's fake client
// (the book's lua_caller). For any other client it returns that client.
func (x *Executor) Caller(from *client.Client) *client.Client {
	if from.Flags.Has(client.Script) {
		for _, call := range slices.Backward(x.running()) {
			if !call.Client.Flags.Has(client.Script) {
				return call.Client
			}
		}
	}
	return from
}

// hasAllRights is true without access control, and for the master's link and the AOF.
func (x *Executor) hasAllRights(from *client.Client) bool {
	return x.acl == nil || from.Flags.Has(client.Trusted)
}

// Permits reports whether the client has the right to run a request.
func (x *Executor) Permits(from *client.Client, r Request) bool {
	return x.hasAllRights(from) || x.acl.Permits(from, r)
}

// Authorize is Permits for a request that is about to run. It enters a refusal in
// ACL LOG, and returns the error to reply.
func (x *Executor) Authorize(from *client.Client, r Request, context CheckContext) error {
	if x.Permits(from, r) {
		return nil
	}
	return x.acl.Deny(from, r, context)
}

// A ReadScope says how much data a command could show without naming it.
type ReadScope int

// The scopes. Each includes the one before it.
const (
	AllKeys                 ReadScope = iota // every key of the selected database
	AllDatabases                             // every key of the server
	AllDatabasesAndChannels                  // and every published message
)

// MayRead reports whether the command may show all of a scope to its client.
func (c *Call) MayRead(scope ReadScope) bool {
	return c.x.hasAllRights(c.Client) || c.x.acl.PermitsAnyRead(c.Client, Request{c.Command, c.Args}, scope)
}

// MayShowKeyName reports whether the user has any right to a key, and so may learn its name.
func (c *Call) MayShowKeyName(key []byte) bool {
	return c.x.hasAllRights(c.Client) || c.x.acl.HasPatternFor(c.Client, key)
}
