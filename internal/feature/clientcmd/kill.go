package clientcmd

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const errNoSuchClient = resp.Error("ERR No such client")

// kill is CLIENT KILL in both its forms. The book's form takes an address. The
// later form takes filters, skips the caller by default, and replies with a
// count.
func (r clientList) kill(c *command.Call) error {
	options := c.Args[2:]
	if len(options) == 1 {
		if r.closeAll(filter{"addr": equal(options[0], (*client.Client).Addr)}, c.Client) == 0 {
			return errNoSuchClient
		}
		return c.Reply.OK()
	}
	f := filter{"skipme": func(other *client.Client) bool { return other != c.Client }}
	if err := f.parse(c, options); err != nil {
		return err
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
