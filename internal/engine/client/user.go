package client

import (
	"crypto/sha256"
	"crypto/subtle"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/config"
)

// DefaultUser is the name of the user that a client acts as before it calls AUTH.
const DefaultUser = "default"

// User is the ACL user that a client acts as. Package acl knows its permissions.
type User interface {
	Name() string
}

// Users is the set of users that a client can authenticate as.
type Users interface {
	// Default describes the default user.
	Default() (enabled, needsPassword bool)
	// Has reports whether there is a user of that name.
	Has(name []byte) bool
	// Authenticate makes the client that user, if the password is right.
	Authenticate(c *Client, name, password []byte) bool
	// AuthenticateByCertificate makes the client one of the users that its verified
	// certificate names, if there is one. Names is not empty.
	AuthenticateByCertificate(c *Client, names []string)
}

// SetUsers replaces the book's single user, whose password is requirepass.
func (l *List) SetUsers(u Users) { l.users = u }

// Users returns the users of the client's server.
func (c *Client) Users() Users { return c.list.users }

// UserName returns the name of the client's user.
func (c *Client) UserName() string {
	if c.User == nil {
		return DefaultUser
	}
	return c.User.Name()
}

// NeedsAuth reports whether the client has yet to give a password.
func (c *Client) NeedsAuth() bool { return !c.Authenticated && !c.list.isOpen() }

// namesInCertificate returns the user names that tls-auth-clients-user finds in the
// client's certificate.
func (c *Client) namesInCertificate() (names []string) {
	certificate := c.Conn.PeerCertificate()
	switch part := c.list.cfg.TLS.AuthClientsUser; {
	case certificate == nil:
	case part == config.UserByCommonName && certificate.Subject.CommonName != "":
		names = append(names, certificate.Subject.CommonName)
	case part == config.UserByURI:
		for _, uri := range certificate.URIs {
			names = append(names, uri.String())
		}
	}
	return names
}

// isOpen reports whether a new client is logged in as the default user without AUTH.
func (l *List) isOpen() bool {
	enabled, needsPassword := l.users.Default()
	return enabled && !needsPassword
}

// isProtected reports whether protected mode keeps other machines out.
func (l *List) isProtected() bool {
	_, needsPassword := l.users.Default()
	return l.cfg.ProtectedMode && !needsPassword
}

// soleUser is the book's authentication, for a server without access control lists.
type soleUser struct{ cfg *config.Config }

func (u soleUser) Default() (enabled, needsPassword bool) { return true, u.cfg.RequirePass != "" }

func (soleUser) Has(name []byte) bool { return string(name) == DefaultUser }

func (soleUser) AuthenticateByCertificate(c *Client, names []string) {
	c.Authenticated = c.Authenticated || slices.Contains(names, DefaultUser)
}

// Authenticate compares digests, so that the time it takes reveals nothing about the
// password, not even its length.
func (u soleUser) Authenticate(c *Client, name, password []byte) bool {
	given, required := sha256.Sum256(password), sha256.Sum256([]byte(u.cfg.RequirePass))
	ok := u.Has(name) && (u.cfg.RequirePass == "" || subtle.ConstantTimeCompare(given[:], required[:]) == 1)
	c.Authenticated = c.Authenticated || ok
	return ok
}
