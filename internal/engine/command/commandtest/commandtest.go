// Package commandtest runs commands in a test, without a loop or a socket.
package commandtest

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/zmalloc"
)

// Epoch is where the clock of a Server stands at first, in Unix milliseconds.
const Epoch = 1_700_000_000_000

// A Server is the parts of a server that commands need. The test registers the
// commands with Executor. At its end the keys are audited and freed, and the
// heap must then be empty.
type Server struct {
	*Conn // the first connection

	Heap     *zmalloc.Heap
	Config   *config.Config
	Clock    *clock.Clock // stopped
	Keys     *keyspace.Keyspace
	Clients  *client.List
	Executor *command.Executor

	t               testing.TB
	conns           []*Conn
	effects, events []string
}

// New returns a server with an empty command table.
func New(t testing.TB) *Server {
	s := &Server{t: t, Heap: zmalloc.NewHeap(), Config: config.Default(), Clock: clock.Stopped(time.UnixMilli(Epoch))}
	s.Keys = keyspace.New(s.Heap, s.Config, s.Clock)
	s.Clients = client.NewList(s.Heap, s.Config, s.Clock, logging.Discard())
	s.Executor = command.NewExecutor(s.Keys, s.Clients, s.Config, s.Clock, logging.Discard())
	s.Conn = s.Connect()
	t.Cleanup(s.close)
	return s
}

func (s *Server) close() {
	if err := s.Keys.Audit(); err != nil {
		s.t.Error(err)
	}
	for _, conn := range s.conns {
		s.Clients.Free(conn.Client)
	}
	s.Keys.Close()
	if used := s.Heap.Used(); used != 0 {
		s.t.Errorf("%d bytes are left in the heap", used)
	}
	s.Heap.Close()
}

// Record starts keeping the effects and the keyspace events, for ExpectEffects
// and ExpectEvents.
func (s *Server) Record() {
	s.Config.NotifyKeyspaceEvents = notify.All
	s.Keys.SetNotifier(recorder{s})
	s.Executor.SetSink(command.ToAOF, recorder{s})
}

type recorder struct{ *Server }

func (r recorder) Notify(_ int, key []byte, event string) {
	r.events = append(r.events, event+" "+string(key))
}

func (r recorder) NotifyFields(_ int, key []byte, event string, fields [][]byte) {
	r.events = append(r.events, fmt.Sprintf("%s %s %s", event, key, fields))
}

func (r recorder) Feed(_ int, effect []byte) {
	r.effects = append(r.effects, strings.Trim(Show(effect), "[]"))
}

// ExpectEffects checks what was propagated since it was last called, each effect
// as words such as "SET k v".
func (s *Server) ExpectEffects(want ...string) {
	s.t.Helper()
	s.expectRecorded("effects", &s.effects, want)
}

// ExpectEvents checks the events since it was last called, each as "event key".
func (s *Server) ExpectEvents(want ...string) {
	s.t.Helper()
	s.expectRecorded("events", &s.events, want)
}

func (s *Server) expectRecorded(what string, got *[]string, want []string) {
	s.t.Helper()
	if !slices.Equal(*got, want) {
		s.t.Errorf("%s:\n got %q\nwant %q", what, *got, want)
	}
	*got = nil
}

// A Conn is a client of a Server.
type Conn struct {
	Client *client.Client
	server *Server
}

// Connect returns another client.
func (s *Server) Connect() *Conn {
	conn := &Conn{Client: s.Clients.NewFake(), server: s}
	conn.Client.ID = int64(len(s.conns))
	s.conns = append(s.conns, conn)
	return conn
}

// Raw runs a request and returns the bytes of the reply.
func (c *Conn) Raw(args ...[]byte) []byte {
	c.server.Executor.Execute(c.Client, []client.Request{args})
	return c.Client.Reply.Take(nil)
}

// Do runs a request that is written as for redis-cli, and returns the reply as
// Show writes it.
func (c *Conn) Do(format string, operands ...any) string {
	c.server.t.Helper()
	return c.do(fmt.Sprintf(format, operands...))
}

func (c *Conn) do(line string) string {
	c.server.t.Helper()
	args, ok := resp.SplitArgs([]byte(line))
	if !ok || len(args) == 0 {
		c.server.t.Fatalf("%q is not a request", line)
	}
	return Show(c.Raw(args...))
}

// Received returns what the client was sent without asking.
func (c *Conn) Received() string { return Show(c.Client.Reply.Take(nil)) }

// Expect runs a request and checks its reply.
func (c *Conn) Expect(line, want string) {
	c.server.t.Helper()
	got := c.do(line)
	if got != want {
		c.server.t.Errorf("%s\n got %s\nwant %s", line, got, want)
	}
}

// Run checks a transcript, each line of which is "request => reply", or only a
// request that must not fail.
func (c *Conn) Run(transcript string) {
	c.server.t.Helper()
	for line := range strings.Lines(strings.TrimSpace(transcript)) {
		request, want, checked := strings.Cut(strings.TrimSpace(line), " => ")
		switch {
		case checked:
			c.Expect(strings.TrimSpace(request), want)
		case request == "":
		default:
			got := c.do(request)
			if strings.HasPrefix(got, "(error)") {
				c.server.t.Errorf("%s: %s", request, got)
			}
		}
	}
}

// Show writes replies briefly: +OK, :1, nil, (error) ERR text, a bulk string
// bare or if need be quoted, [an array], and of RESP3 ,1.5 %[a map] ~[a set]
// >[a push]. RESP2's null array is *nil.
func Show(replies []byte) string {
	var shown []string
	for len(replies) > 0 {
		var one string
		one, replies = show(replies)
		shown = append(shown, one)
	}
	return strings.Join(shown, " ")
}

func show(reply []byte) (shown string, rest []byte) {
	line, rest, _ := bytes.Cut(reply, []byte("\r\n"))
	kind, text := string(line[:1]), string(line[1:])
	n, _ := strconv.Atoi(text)
	switch {
	case kind == "-":
		return "(error) " + text, rest
	case kind == "_", kind == "$" && n < 0:
		return "nil", rest
	case kind == "*" && n < 0:
		return "*nil", rest
	case kind == "$", kind == "=":
		return showBulk(string(rest[:n])), rest[n+2:]
	case !strings.ContainsAny(kind, "*%~>"):
		return kind + text, rest
	case kind == "%":
		n *= 2
	}
	elements := make([]string, n)
	for i := range elements {
		elements[i], rest = show(rest)
	}
	return strings.TrimPrefix(kind, "*") + "[" + strings.Join(elements, " ") + "]", rest
}

func showBulk(s string) string {
	if quoted := strconv.Quote(s); s == "" || s == "nil" || strings.ContainsAny(quoted, ` \[]`) {
		return quoted
	}
	return s
}
