package protocol

// The subcommands and filters of CLIENT that came after Redis 7.0.

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// expectAsPeer compares the replies to requests that are separated by semicolons, less
// what differs between any two servers.
func expectAsPeer(t *testing.T, ours, theirs *harness.Client, varying *regexp.Regexp, script string) {
	t.Helper()
	for line := range strings.SplitSeq(script, ";") {
		args := strings.Fields(line)
		got, want := varying.ReplaceAllString(ours.Do(args...).Raw, "$1"), varying.ReplaceAllString(theirs.Do(args...).Raw, "$1")
		if got != want {
			t.Errorf("%s\n got %q\nwant %q", args, got, want)
		}
	}
}

func TestClientOfDialect8IsThatOfRedis8(t *testing.T) {
	t.Parallel()
	ours, theirs := harness.Rubric(t, "--dialect", "8", "--requirepass", "p"), harness.Redis8.Start(t, "--requirepass", "p")
	varying := regexp.MustCompile(`^\$\d+|\b(id|l?addr|fd|age|idle|qbuf|qbuf-free|argv-mem|rbs|rbp|tot-mem|tot-net-out|avg-\S+)=\S+`)
	expectAsPeer(t, ours.Client(), theirs.Client(), varying, `HELLO 2 SETNAME a; HELLO 2 AUTH default p SETNAME; PING; AUTH p;
		HELLO 2 SETNAME b x; HELLO 2 SETNAME c AUTH default wrong; CLIENT INFO; CLIENT SETINFO lib-name é; CLIENT SETINFO x y;
		CLIENT SETINFO LIB-NAME l; CLIENT SETINFO LIB-VER 1; CLIENT NO-TOUCH on; CLIENT NO-EVICT on; WATCH a b a; CLIENT INFO;
		RESET; AUTH p; CLIENT INFO; CLIENT KILL MAXAGE 0; CLIENT KILL MAXAGE x; CLIENT KILL MAXAGE 1000 SKIPME no`)
}

func TestClientFiltersAreThoseOfValkey(t *testing.T) {
	t.Parallel()
	crowd := func(s *harness.Server) *harness.Client {
		for name, request := range map[string]string{"a": "SELECT 3", "b": "CLIENT CAPA redirect", "c": "SUBSCRIBE x", "d": "CLIENT NO-TOUCH on"} {
			s.Client().Pipeline([]string{"CLIENT", "SETNAME", name}, []string{"CLIENT", "SETINFO", "LIB-NAME", name},
				[]string{"CLIENT", "SETINFO", "LIB-VER", strconv.FormatBool(name < "c")}, strings.Fields(request))
		}
		c := s.Client()
		c.Must("CLIENT", "SETNAME", "me")
		return c
	}
	ours, theirs := crowd(harness.Rubric(t)), crowd(harness.Valkey9.Start(t))
	names := func(reply harness.Reply) (found string) {
		if reply.Kind != harness.Bulk {
			return reply.Raw
		}
		for _, name := range strings.Fields("a b c d me") {
			if strings.Contains(reply.Text, " name="+name+" ") {
				found += name
			}
		}
		return found
	}
	for filters := range strings.SplitSeq(`NAME a; NOT-NAME a; LIB-NAME b; NOT-LIB-NAME b; LIB-VER true; NOT-LIB-VER true NAME c; DB 3;
		NOT-DB 3 SKIPME yes; DB 16; NOT-DB x; FLAGS N; FLAGS PT; FLAGS T; NOT-FLAGS N; NOT-FLAGS PT; FLAGS Z; NOT-FLAGS Z; CAPA r; NOT-CAPA r; CAPA z;
		IP 127.0.0.1; IP 127.0.0; NOT-IP 127.0.0.1; NOT-TYPE pubsub; TYPE primary; USER default; NOT-USER default; NOT-USER x; NOT-ADDR x;
		NOT-LADDR x; MAXAGE 1000; IDLE 1000; IDLE 0; NOT-IDLE 1; NOT-ID 0; NOT-ID 998 999 DB 3; ID 998 999 DB 3; NAME; NAME a NAME b`, ";") {
		list := append([]string{"CLIENT", "LIST"}, strings.Fields(filters)...)
		if got, want := names(ours.Do(list...)), names(theirs.Do(list...)); got != want {
			t.Errorf("%s: got %q, want %q", list, got, want)
		}
	}
	ours.Expect(":2\r\n", "CLIENT", "KILL", "LIB-VER", "true")
	harness.Eventually(t, "a second has passed", func() bool { return names(ours.Do("CLIENT", "LIST", "MAXAGE", "1")) == "cdme" })
	ours.Expect(":1\r\n", "CLIENT", "KILL", "IDLE", "1", "NOT-NAME", "c", "LIB-VER", "false")
	if left := names(ours.Do("CLIENT", "LIST")); left != "cme" {
		t.Errorf("%s are left", left)
	}
}

func TestNoTouchLeavesTheAccessCount(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--maxmemory-policy", "allkeys-lfu", "--lfu-log-factor", "0", "--lfu-decay-time", "0")
	quiet, other := s.Client(), s.Client()
	other.Must("SET", "k", "1")
	quiet.Pipeline([]string{"CLIENT", "NO-TOUCH", "ON"}, []string{"GET", "k"}, []string{"INCR", "k"},
		[]string{"EVAL", "redis.call('GET', 'k')", "0"})
	other.Expect(":5\r\n", "OBJECT", "FREQ", "k")
	quiet.Must("TOUCH", "k")
	other.Must("GET", "k")
	quiet.Pipeline([]string{"CLIENT", "NO-TOUCH", "OFF"}, []string{"GET", "k"})
	other.Expect(":8\r\n", "OBJECT", "FREQ", "k")
}

func TestImportModeIsThatOfValkey(t *testing.T) {
	t.Parallel()
	ours, theirs := harness.Rubric(t, "--enable-debug-command", "yes").Client(), harness.Valkey9.Start(t).Client()
	exact := regexp.MustCompile(`^()`)
	expectAsPeer(t, ours, theirs, exact, `CLIENT IMPORT-SOURCE on; CLIENT IMPORT-SOURCE off; CONFIG SET import-mode yes;
		SET k v PXAT 1; SET gone v; PEXPIREAT gone 1; HSET h f v g v; HPEXPIREAT h 1 FIELDS 1 f; GET k; HGET h f; DBSIZE;
		CLIENT IMPORT-SOURCE on; GET k; PERSIST k; HGET h f; CLIENT IMPORT-SOURCE off; GET k;
		CONFIG SET maxmemory 1 maxmemory-policy allkeys-lru; SET more v; DBSIZE; CONFIG SET maxmemory 0`)
	ours.Must("DEBUG", "RELOAD")
	ours.Expect(":3\r\n", "DBSIZE")
	ours.Must("CONFIG", "SET", "import-mode", "no")
	harness.Eventually(t, "expiry goes on", func() bool { return ours.InfoInt("expired_keys_active")+ours.InfoInt("expired_subkeys") == 2 })
}
