package clientcmd

import (
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errNoSuchClient  = resp.Error("ERR No such client")
	errIDNotPositive = resp.Error("ERR client-id should be greater than 0")
)

// A test is one condition on a client. A nil test accepts every client.
type test func(*client.Client) bool

// A filter selects clients. An option that is given twice replaces its own test.
type filter struct {
	id, kind, addr, localAddr, user test
	spared                          *client.Client
}

func (f *filter) passes(c *client.Client) bool {
	for _, holds := range [...]test{f.id, f.kind, f.addr, f.localAddr, f.user} {
		if holds != nil && !holds(c) {
			return false
		}
	}
	return c != f.spared
}

// set applies one option of CLIENT KILL, sent by caller.
func (f *filter) set(option, value []byte, caller *client.Client) (err error) {
	switch {
	case command.Is(option, "id"):
		id, ok := number.ParseInt(value)
		if !ok || id < 1 {
			return errIDNotPositive
		}
		f.id = func(c *client.Client) bool { return c.ID == id }
	case command.Is(option, "type"):
		f.kind, err = ofType(value)
	case command.Is(option, "addr"):
		f.addr = fromAddr(value)
	case command.Is(option, "laddr"):
		f.localAddr = func(c *client.Client) bool { return c.LocalAddr() == string(value) }
	case command.Is(option, "user"):
		if !caller.Users().Has(value) {
			return resp.Errorf("ERR No such user '%s'", quote(value))
		}
		f.user = func(c *client.Client) bool { return !c.Flags.Has(client.Trusted) && c.UserName() == string(value) }
	case command.Is(option, "skipme") && command.Is(value, "yes"):
		f.spared = caller
	case command.Is(option, "skipme") && command.Is(value, "no"):
		f.spared = nil
	default:
		return command.ErrSyntax
	}
	return err
}

func fromAddr(addr []byte) test {
	return func(c *client.Client) bool { return c.Addr() == string(addr) }
}

// kill is CLIENT KILL in both its forms. The book's form takes an address. The
// later form takes filters, skips the caller by default, and replies with a
// count.
func (r clientList) kill(c *command.Call) error {
	options := c.Args[2:]
	if len(options) == 1 {
		if r.closeAll(filter{addr: fromAddr(options[0])}, c.Client) == 0 {
			return errNoSuchClient
		}
		return c.Reply.OK()
	}
	f := filter{spared: c.Client}
	for ; len(options) >= 2; options = options[2:] {
		if err := f.set(options[0], options[1], c.Client); err != nil {
			return err
		}
	}
	if len(options) > 0 {
		return command.ErrSyntax
	}
	return c.Reply.Int(r.closeAll(f, c.Client))
}

// closeAll closes the clients that match a filter, and returns their number. If
// the caller is one of them, it gets its reply first.
func (r clientList) closeAll(f filter, caller *client.Client) (n int) {
	for c := range r.clients.All() {
		if !f.passes(c) {
			continue
		}
		n++
		if c == caller {
			c.CloseWhenReplied()
		} else {
			c.Close()
		}
	}
	return n
}
