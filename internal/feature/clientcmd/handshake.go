package clientcmd

import (
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errWrongPass  = resp.Error("WRONGPASS invalid username-password pair or user is disabled.")
	errNoPassword = resp.Error("ERR AUTH <password> called without any password configured for the default user. " +
		"Are you sure your configuration is correct?")
	errVersionNotInteger = resp.Error("ERR Protocol version is not an integer or out of range")
	errNoProto           = resp.Error("NOPROTO unsupported protocol version")
)

// auth is AUTH [user] password.
func auth(c *command.Call) error {
	user, password := []byte(client.DefaultUser), c.Args[len(c.Args)-1]
	switch _, needsPassword := c.Client.Users().Default(); {
	case len(c.Args) > 3:
		return command.ErrSyntax
	case len(c.Args) == 3:
		user = c.Args[1]
	case !needsPassword:
		return errNoPassword
	}
	if err := authenticate(c, user, password); err != nil {
		return err
	}
	return c.Reply.OK()
}

// authenticate logs the client in as a user. If that fails, the client is unchanged.
func authenticate(c *command.Call, user, password []byte) error {
	if !c.Client.Users().Authenticate(c.Client, user, password) {
		return errWrongPass
	}
	return nil
}

// hello is HELLO [version [AUTH user password] [SETNAME name]].
func hello(c *command.Call) error {
	if len(c.Args) == 1 {
		return greet(c, c.Reply.Version)
	}
	proto, ok := number.ParseInt(c.Args[1])
	if !ok {
		return errVersionNotInteger
	}
	if proto != int64(resp.RESP2) && proto != int64(resp.RESP3) {
		return errNoProto
	}
	if err := applyHelloOptions(c, c.Args[2:]); err != nil {
		return err
	}
	return greet(c, resp.Version(proto))
}

// applyHelloOptions logs the client in and names it. Redis 7.0 applies each option as
// it reads it, so that those before an invalid one stay in effect.
func applyHelloOptions(c *command.Call, options [][]byte) error {
	var pending helloOptions
	for len(options) > 0 {
		switch {
		case command.Is(options[0], "auth") && len(options) >= 3:
			pending.login, options = options[1:3], options[3:]
		case command.Is(options[0], "setname") && len(options) >= 2:
			if !isOneWord(options[1]) {
				return errBadName
			}
			pending.name, options = options[1:2], options[2:]
		default:
			return resp.Errorf("ERR Syntax error in HELLO option '%s'", quote(options[0]))
		}
		if !c.Config().Dialect.HelloChecksOptionsFirst {
			if err := pending.apply(c); err != nil {
				return err
			}
			pending = helloOptions{}
		}
	}
	if pending.login == nil && c.Client.NeedsAuth() {
		return resp.Error(c.Config().Dialect.HelloNoAuth)
	}
	return pending.apply(c)
}

// helloOptions are the arguments of AUTH and of SETNAME. Each is nil if it was not given.
type helloOptions struct{ login, name [][]byte }

func (o helloOptions) apply(c *command.Call) (err error) {
	if o.login != nil {
		err = authenticate(c, o.login[0], o.login[1])
	}
	if o.name != nil && err == nil {
		err = setName(c.Client, o.name[0])
	}
	return err
}

// greet switches the client to a protocol, and describes the server in it.
func greet(c *command.Call, proto resp.Version) error {
	if c.Client.NeedsAuth() {
		return resp.Error(c.Config().Dialect.HelloNoAuth)
	}
	r := c.Reply
	r.Version = proto
	field := func(name, value string) {
		r.BulkString(name)
		r.BulkString(value)
	}
	sentinel := c.Config().Sentinel // a Sentinel's reply has no role field
	if sentinel {
		r.Map(6)
	} else {
		r.Map(7)
	}
	field("server", "redis")
	field("version", c.Config().Dialect.Version)
	r.BulkString("proto")
	r.Int(int(proto))
	r.BulkString("id")
	r.Int64(c.Client.ID)
	field("mode", c.Config().Mode())
	switch {
	case sentinel:
	case c.Config().Replication.IsReplica():
		field("role", "replica")
	default:
		field("role", "master")
	}
	r.BulkString("modules")
	return r.Array(0)
}

// quote returns the whole of an argument, for an error.
func quote(arg []byte) string { return command.Quote(arg, len(arg)) }
