package client

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/zmalloc"
)

// A harness is a List whose loop the test turns, and its Executor. "fill n"
// replies n bytes, "lend n" does so by SendBulk, "block" suspends the client, and
// all else is echoed.
type harness struct {
	*List
	t       *testing.T
	loop    *ae.Loop
	network *conn.Network
}

func newHarness(t *testing.T) harness {
	loop, err := ae.New()
	if err != nil {
		t.Fatal(err)
	}
	heap := zmalloc.NewHeap()
	list := NewList(heap, config.Default(), clock.Stopped(time.Unix(1e9, 0)), logging.Discard())
	h := harness{list, t, loop, conn.NewNetwork(loop, heap, logging.Discard())}
	h.SetExecutor(h)
	t.Cleanup(func() {
		h.Close()
		if heap.Used() != 0 || h.blocked != 0 {
			t.Errorf("%d bytes and %d blocked clients are left", heap.Used(), h.blocked)
		}
		loop.Close()
		heap.Close()
	})
	return h
}

func (harness) Execute(c *Client, batch []Request) (done int) {
	for ; done < len(batch) && c.Ready(); done++ {
		switch args := batch[done]; string(args[0]) {
		case "fill":
			n, _ := strconv.Atoi(string(args[1]))
			d := c.Reply.Defer()
			c.Reply.Raw(make([]byte, n-len("*0\r\n")))
			c.Reply.SetArray(d, 0)
		case "lend":
			n, _ := strconv.Atoi(string(args[1]))
			c.SendBulk([]byte(counting(n)))
		case "block":
			c.Suspend()
		case "auth":
			c.Authenticated = true
		default:
			c.Reply.Raw(append(bytes.Join(args, []byte(" ")), ';'))
		}
	}
	return done
}

func (harness) Refuse(c *Client, err error) { c.Reply.Error(err) }

func (h harness) turn() {
	h.loop.ProcessFileEvents()
	h.ProcessResumed()
	h.WriteReplies()
	h.FreeClosed()
}

func (h harness) cronAfter(d time.Duration) {
	h.clock.Advance(d)
	h.ClientsCron(1)
	h.turn()
}

// A peer is the far end of a pair of sockets, and the client at the near end.
type peer struct {
	*Client
	h  harness
	fd int
}

func (h harness) connect() peer { return h.connectAs(netip.AddrPort{}) }

// connectAs only says that the peer has that address.
func (h harness) connectAs(addr netip.AddrPort) peer {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err != nil {
		h.t.Fatal(err)
	}
	if err := errors.Join(unix.SetNonblock(fds[0], true), unix.SetNonblock(fds[1], true)); err != nil {
		h.t.Fatal(err)
	}
	h.t.Cleanup(func() { anet.Close(fds[1]) })
	h.accept(h.network.Adopt(fds[0], addr))
	return peer{h.tail, h, fds[1]}
}

// send stops early if the connection is closed.
func (p peer) send(text string) {
	for rest := []byte(text); len(rest) > 0; p.h.turn() {
		n, err := anet.Write(p.fd, rest[:min(len(rest), 4096)])
		if err != nil && !errors.Is(err, anet.ErrWouldBlock) {
			return
		}
		rest = rest[n:]
	}
}

// receive returns all that the peer is owed, and then "<closed>" if it is.
func (p peer) receive() string {
	var got []byte
	for buf := make([]byte, 64<<10); ; {
		p.h.turn()
		n, err := anet.Read(p.fd, buf)
		switch {
		case errors.Is(err, io.EOF), errors.Is(err, unix.ECONNRESET):
			return string(got) + "<closed>"
		case err != nil:
			return string(got)
		}
		got = append(got, buf[:n]...)
	}
}

func (p peer) expect(want string) {
	p.h.t.Helper()
	if got := p.receive(); got != want {
		p.h.t.Fatalf("got %d bytes %.100q, want %d bytes %.100q", len(got), got, len(want), want)
	}
}

func filled(n int) string { return "*0\r\n" + strings.Repeat("\x00", n-len("*0\r\n")) }

func TestAPipelineMayBeSplitAnywhere(t *testing.T) {
	const pipeline = "a\r\n*0\r\n*2\r\n$1\r\nb\r\n$12\r\nhello world!\r\n*-1\r\n\r\n*2\r\n$1\r\nc\r\n$1\r\nd\r\n"
	p := newHarness(t).connect()
	for cut := range len(pipeline) {
		p.send(pipeline[:cut])
		p.send(pipeline[cut:])
		p.expect("a;b hello world!;c d;")
	}
	p.send(strings.Repeat("x\n", 10*MaxBatch+1))
	p.expect(strings.Repeat("x;", 10*MaxBatch+1))
}

func TestAProtocolErrorComesAfterTheRepliesBeforeIt(t *testing.T) {
	h := newHarness(t)
	p, other := h.connect(), h.connect()
	p.send("a\r\n*x\r\nb\r\n")
	p.expect("a;-ERR Protocol error: invalid multibulk length\r\n<closed>")
	other.send("c\r\n")
	other.expect("c;")
}

func TestAuthLiftsTheLimitsForTheRestOfItsPipeline(t *testing.T) {
	h := newHarness(t)
	h.cfg.RequirePass = "secret"
	eleven := "*11\r\n" + strings.Repeat("$1\r\nx\r\n", 11)
	p, stranger := h.connect(), h.connect()
	p.send("auth\r\n" + eleven)
	p.expect("x x x x x x x x x x x;")
	stranger.send(eleven)
	stranger.expect("-ERR Protocol error: unauthenticated multibulk length\r\n<closed>")
}

func TestAnUnauthenticatedClientCannotPileUpReplies(t *testing.T) {
	h := newHarness(t)
	h.cfg.RequirePass = "secret"
	p := h.connect()
	p.send(strings.Repeat("fill 100000\n", 100))
	if h.Len() != 0 {
		t.Errorf("it is still connected, with %d bytes unsent", p.Reply.Len())
	}
}

func TestRequestsWaitWhileSuspended(t *testing.T) {
	p := newHarness(t).connect()
	p.send("a\nblock\nb\n*2\r\n$1\r\nc\r\n$3\r\nd")
	p.send("e")
	p.expect("a;")
	p.Resume()
	p.expect("b;")
	p.send("f\r\nblock\n")
	p.expect("c def;")
}

func TestAClaimedLengthReservesNothing(t *testing.T) {
	h := newHarness(t)
	p := h.connect()
	p.send("*1000000000\r\n$500000000\r\n")
	p.send(strings.Repeat("x", 100_000))
	if used := h.heap.Used(); used > 500_000 || h.Len() != 1 {
		t.Errorf("%d bytes are in use for %d clients", used, h.Len())
	}
}

func TestTheQueryBufferLimitClosesTheClient(t *testing.T) {
	h := newHarness(t)
	h.cfg.ClientQueryBufferLimit = 50_000
	p := h.connect()
	p.send("*1\r\n$100000\r\n" + strings.Repeat("x", 49_000))
	p.expect("")
	p.send(strings.Repeat("x", 1000))
	p.expect("<closed>")
}

func TestALongReplyWaitsForRoomAndOutlivesAHalfClose(t *testing.T) {
	h := newHarness(t)
	p := h.connect()
	p.send("fill 3000000\n")
	if !p.Flags.Has(awaitsWrite) || h.Stats.OutputBytes > maxWritePerEvent {
		t.Errorf("after %d bytes: %s", h.Stats.OutputBytes, p.Describe())
	}
	p.expect(filled(3_000_000))
	if p.Flags.Has(awaitsWrite) {
		t.Error("it still waits for room")
	}
	p.send("fill 3000000\n")
	if err := unix.Shutdown(p.fd, unix.SHUT_WR); err != nil {
		t.Fatal(err)
	}
	p.expect(filled(3_000_000) + "<closed>")
}

// counting returns n bytes in which any shift would show.
func counting(n int) string {
	var b []byte
	for i := 0; len(b) < n; i++ {
		b = strconv.AppendInt(b, int64(i), 10)
	}
	return string(b[:n])
}

func TestSendBulkCopiesWhatTheSocketDoesNotTake(t *testing.T) {
	h := newHarness(t)
	p := h.connect()
	bulk := func(n int) string { return "$" + strconv.Itoa(n) + "\r\n" + counting(n) + "\r\n" }
	p.send("lend 1000000\n")
	taken := h.Stats.OutputBytes // by an empty socket
	p.expect(bulk(1_000_000))

	sizes := []int{0, 5000, 2 * maxWritePerEvent}
	for n := taken - 20; n < taken; n++ { // so that the cut falls on each byte around the end
		sizes = append(sizes, n)
	}
	for _, n := range sizes {
		lend := "lend " + strconv.Itoa(n) + "\n"
		p.send("a\n" + lend + "b\n" + lend + lend)
		p.expect("a;" + bulk(n) + "b;" + bulk(n) + bulk(n))
	}

	h.cfg.OutputLimits[config.Normal].Hard = 50_000
	p.send("lend 70000\n")
	p.expect("<closed>")
}

func TestTheHardLimitClosesBeforeTheMemoryIsTaken(t *testing.T) {
	h := newHarness(t)
	h.cfg.OutputLimits[config.Normal].Hard = 100_000
	p := h.connect()
	p.send("fill 90000\n")
	p.expect(filled(90_000))
	h.OnRelease(func(*Client) {
		if h.heap.Used() > 200_000 {
			t.Errorf("%d bytes are in use", h.heap.Used())
		}
	})
	p.send("fill 40000\nfill 5000000\na\n")
	p.expect("<closed>")
}

func TestTheSoftLimitClosesAfterItsTime(t *testing.T) {
	h := newHarness(t)
	h.cfg.OutputLimits[config.Normal] = config.OutputLimit{Soft: 100_000, SoftTime: 10 * time.Second}
	slow, quick := h.connect(), h.connect()
	slow.send("fill 3000000\n")
	quick.send("fill 3000000\n")
	h.cronAfter(10 * time.Second)
	quick.expect(filled(3_000_000))
	if h.Len() != 2 {
		t.Fatal("a client was closed early")
	}
	h.cronAfter(time.Second)
	if got := slices.Collect(h.All()); !slices.Equal(got, []*Client{quick.Client}) {
		t.Errorf("%d clients are left", len(got))
	}
}

func TestTimeoutSparesThoseWhoWait(t *testing.T) {
	h := newHarness(t)
	h.cfg.Timeout = 10 * time.Second
	idle, blocked, subscriber, busy := h.connect(), h.connect(), h.connect(), h.connect()
	blocked.send("block\n")
	subscriber.Flags |= PubSub
	h.cronAfter(10 * time.Second)
	idle.expect("")
	busy.send("\n")
	h.cronAfter(time.Second)
	idle.expect("<closed>")
	if h.Len() != 3 {
		t.Errorf("%d clients are left", h.Len())
	}
}

func TestAnIdleClientGivesItsBuffersBack(t *testing.T) {
	h := newHarness(t)
	p := h.connect()
	p.send("a\n*1\r\n$2\r\nb")
	p.expect("a;")
	h.cronAfter(3 * time.Second)
	if h.heap.Used() > 100 {
		t.Errorf("%d bytes are in use", h.heap.Used())
	}
	p.send("c\r\n")
	p.expect("bc;")
}

func TestABusyClientKeepsALargeQueryBufferOnlyWhileItUsesIt(t *testing.T) {
	h := newHarness(t)
	p, large := h.connect(), strings.Repeat("x", 100_000)
	p.send("*1\r\n$100000\r\n" + large + "\r\n")
	p.expect(large + ";")
	h.cronAfter(time.Second)
	if p.querybuf.Avail() < len(large) {
		t.Error("the buffer was taken while in use")
	}
	p.send("a\n")
	p.expect("a;")
	h.cronAfter(time.Second)
	if p.querybuf.Avail() > largeQueryBuffer {
		t.Errorf("it keeps %d bytes", p.querybuf.Avail())
	}
}

func TestProtectedMode(t *testing.T) {
	for _, test := range []struct {
		addr, password     string
		protected, refused bool
	}{
		{"192.0.2.1:5000", "", true, true},
		{"[2001:db8::1]:5000", "", true, true},
		{"[::ffff:192.0.2.1]:5000", "", true, true},
		{"192.0.2.1:5000", "secret", true, false},
		{"192.0.2.1:5000", "", false, false},
		{"127.0.0.1:5000", "", true, false},
		{"[::1]:5000", "", true, false},
		{"[::ffff:127.0.0.1]:5000", "", true, false},
	} {
		h := newHarness(t)
		h.cfg.ProtectedMode, h.cfg.RequirePass = test.protected, test.password
		got := h.connectAs(netip.MustParseAddrPort(test.addr)).receive()
		if (got == protectedMode+"<closed>") != test.refused || (h.Len() == 0) != test.refused {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

func TestMaxClientsCountsOnlyThoseWhoAreOpen(t *testing.T) {
	h := newHarness(t)
	h.cfg.MaxClients = 1
	first := h.connect()
	h.connect().expect(tooManyClients + "<closed>")
	first.Close()
	h.connect().expect("")
	if h.Stats.Accepted != 2 || h.Stats.Rejected != 1 {
		t.Errorf("%+v", h.Stats)
	}
}

func TestAClosedClientIsReleasedOnceAndRunsNothingMore(t *testing.T) {
	h, released := newHarness(t), 0
	h.OnRelease(func(*Client) { released++ })
	p := h.connect()
	p.send("block\na\n")
	p.Resume()
	p.Reply.OK()
	p.Close()
	p.Close()
	p.expect("<closed>")
	if released != 1 {
		t.Errorf("it was released %d times", released)
	}
}
