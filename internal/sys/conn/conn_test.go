package conn

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/zmalloc"
)

const patience = 30 * time.Second

// rig is a network whose loop the test runs.
type rig struct {
	*Network
	t        *testing.T
	accepted []*Conn
}

func newRig(t *testing.T) *rig {
	loop, err := ae.New()
	must(t, err)
	heap := zmalloc.NewHeap()
	r := &rig{Network: NewNetwork(loop, heap, logging.Discard()), t: t}
	t.Cleanup(func() {
		for _, c := range r.accepted {
			c.Close()
		}
		r.Close()
		if heap.Used() != 0 {
			t.Errorf("%d bytes are left in the heap", heap.Used())
		}
		loop.Close()
		heap.Close()
	})
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// until runs the loop until a condition holds.
func (r *rig) until(what string, holds func() bool) {
	r.t.Helper()
	deadline := time.Now().Add(patience)
	check := func() {
		if holds() || time.Now().After(deadline) {
			r.loop.Stop()
		}
	}
	r.loop.SetBeforeSleep(check)
	ticker := r.loop.CreateTimeEvent(time.Millisecond, func() time.Duration { return time.Millisecond })
	must(r.t, r.loop.Main())
	r.loop.DeleteTimeEvent(ticker)
	if time.Now().After(deadline) {
		r.t.Fatalf("timed out waiting for %s", what)
	}
}

// listen returns a listener on a free port, and the target that reaches it.
func (r *rig) listen() (*Listener, Target) {
	l, err := r.ListenTCP([]string{"127.0.0.1"}, 0, 128)
	must(r.t, err)
	r.t.Cleanup(l.Close)
	addr, err := anet.LocalAddr(l.sockets[0])
	must(r.t, err)
	return l, Target{Host: "127.0.0.1", Port: int(addr.Port())}
}

// echo is a service that sends back whatever it receives.
func (r *rig) echo() Service {
	return Service{Accept: func(c *Conn) {
		r.accepted = append(r.accepted, c)
		must(r.t, c.Buffer(echoer{c}))
	}}
}

type echoer struct{ *Conn }

func (e echoer) Failed(error) { e.Close() }

func (e echoer) Received() {
	e.Send(e.Unread())
	e.Consume(len(e.Unread()))
}

// dialer records what happens on a connection that it has dialed.
type dialer struct {
	*Conn
	connected bool
	err       error
}

func (*dialer) Received()          {}
func (d *dialer) Failed(err error) { d.err = err }

func (r *rig) dial(to Target) *dialer {
	d := &dialer{}
	d.Conn = r.Dial(to, func() { d.connected = true }, d)
	r.t.Cleanup(d.Close)
	return d
}

// noise returns n bytes in which any shift or gap would show.
func noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// expectEcho sends more than the sockets hold, so that writes are short.
func (r *rig) expectEcho(d *dialer) {
	r.t.Helper()
	sent := noise(12 << 20)
	d.Send(sent)
	r.until("the echo", func() bool { return d.err != nil || len(d.Unread()) >= len(sent) })
	if !d.connected || d.err != nil || !bytes.Equal(d.Unread(), sent) {
		r.t.Fatalf("connected: %v, error: %v, %d of %d bytes came back", d.connected, d.err, len(d.Unread()), len(sent))
	}
	d.Consume(len(sent))
}

func TestWhatIsSentWhileConnectingArrivesWhole(t *testing.T) {
	r := newRig(t)
	l, target := r.listen()
	must(t, l.Serve(r.echo()))
	target.Host, target.Source = "localhost", "127.0.0.1"
	d := r.dial(target)
	r.expectEcho(d)

	d.Trim()
	if d.MemoryUsage() != 0 {
		t.Errorf("empty buffers keep %d bytes", d.MemoryUsage())
	}
	r.accepted[0].Close()
	r.until("the end", func() bool { return d.err != nil })
	if !errors.Is(d.err, io.EOF) {
		t.Errorf("got %v", d.err)
	}
}

func TestAFailedDialIsReportedUnlessItWasGivenUp(t *testing.T) {
	r := newRig(t)
	l, target := r.listen()
	l.Close()
	givenUp := r.dial(target)
	givenUp.Close()
	d := r.dial(target)
	r.until("the failure", func() bool { return d.err != nil })
	if !errors.Is(d.err, unix.ECONNREFUSED) || d.connected || d.IsOpen() || givenUp.err != nil {
		t.Errorf("got %v, and %v after Close", d.err, givenUp.err)
	}
}

func TestAPlainConnectionAllocatesNothing(t *testing.T) {
	r := newRig(t)
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	must(t, err)
	a, b := &Conn{fd: fds[0], network: r.Network}, &Conn{fd: fds[1], network: r.Network}
	defer a.Close()
	defer b.Close()
	blocks, in := [][]byte{[]byte("+OK"), []byte("\r\n")}, make([]byte, 16)
	allocs := testing.AllocsPerRun(100, func() {
		_, _ = a.Write(blocks...)
		if n, err := b.Read(in); n != 5 {
			t.Fatal(n, err)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestABlockingConnectionWaitsNoLongerThanItsTimeout(t *testing.T) {
	r := newRig(t)
	_, target := r.listen() // Nobody accepts, so the connection stays silent.
	b, err := r.DialBlocking(target, patience)
	must(t, err)
	defer b.Close()
	b.Timeout = 10 * time.Millisecond
	_, readErr := b.Read(make([]byte, 1))
	_, writeErr := b.Write(make([]byte, 64<<20))
	if !os.IsTimeout(readErr) || !os.IsTimeout(writeErr) {
		t.Errorf("reading: %v, writing: %v", readErr, writeErr)
	}
}

func TestAUnixSocketHasNoPeerAndItsFileIsRemoved(t *testing.T) {
	r, path := newRig(t), filepath.Join(t.TempDir(), "s")
	l, err := r.ListenUnix(path, 0o600, 8)
	must(t, err)
	must(t, l.Serve(r.echo()))
	peer, err := net.Dial("unix", path)
	must(t, err)
	defer peer.Close()
	r.until("the connection", func() bool { return len(r.accepted) == 1 })
	l.Close()
	if _, err := os.Stat(path); err == nil || r.accepted[0].Peer().IsValid() {
		t.Errorf("the file: %v, the peer: %v", err, r.accepted[0].Peer())
	}
}
