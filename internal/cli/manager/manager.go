// Package manager is rubric-cli --cluster. It makes a cluster and checks one, with the
// commands of chapter 17 that an operator could also type by hand. Its reports are spelled
// as those of redis-cli, since scripts look for lines such as "[OK] All 16384 slots covered."
package manager

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/remote"
)

const usage = `Usage: rubric-cli --cluster create HOST:PORT ... [--cluster-replicas N] [--cluster-yes]
       rubric-cli --cluster check HOST:PORT
       rubric-cli --cluster info HOST:PORT
`

// patience bounds the wait for a node's reply, and for the nodes to agree.
const patience = time.Minute

// A Manager runs one subcommand of --cluster.
type Manager struct {
	Options  remote.Options // the password and TLS, which are the same for every node
	Replicas int            // of each master, for create

	Out, Errors io.Writer
	Confirm     func(question string) bool
	Unreachable func(address string, err error) error // explains an error of Conn.Connect

	opened []*node
}

// A finding is an error that is a part of the report, and so goes to Out.
type finding string

func (f finding) Error() string { return string(f) }

// Run runs a subcommand, and reports whether all was well.
func (m *Manager) Run(ctx context.Context, subcommand string, args []string) bool {
	err := m.run(ctx, subcommand, args)
	for _, n := range m.opened {
		n.conn.Close()
	}
	if err != nil {
		m.report(err)
	}
	return err == nil
}

func (m *Manager) report(err error) {
	var f finding
	if !errors.As(err, &f) {
		fmt.Fprintln(m.Errors, err)
	} else if f != "" {
		m.say("%s", f)
	}
}

func (m *Manager) say(format string, args ...any) { fmt.Fprintf(m.Out, format+"\n", args...) }

func (m *Manager) run(ctx context.Context, subcommand string, args []string) error {
	switch {
	case subcommand == "help":
		fmt.Fprint(m.Out, usage)
		return finding("")
	case subcommand != "create" && subcommand != "check" && subcommand != "info":
		return errors.New("Unknown --cluster subcommand\n" + strings.TrimSpace(usage))
	case len(args) == 0 || subcommand != "create" && len(args) > 2:
		return errors.New("[ERR] Wrong number of arguments for specified --cluster sub command")
	case subcommand == "create":
		return m.create(ctx, args)
	}
	nodes, err := m.discover(ctx, strings.Join(args, ":")) // the host and the port may be two words
	if err != nil {
		return err
	}
	if err := m.countKeys(ctx, nodes); err != nil || subcommand == "info" {
		return err
	}
	return m.check(nodes)
}

// open connects to a node, and loads its view of the cluster.
func (m *Manager) open(ctx context.Context, address string) (*node, error) {
	host, port, ok := splitAddress(address)
	if !ok {
		return nil, errors.New("Invalid address format: " + address)
	}
	n := &node{host: host, port: port, conn: remote.Conn{Options: remote.Options{
		Address: net.JoinHostPort(host, port), TLS: m.Options.TLS, Login: m.Options.Login,
		ConnectTimeout: cmp.Or(m.Options.ConnectTimeout, patience), Timeout: patience,
	}}}
	m.opened = append(m.opened, n)
	if err := n.conn.Connect(ctx); err != nil {
		return nil, m.Unreachable(n.String(), err)
	}
	info, err := n.ask(ctx, "INFO", "cluster")
	if err != nil {
		return nil, err
	}
	if !strings.Contains(info, "cluster_enabled:1") {
		return nil, finding("[ERR] Node " + n.String() + " is not configured as a cluster node.")
	}
	return n, n.load(ctx)
}

// splitAddress takes host:port, where an IPv6 host may lack its brackets, and @busport may follow.
func splitAddress(address string) (host, port string, ok bool) {
	address, _, _ = strings.Cut(address, "@")
	colon := strings.LastIndexByte(address, ':')
	host, port = strings.Trim(address[:max(colon, 0)], "[]"), address[colon+1:]
	_, err := strconv.ParseUint(port, 10, 16)
	return host, port, host != "" && err == nil
}

// discover opens a node, and then all those that it knows and that can be reached.
func (m *Manager) discover(ctx context.Context, address string) ([]*node, error) {
	first, err := m.open(ctx, address)
	if err != nil {
		return nil, err
	}
	nodes := []*node{first}
	for _, other := range first.view {
		if other.has("myself") || other.has("handshake") || other.has("noaddr") {
			continue
		}
		if n, err := m.open(ctx, other.address); err != nil {
			m.report(err)
		} else {
			nodes = append(nodes, n)
		}
	}
	return nodes, nil
}
