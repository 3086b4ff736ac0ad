package protocol

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestConnectionCommandsAnswerAsRedis(t *testing.T) {
	t.Parallel()
	const script = `AUTH x; AUTH default x; AUTH bob x; AUTH a b c; PING; PING a; PING a b; ECHO a
		SELECT 1; SELECT 16; SELECT x; SELECT 2147483648; HELLO; HELLO 4; HELLO x; HELLO 3 AUTH a; HELLO 3 SETNAME é
		CLIENT; CLIENT nosuch; CLIENT ID x; CLIENT GETNAME; HELLO 3 SETNAME a x; CLIENT GETNAME
		CLIENT LIST TYPE master; CLIENT LIST TYPE slave; CLIENT LIST TYPE x; CLIENT LIST ID 0 -1; CLIENT LIST ID x
		CLIENT KILL x; CLIENT KILL ID 0; CLIENT KILL USER x; CLIENT KILL TYPE pubsub; CLIENT KILL ID 1 SKIPME
		COMMAND nosuch; COMMAND COUNT x; COMMAND INFO ping nosuch client|kill get|x; COMMAND LIST x
		COMMAND LIST FILTERBY PATTERN GE?; COMMAND LIST FILTERBY MODULE x; COMMAND LIST FILTERBY ACLCAT x
		COMMAND GETKEYS get; COMMAND GETKEYS get a b; COMMAND GETKEYS ping a; COMMAND GETKEYS mset a b c
		COMMAND GETKEYSANDFLAGS set a b; COMMAND GETKEYSANDFLAGS set a b get; COMMAND GETKEYSANDFLAGS object encoding k
		COMMAND GETKEYSANDFLAGS zunionstore d 2 a b; COMMAND GETKEYS zunionstore d 0 a; COMMAND GETKEYS zunion 2 a
		CONFIG SET requirepass pw; PING; RESET; PING; HELLO; HELLO 3; AUTH x; AUTH bob pw; HELLO 3 AUTH default x
		HELLO 3 AUTH default pw; CLIENT GETNAME; RESET; AUTH pw; CLIENT GETNAME; QUIT`
	id := regexp.MustCompile(`id\r\n:\d+`)
	for _, proto := range []string{"2", "3"} {
		rubric, redis := harness.Rubric(t).Client(), harness.Redis(t).Client()
		for line := range strings.FieldsFuncSeq("HELLO "+proto+";"+script, func(r rune) bool { return r == ';' || r == '\n' }) {
			args := strings.Fields(line)
			got, want := rubric.Do(args...), redis.Do(args...)
			if id.ReplaceAllString(got.Raw, "") != id.ReplaceAllString(want.Raw, "") {
				t.Errorf("RESP%s %q\n got %v\nwant %v", proto, args, got, want)
			}
		}
	}
}

func TestClientInfoHasTheFieldsOfRedis(t *testing.T) {
	t.Parallel()
	// The values of these depend on the process or on how it keeps its buffers.
	varying := regexp.MustCompile(`\b(id|addr|laddr|fd|age|qbuf|qbuf-free|argv-mem|rbs|rbp|tot-mem)=\S+`)
	describe := func(s *harness.Server) string {
		c := s.Client3()
		c.Must("SELECT", "2")
		c.Must("CLIENT", "SETNAME", "worker")
		reply := c.Must("CLIENT", "INFO")
		return string(reply.Kind) + varying.ReplaceAllString(reply.Text, "$1")
	}
	if got, want := describe(harness.Rubric(t)), describe(harness.Redis(t)); got != want {
		t.Errorf("\n got %q\nwant %q", got, want)
	}
}

// listedIDs returns the ids that CLIENT LIST shows with these options.
func listedIDs(c *harness.Client, options ...string) (ids []string) {
	for line := range strings.Lines(c.Must(append([]string{"CLIENT", "LIST"}, options...)...).Text) {
		ids = append(ids, strings.TrimPrefix(strings.Fields(line)[0], "id="))
	}
	return ids
}

func TestClientList(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	a, b := clientID(c), clientID(s.Client())
	for options, want := range map[string][]string{
		"":                      {a, b},
		"TYPE normal":           {a, b},
		"TYPE pubsub":           nil,
		"ID " + b + " 999 " + a: {b, a},
	} {
		if got := listedIDs(c, strings.Fields(options)...); !slices.Equal(got, want) {
			t.Errorf("CLIENT LIST %s shows %v, want %v", options, got, want)
		}
	}
}

func TestClientKillNeedsEveryFilterToPass(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	killer, a, b := s.Client(), s.Client(), s.Client()
	self, idA, idB := clientID(killer), clientID(a), clientID(b)
	s.Client().Must("PING")
	s.Client().Must("PING")
	for _, step := range []struct{ filters, want string }{
		{"ID " + self, ":0"},
		{"ID " + idA + " ADDR " + b.LocalAddr(), ":0"},
		{"ID " + idA + " TYPE replica", ":0"},
		{"LADDR " + a.LocalAddr(), ":0"},
		{"ID " + idB + " ID " + idA + " ADDR " + a.LocalAddr() + " TYPE normal", ":1"},
		{"ID " + idB + " USER default", ":1"},
		{"LADDR " + s.Port.Addr() + " SKIPME yes", ":2"},
	} {
		killer.Expect(step.want+"\r\n", strings.Fields("CLIENT KILL "+step.filters)...)
	}
	if left := listedIDs(killer); !slices.Equal(left, []string{self}) {
		t.Errorf("clients %v are left", left)
	}
	killer.Send("CLIENT", "KILL", killer.LocalAddr())
	if got := killer.ReadToEnd(); got != "+OK\r\n" {
		t.Errorf("killing itself, a client got %q", got)
	}
}
