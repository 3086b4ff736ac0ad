package harness

import (
	"slices"
	"strings"
	"testing"
)

// An Instance is a server under replication, and a connection to it.
type Instance struct {
	*Client
	t      *testing.T
	Server *Server
}

// Starter is Rubric, Redis or the Start of a Peer.
type Starter func(testing.TB, ...string) *Server

// StartInstance starts a server that allows DEBUG, and that begins a full sync without delay.
func StartInstance(t *testing.T, start Starter, args ...string) *Instance {
	t.Helper()
	s := start(t, slices.Concat([]string{"--repl-diskless-sync-delay", "0", "--enable-debug-command", "yes"}, args)...)
	return &Instance{Client: s.Client(), t: t, Server: s}
}

// StartPair returns a Rubric master and a Rubric replica that is in sync with it.
func StartPair(t *testing.T, args ...string) (master, replica *Instance) {
	t.Helper()
	master, replica = StartInstance(t, Rubric, args...), StartInstance(t, Rubric, args...)
	replica.Follow(master)
	return master, replica
}

// Port returns the port, for use in a command.
func (n *Instance) Port() string { return n.Server.Port.String() }

// Follow makes the server a replica, and waits until it has caught up.
func (n *Instance) Follow(master *Instance) {
	n.t.Helper()
	n.Must("REPLICAOF", "127.0.0.1", master.Port())
	n.CatchUp(master)
}

// CatchUp waits until the server has all that its master has sent so far.
func (n *Instance) CatchUp(master *Instance) {
	n.t.Helper()
	CatchUp(n.t, n.Client, master.Client)
}

// Await waits until a field of INFO has a value.
func (n *Instance) Await(field, want string) {
	n.t.Helper()
	Eventually(n.t, field+" is "+want, func() bool { return n.Info(field) == want })
}

// AwaitLog waits until the log contains a text.
func (n *Instance) AwaitLog(text string) {
	n.t.Helper()
	Eventually(n.t, "the log has "+text, func() bool { return strings.Contains(n.Server.Log(), text) })
}

// Restart restarts the server and connects to it again.
func (n *Instance) Restart() {
	n.Server.Restart()
	n.Client = n.Server.Client()
}

// ExpectSyncs checks how many full and partial resyncs the server has served.
func (n *Instance) ExpectSyncs(full, partial int64) {
	n.t.Helper()
	if f, p := n.InfoInt("sync_full"), n.InfoInt("sync_partial_ok"); f != full || p != partial {
		n.t.Errorf("%d full and %d partial resyncs, want %d and %d", f, p, full, partial)
	}
}

// ExpectSameData catches up, and compares the digest of the data with the master's.
func (n *Instance) ExpectSameData(master *Instance) {
	n.t.Helper()
	n.CatchUp(master)
	n.Expect(master.Must("DEBUG", "DIGEST").Raw, "DEBUG", "DIGEST")
}
