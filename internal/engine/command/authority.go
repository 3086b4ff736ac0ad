package command

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
)

// An Authority knows what each client's user may do. Package acl is the one.
type Authority interface {
	// Permits reports whether the client may run the request.
	Permits(from *client.Client, r Request) bool
	// Deny records an attempt at a request that is not permitted, and returns
	// the error for it.
	Deny(from *client.Client, r Request, when Occasion) error
	// PermitsAnyRead reports whether the request may also read keys that it does not name.
	PermitsAnyRead(from *client.Client, r Request) bool
}

// An Occasion is when a right is asked for. The words of a refusal depend on it.
type Occasion int

// The occasions.
const (
	Directly Occasion = iota // as the client sent it
	AtExec                   // a second time, after it was queued
	InScript
)

// SetAuthority says who decides on rights. Without one, every client has them all.
func (x *Executor) SetAuthority(a Authority) { x.authority = a }

// Caller returns the client on whose behalf another runs commands: for a script's
// fake client the one that started the script, and otherwise the client itself.
func (x *Executor) Caller(from *client.Client) *client.Client {
	if from.Flags.Has(client.Script) {
		for _, call := range slices.Backward(x.Running()) {
			if !call.Client.Flags.Has(client.Script) {
				return call.Client
			}
		}
	}
	return from
}

// Permits reports whether the client has the right to run a request.
func (x *Executor) Permits(from *client.Client, r Request) bool {
	return x.authority == nil || from.Flags.Has(client.Trusted) || x.authority.Permits(from, r)
}

// Authorize is Permits for a request that is about to run without passing the
// guards, as one does through Call or Act. A refusal is entered in ACL LOG.
func (x *Executor) Authorize(from *client.Client, r Request, when Occasion) error {
	if x.Permits(from, r) {
		return nil
	}
	return x.authority.Deny(from, r, when)
}

// MayReadAnyKey reports whether the command may read keys that it does not name.
func (c *Call) MayReadAnyKey() bool {
	x := c.x
	return x.authority == nil || c.Client.Flags.Has(client.Trusted) ||
		x.authority.PermitsAnyRead(c.Client, Request{c.Command, c.Args})
}
