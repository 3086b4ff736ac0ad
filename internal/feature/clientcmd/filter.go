package clientcmd

import (
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// CLIENT KILL and CLIENT LIST take the same filters, those of both Redis and Valkey.

const errIDNotPositive = resp.Error("ERR client-id should be greater than 0")

// A test is one condition on a client.
type test func(*client.Client) bool

// A filter has a test for each option, by the option's name. So an option that is given
// twice replaces its own test.
type filter map[string]test

func (f filter) passes(c *client.Client) bool {
	for _, holds := range f {
		if !holds(c) {
			return false
		}
	}
	return true
}

// parse adds the tests of the options.
func (f filter) parse(c *command.Call, options [][]byte) error {
	for len(options) > 0 {
		if len(options) < 2 || !isFilterName(options[0]) {
			return command.ErrSyntax
		}
		name, end := strings.ToLower(string(options[0])), 2
		for strings.TrimPrefix(name, "not-") == "id" && end < len(options) && isInteger(options[end]) {
			end++
		}
		holds, err := newTest(c, name, options[1:end])
		if err != nil {
			return err
		}
		f[name], options = holds, options[end:]
		if strings.HasPrefix(name, "not-") {
			f[name] = func(other *client.Client) bool { return !holds(other) }
		}
	}
	return nil
}

func isFilterName(arg []byte) bool {
	name, negated := strings.CutPrefix(strings.ToLower(string(arg)), "not-")
	switch name {
	case "id", "type", "user", "addr", "laddr", "ip", "name", "lib-name", "lib-ver", "db", "flags", "capa":
		return true
	case "maxage", "idle", "skipme":
		return !negated
	default:
		return false
	}
}

func isInteger(arg []byte) bool {
	_, ok := number.ParseInt(arg)
	return ok
}

// newTest returns the test of an option, without regard to its prefix NOT-. Only ID has
// more than one value.
func newTest(c *command.Call, option string, values [][]byte) (test, error) {
	value := values[0]
	switch strings.TrimPrefix(option, "not-") {
	case "id":
		return withID(values)
	case "type":
		return ofType(value)
	case "user":
		return ofUser(c.Client.Users(), value)
	case "addr":
		return equal(value, (*client.Client).Addr), nil
	case "laddr":
		return equal(value, (*client.Client).LocalAddr), nil
	case "ip":
		return equal(value, ipOf), nil
	case "name":
		return equal(value, func(other *client.Client) string { return other.Name }), nil
	case "lib-name":
		return equal(value, func(other *client.Client) string { return other.Library.Name }), nil
	case "lib-ver":
		return equal(value, func(other *client.Client) string { return other.Library.Version }), nil
	case "db":
		return inDatabase(option, value, len(c.Keyspace().DBs()))
	case "flags":
		return withLetters(option, value, client.FlagLetters, func(other *client.Client) string { return other.Flags.Letters() })
	case "capa":
		return withLetters(option, value, "r", capabilitiesOf)
	case "maxage":
		return atLeastSeconds(option, value, (*client.Client).Age)
	case "idle":
		return atLeastSeconds(option, value, (*client.Client).Idle)
	default:
		return skipping(c.Client, value)
	}
}

func withID(values [][]byte) (test, error) {
	ids := make([]int64, len(values))
	for i, value := range values {
		id, ok := number.ParseInt(value)
		if !ok || id < 1 {
			return nil, errIDNotPositive
		}
		ids[i] = id
	}
	slices.Sort(ids)
	return func(c *client.Client) bool {
		_, found := slices.BinarySearch(ids, c.ID)
		return found
	}, nil
}

func ofType(name []byte) (test, error) {
	var class config.ClientClass
	switch {
	case command.Is(name, "normal"):
		class = config.Normal
	case command.Is(name, "pubsub"):
		class = config.PubSub
	case command.Is(name, "replica"), command.Is(name, "slave"):
		class = config.Replica
	case command.Is(name, "master"), command.Is(name, "primary"):
		return func(c *client.Client) bool { return c.Flags.Has(client.Master) }, nil
	default:
		return nil, resp.Errorf("ERR Unknown client type '%s'", quote(name))
	}
	return func(c *client.Client) bool { return c.Class() == class && !c.Flags.Has(client.Master) }, nil
}

func ofUser(users client.Users, name []byte) (test, error) {
	if !users.Has(name) {
		return nil, resp.Errorf("ERR No such user '%s'", quote(name))
	}
	return func(c *client.Client) bool { return !c.Flags.Has(client.Trusted) && c.UserName() == string(name) }, nil
}

// equal compares a field. An empty value matches nothing, so that a name which a program has
// failed to fill in does not select all the clients without one.
func equal(value []byte, field func(*client.Client) string) test {
	return func(c *client.Client) bool { return len(value) > 0 && field(c) == string(value) }
}

func ipOf(c *client.Client) string {
	if peer := c.Peer(); peer.IsValid() {
		return peer.Addr().String()
	}
	return ""
}

func inDatabase(option string, value []byte, databases int) (test, error) {
	db, ok := number.ParseInt(value)
	switch {
	case !ok:
		return nil, resp.Errorf("ERR %s is not an integer or out of range", strings.ToUpper(option))
	case db < 0 || db >= int64(databases):
		return nil, resp.Errorf("ERR %s number should be between 0 and %d", strings.ToUpper(option), databases-1)
	}
	return func(c *client.Client) bool { return c.DB == int(db) }, nil
}

// withLetters tests that a field has all the letters of the value, which must be known ones.
func withLetters(option string, value []byte, known string, field func(*client.Client) string) (test, error) {
	if !hasAll(known, value) {
		name, negated := strings.CutPrefix(option, "not-")
		which := "provided"
		if negated {
			which = strings.ToUpper(option)
		}
		return nil, resp.Errorf("ERR Unknown %s found in the %s filter: %s", name, which, quote(value))
	}
	return func(c *client.Client) bool { return hasAll(field(c), value) }, nil
}

func hasAll(letters string, wanted []byte) bool {
	return !slices.ContainsFunc(wanted, func(b byte) bool { return strings.IndexByte(letters, b) < 0 })
}

func capabilitiesOf(c *client.Client) string {
	if c.Flags.Has(client.FollowsRedirect) {
		return "r"
	}
	return ""
}

func atLeastSeconds(option string, value []byte, field func(*client.Client) time.Duration) (test, error) {
	seconds, ok := number.ParseInt(value)
	switch {
	case !ok:
		return nil, resp.Errorf("ERR %s is not an integer or out of range", option)
	case seconds < 1:
		return nil, resp.Errorf("ERR %s should be greater than 0", option)
	}
	return func(c *client.Client) bool { return int64(field(c)/time.Second) >= seconds }, nil
}

// skipping is SKIPME.
func skipping(caller *client.Client, value []byte) (test, error) {
	skip := command.Is(value, "yes")
	if !skip && !command.Is(value, "no") {
		return nil, command.ErrSyntax
	}
	return func(c *client.Client) bool { return !skip || c != caller }, nil
}
