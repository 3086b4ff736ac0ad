package acl

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// AuthenticateByCertificate makes the client the first of the named users that exists and
// is on. The certificate takes the place of a password. If there is no such user, the
// client stays the default user, and ACL LOG gets an entry.
func (us *Users) AuthenticateByCertificate(c *client.Client, names []string) {
	for _, name := range names {
		if u := us.byName[name]; u != nil && u.enabled {
			c.User, c.Authenticated = u, true
			return
		}
	}
	us.record(c, command.TopLevel, badCertificate, "", names[0])
}
