package conn

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"runtime"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/sys/testca"
	"github.com/rubricdb/rubric/internal/sys/tlsconf"
)

// tlsRig is a rig that listens for TLS, and keeps the connections that it accepts.
type tlsRig struct {
	*rig
	listener *Listener
	target   Target
	client   *tls.Config
}

func newTLSRig(t *testing.T, room int) *tlsRig {
	ca, err := testca.New(t.TempDir())
	must(t, err)
	id, err := ca.Issue("node")
	must(t, err)
	credentials, err := tlsconf.Load(tlsconf.Settings{Server: tlsconf.KeyPair{CertFile: id.CertFile, KeyFile: id.KeyFile}, CACertFile: ca.CertFile})
	must(t, err)
	r := &tlsRig{rig: newRig(t), client: ca.ClientConfig(id)}
	r.SetCredentials(credentials)
	r.listener, r.target = r.listen()
	r.target.TLS = true
	must(t, r.listener.Serve(Service{
		Accept: func(c *Conn) { r.accepted = append(r.accepted, c) },
		TLS:    func() (tlsconf.ClientAuth, bool) { return tlsconf.RequiredClientCert, true },
		Room:   func() int { return room },
	}))
	return r
}

// socket is the far end of a connection. While held is set, it keeps what is written, for
// the test to send in pieces of its choice.
type socket struct {
	*net.TCPConn
	held *bytes.Buffer
}

func (s *socket) Write(p []byte) (int, error) {
	if s.held != nil {
		return s.held.Write(p)
	}
	return s.TCPConn.Write(p)
}

func (r *tlsRig) connect() *socket {
	c, err := net.Dial("tcp", net.JoinHostPort(r.target.Host, strconv.Itoa(r.target.Port)))
	must(r.t, err)
	r.t.Cleanup(func() { c.Close() })
	must(r.t, c.SetDeadline(time.Now().Add(patience)))
	return &socket{TCPConn: c.(*net.TCPConn)}
}

// beside runs a peer's part on a goroutine, and the loop until that has returned.
func (r *rig) beside(peer func() error) {
	r.t.Helper()
	var done atomic.Bool
	var err error
	go func() {
		err = peer()
		done.Store(true)
	}()
	r.until("the peer", done.Load)
	must(r.t, err)
}

// establish returns both ends of a new connection.
func (r *tlsRig) establish() (near *Conn, far *tls.Conn, s *socket) {
	r.t.Helper()
	s, before := r.connect(), len(r.accepted)
	far = tls.Client(s, r.client)
	r.beside(far.Handshake)
	r.until("the connection", func() bool { return len(r.accepted) > before })
	return r.accepted[before], far, s
}

// collect reads size bytes at each call of the handler, until an error.
func (r *rig) collect(c *Conn, size int) (got *[]byte, failure *error) {
	got, failure = new([]byte), new(error)
	must(r.t, c.OnReadable(func() {
		b := make([]byte, size)
		n, err := c.Read(b)
		*got = append(*got, b[:n]...)
		if err != nil && !errors.Is(err, ErrWouldBlock) {
			*failure = err
			c.StopReading()
		}
	}))
	return got, failure
}

func TestBufferedConnectionsOverTLS(t *testing.T) {
	r := newTLSRig(t, 1)
	r.listener.service.Accept = r.echo().Accept
	d := r.dial(r.target)
	r.expectEcho(d)
	if !d.IsTLS() || r.accepted[0].PeerCertificate().Subject.CommonName != "node" {
		t.Error("the peers do not know each other")
	}
}

func TestWithoutCredentialsNothingIsSentInTheClear(t *testing.T) {
	r := newRig(t)
	_, target := r.listen()
	target.TLS = true
	d := r.dial(target)
	r.until("the failure", func() bool { return d.err != nil })
	_, err := r.DialBlocking(target, patience)
	if !errors.Is(d.err, errNoCredentials) || !errors.Is(err, errNoCredentials) {
		t.Errorf("got %v and %v", d.err, err)
	}
}

func TestDecryptedBytesAreDeliveredWhileTheSocketIsQuiet(t *testing.T) {
	r := newTLSRig(t, 1)
	near, far, _ := r.establish()
	sent := noise(3*maxRecordData + 7)
	_, err := far.Write(sent)
	must(t, err)
	got, _ := r.collect(near, 1000)
	r.until("some bytes", func() bool { return len(*got) > 0 })
	near.StopReading() // What is held must not be forgotten by a pause.
	rest, _ := r.collect(near, 1000)
	r.until("all bytes", func() bool { return len(*got)+len(*rest) == len(sent) })
	if !bytes.Equal(append(*got, *rest...), sent) {
		t.Error("the bytes differ")
	}
}

func TestARequestThatComesWithTheHandshakeIsDelivered(t *testing.T) {
	r := newTLSRig(t, 1)
	s, config := r.connect(), r.client.Clone()
	config.VerifyConnection = func(tls.ConnectionState) error { // The client's last flight follows this call.
		s.held = &bytes.Buffer{}
		return nil
	}
	r.beside(func() error {
		_, err := tls.Client(s, config).Write([]byte("PING"))
		_, sendErr := s.TCPConn.Write(s.held.Bytes())
		return errors.Join(err, sendErr)
	})
	r.until("the connection", func() bool { return len(r.accepted) == 1 })
	got, _ := r.collect(r.accepted[0], 100)
	r.until("the request", func() bool { return string(*got) == "PING" })
}

func TestRecordsMayBeSplitAtEveryByte(t *testing.T) {
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		r := newTLSRig(t, 1)
		r.client.MaxVersion = version
		near, far, s := r.establish()
		got, _ := r.collect(near, 100)
		for cut, size := 0, 1; cut < size; cut++ {
			s.held, *got = &bytes.Buffer{}, nil
			_, _ = far.Write([]byte("one"))
			_, _ = far.Write([]byte("two"))
			size = s.held.Len()
			_, err := s.TCPConn.Write(s.held.Next(cut))
			must(t, err)
			r.loop.ProcessFileEvents()
			_, err = s.TCPConn.Write(s.held.Bytes())
			must(t, err)
			r.until("both records", func() bool { return string(*got) == "onetwo" })
		}
	}
}

// dribbler writes one byte at a time.
type dribbler struct{ *socket }

func (d dribbler) Write(p []byte) (n int, err error) {
	for ; n < len(p) && err == nil; n++ {
		_, err = d.socket.Write(p[n : n+1])
	}
	return n, err
}

func TestAHandshakeMayArriveByteByByte(t *testing.T) {
	r := newTLSRig(t, 1)
	r.beside(tls.Client(dribbler{r.connect()}, r.client).Handshake)
	r.until("the connection", func() bool { return len(r.accepted) == 1 })
}

func TestWriteReportsOnlyWhatCloseCannotLose(t *testing.T) {
	r := newTLSRig(t, 1)
	near, far, _ := r.establish()
	must(t, unix.SetsockoptInt(near.fd, unix.SOL_SOCKET, unix.SO_SNDBUF, 32<<10))
	sent := noise(2 << 20)
	left, shortWrites := sent, 0
	write := func() {
		third := len(left) / 3
		tiny := min(third, 5)
		n, _ := near.Write(left[:tiny], nil, left[tiny:third], left[third:])
		left = left[n:]
		if near.session.unsent.Len() > 0 {
			shortWrites++
		}
		if len(left) == 0 {
			near.Close()
		}
	}
	write()
	must(t, near.OnWritable(write))
	var got []byte
	r.beside(func() (err error) {
		got, err = io.ReadAll(far)
		return err
	})
	if !bytes.Equal(got, sent) || shortWrites == 0 {
		t.Errorf("%d of %d bytes arrived, after %d short writes", len(got), len(sent), shortWrites)
	}
}

func TestAHalfCloseLeavesTheOtherDirectionOpen(t *testing.T) {
	r := newTLSRig(t, 1)
	for _, withNotice := range []bool{true, false} {
		near, far, s := r.establish()
		_, err := far.Write([]byte("request"))
		must(t, err)
		if withNotice {
			must(t, far.CloseWrite())
		} else {
			must(t, s.CloseWrite())
		}
		got, failure := r.collect(near, 100)
		r.until("the end", func() bool { return *failure != nil })
		_, err = near.Write([]byte("reply"))
		must(t, err)
		near.Close()
		if reply, err := io.ReadAll(far); string(*got) != "request" || !errors.Is(*failure, io.EOF) || string(reply) != "reply" {
			t.Errorf("read %q and %v; the peer read %q and %v", *got, *failure, reply, err)
		}
	}
}

func TestADamagedRecordEndsTheConnection(t *testing.T) {
	r := newTLSRig(t, 1)
	near, far, s := r.establish()
	s.held = &bytes.Buffer{}
	_, _ = far.Write([]byte("good"))
	_, _ = far.Write([]byte("evil"))
	s.held.Bytes()[s.held.Len()-1]++
	_, err := s.TCPConn.Write(s.held.Bytes())
	must(t, err)
	got, failure := r.collect(near, 100)
	r.until("the failure", func() bool { return *failure != nil })
	if string(*got) != "good" || errors.Is(*failure, io.EOF) {
		t.Errorf("read %q and %v", *got, *failure)
	}
}

// stall leaves a handshake waiting for the rest of its first record.
func (r *tlsRig) stall() *socket {
	s := r.connect()
	_, err := s.Write([]byte{22, 3, 1, 1, 0, 1})
	must(r.t, err)
	return s
}

func (r *tlsRig) waiting() (n int) {
	for h := range r.handshakes.all {
		if h.started && !h.computing {
			n++
		}
	}
	return n
}

func (r *tlsRig) age(by time.Duration) {
	for h := range r.handshakes.all {
		h.waited += by
	}
}

func TestAPeerThatVanishesOrStallsLeavesNothingBehind(t *testing.T) {
	r := newTLSRig(t, 10)
	goroutines := runtime.NumGoroutine()
	r.establish()
	vanished, stalled, silent := r.stall(), r.stall(), r.connect()
	r.until("the handshakes", func() bool { return r.waiting() == 2 && len(r.handshakes.all) == 3 })
	vanished.Close()
	r.until("the first to end", func() bool { return len(r.handshakes.all) == 2 })
	r.age(handshakeTimeout)
	r.until("all to end", func() bool { return r.handshakes.timer == 0 && runtime.NumGoroutine() <= goroutines })
	for _, s := range []*socket{stalled, silent} {
		if _, err := io.ReadAll(s); err != nil || len(r.accepted) != 1 {
			t.Errorf("got %v, and %d were accepted", err, len(r.accepted))
		}
	}
}

func TestAStalledHandshakeGivesItsPlaceToAWaitingConnection(t *testing.T) {
	r := newTLSRig(t, 0)
	for range spareHandshakes {
		r.stall()
	}
	far := tls.Client(r.connect(), r.client)
	r.until("the pause", func() bool { return r.listener.paused && r.waiting() == spareHandshakes })
	r.age(stallTime)
	r.beside(far.Handshake)
	r.until("the connection", func() bool { return len(r.accepted) == 1 })

	r.listener.Close()
	if len(r.handshakes.all) != 0 {
		t.Errorf("%d handshakes have outlived their listener", len(r.handshakes.all))
	}
}

func TestABlockingHandshakeTimesOut(t *testing.T) {
	r := newTLSRig(t, 1) // Its loop does not run, so it never answers.
	if _, err := r.DialBlocking(r.target, 50*time.Millisecond); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestTheEstimateOfAnIdleSessionIsNearItsMemory(t *testing.T) {
	const count = 20
	goHeap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // The second run empties the pools.
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	for _, size := range []int{30, 100_000} {
		r, estimate := newTLSRig(t, 1), 0
		for range count {
			near, far, _ := r.establish()
			got, _ := r.collect(near, maxBatch)
			r.beside(func() error { _, err := far.Write(make([]byte, size)); return err })
			r.until("the request", func() bool { return len(*got) == size })
			near.StopReading()
			estimate += near.MemoryUsage()
		}
		before := goHeap()
		for _, c := range r.accepted {
			c.Close()
		}
		actual := before - goHeap()
		if estimate < actual*2/3 || estimate > actual*3/2 {
			t.Errorf("after %d bytes a session takes %d bytes, but counts as %d", size, actual/count, estimate/count)
		}
	}
}

func TestFailuresAreLoggedAtALimitedRate(t *testing.T) {
	var limit logLimit
	now, logged := time.Unix(1e9, 0), 0
	for range 100 {
		if _, ok := limit.admit(now); ok {
			logged++
		}
	}
	if note, ok := limit.admit(now.Add(logPeriod)); logged != logBurst || !ok || note != " (95 earlier ones were not logged)" {
		t.Errorf("%d were logged, and then %q", logged, note)
	}
}
