package acl_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/feature/acl"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/feature/pubsub"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/internal/types/blocking"
	"github.com/rubricdb/rubric/internal/types/datatype"
	"github.com/rubricdb/rubric/internal/types/sorting"
)

const (
	noKey     = "(error) NOPERM this user has no permissions to access one of the keys used as arguments"
	noChannel = "(error) NOPERM this user has no permissions to access one of the channels used as arguments"
	wrongPass = "(error) WRONGPASS invalid username-password pair or user is disabled."
)

func noCommand(name string) string {
	return "(error) NOPERM this user has no permissions to run the '" + name + "' command"
}

type server struct {
	*commandtest.Server
	users *acl.Users
}

// newUnloaded returns a server whose settings may still be changed before users.Load.
func newUnloaded(t testing.TB) *server {
	s := &server{Server: commandtest.New(t)}
	table := &s.Executor.Table
	hub := pubsub.New(s.Executor, s.Clients, s.Config, s.Heap)
	s.users = acl.New(acl.Parts{
		Executor: s.Executor, Clients: s.Clients, Config: s.Config, Clock: s.Clock, Log: logging.Discard(), FS: vfs.OS{},
		Heap: s.Heap, SubscriptionsOf: hub.SubscriptionsOf,
	})
	t.Cleanup(s.users.Close)
	s.users.Register(table)
	hub.Register(table)
	datatype.Register(table)
	sorting.Register(table)
	clientcmd.Register(table, s.Clients)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	blocking.New(blocking.Parts{Executor: s.Executor, Keys: s.Keys, Clients: s.Clients, Clock: s.Clock, Heap: s.Heap}).Register(table)
	return s
}

func newServer(t testing.TB) *server {
	s := newUnloaded(t)
	if err := s.users.Load(); err != nil {
		t.Fatal(err)
	}
	return s
}

// login returns a connection of a user u with those rules.
func (s *server) login(rules string) *commandtest.Conn {
	s.Run("ACL SETUSER u reset on nopass " + rules)
	c := s.Connect()
	c.Run("AUTH u any")
	return c
}

func TestPasswords(t *testing.T) {
	s := newServer(t)
	c := s.Connect()
	s.Run("ACL SETUSER u >one >two +acl|whoami")
	c.Expect("AUTH u one", wrongPass)
	s.Run("ACL SETUSER u on <two")
	c.Run("AUTH u two => " + wrongPass + "\nAUTH nobody one => " + wrongPass + `
		ACL WHOAMI => default
		AUTH u one => +OK
		ACL WHOAMI => u
		RESET
		ACL WHOAMI => default`)
	s.Run("ACL SETUSER default off")
	c.Run("RESET\nPING => (error) NOAUTH Authentication required.\nHELLO 3 AUTH u one\nACL WHOAMI => u")
	if list := s.Do("ACL LIST"); strings.Contains(list, "one") {
		t.Errorf("a password is kept: %s", list)
	}
}

func TestKeysChannelsAndSelectors(t *testing.T) {
	newServer(t).login(`+@all -del -select +select|1 -client +client|id ~own:* %R~r:* %W~w:* &news.* (+del ~tmp:*)`).Run(`
		MSET own:a 1 w:a 1
		MSET own:a 1 r:a 1      => ` + noKey + `
		GET w:a                 => ` + noKey + `
		SET w:a 2 GET           => ` + noKey + `
		STRLEN w:a              => :1
		STRLEN other            => ` + noKey + `
		SUNIONSTORE w:b r:a     => :0
		SUNIONSTORE r:b r:a     => ` + noKey + `
		DEL tmp:a               => :0
		DEL own:a               => ` + noKey + `
		GET tmp:a               => ` + noKey + `
		SELECT 1                => +OK
		SELECT 2                => ` + noCommand("select") + `
		CLIENT ID               => :1
		CLIENT LIST             => ` + noCommand("client|list") + `
		PUBLISH news.art other  => :0
		SPUBLISH other news.art => ` + noChannel + `
		SUBSCRIBE news.art x    => ` + noChannel + `
		PSUBSCRIBE news.a*      => ` + noChannel + `
		UNSUBSCRIBE x           => [unsubscribe x :0]
		PSUBSCRIBE news.*       => [psubscribe news.* :1]`)
}

func TestKeyPatternsAreGlobs(t *testing.T) {
	s := newServer(t)
	for _, pattern := range []string{"a*", "ab*", "a", "*", "a?*", "[ab]*", `a\*`, "a**", "*b*"} {
		c := s.login("+get ~other '~" + pattern + "'")
		for _, key := range []string{"a", "ab", "abc", "b", "a*", "a?", `a\b`} {
			if got := c.Do("GET '%s'", key); (got == "nil") != glob.Match([]byte(pattern), []byte(key)) {
				t.Errorf("~%s and %s: %s", pattern, key, got)
			}
		}
	}
}

func TestSortPatternsNeedEveryKey(t *testing.T) {
	s := newServer(t)
	s.login("+sort ~list ~w*").Run(`
		SORT list BY nosort => []
		SORT list BY w*     => (error) ERR BY option of SORT denied due to insufficient ACL permissions.
		SORT list GET w*    => (error) ERR GET option of SORT denied due to insufficient ACL permissions.
		SORT list STORE w STORE x => ` + noKey)
	s.login("+sort ~list (+get ~*)").Expect("SORT list GET *", "(error) ERR GET option of SORT denied due to insufficient ACL permissions.")
	s.login("+sort %R~*").Expect("SORT list BY w* GET v*", "[]")
}

func TestRightsAreAskedAgainAtExec(t *testing.T) {
	const changed = "(error) NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. " +
		"This command is no longer allowed for the following reason: no permission to "
	s := newServer(t)
	c := s.login("+@all ~* &*")
	c.Run("MULTI\nSET a 1\nSET b 1")
	s.Run("ACL SETUSER u resetkeys ~b")
	c.Expect("EXEC", "["+changed+"touch the specified keys +OK]")
	c.Run("MULTI\nACL DELUSER u\nSET b 2")
	c.Expect("EXEC", "[:1 "+changed+"execute the command or subcommand]")
	s.Expect("MGET a b", "[nil 1]")
}

func TestWokenClientThatLostItsRightGetsNothing(t *testing.T) {
	s := newServer(t)
	first, second := s.login("+blpop ~jobs"), s.Connect()
	first.Run("BLPOP jobs 0")
	second.Run("BLPOP jobs 0")
	s.Run("ACL SETUSER u resetkeys\nRPUSH jobs one")
	if first, second := first.Received(), second.Received(); first != noKey || second != "[jobs one]" {
		t.Errorf("the waiters got %s and %s", first, second)
	}
}

func TestTrustedClientIsNotChecked(t *testing.T) {
	c := newServer(t).login("")
	c.Client.Flags |= client.Trusted
	c.Run("MULTI\nSORT a BY * STORE b\nEXEC => [:0]")
}

func TestBadRuleChangesNothing(t *testing.T) {
	s := newServer(t)
	s.Run("ACL SETUSER u on >p ~a +get (~b +set)")
	before := s.Do("ACL LIST")
	for _, bad := range []string{
		"+nosuch", "-get|x", "+@nosuch", "+get|", "+client|nosuch", "+client|id|x", `"+get|a b"`, "%~a", "%R", "%RR~a", `"~a b"`,
		`"&\x00"`, "~* ~a", "&* &a", "<other", "#abc", "#" + strings.Repeat("A", 64), "(on)", "(+get", "(", "((+get))", "+", "x",
	} {
		if got := s.Do("ACL SETUSER u off <p ~c -get clearselectors %s", bad); !strings.HasPrefix(got, "(error) ERR ") {
			t.Errorf("%s: %s", bad, got)
		}
		s.Expect("ACL LIST", before)
	}
}

func TestDescriptionGivesTheSameRights(t *testing.T) {
	s, random := newServer(t), rand.New(rand.NewPCG(1, 2))
	names := []string{"@all", "@all", "@all"}
	for category := range command.AllCategories() {
		names = append(names, "@"+category.Names()[0], "@"+category.Names()[0])
	}
	names = append(names, "get", "set", "client", "client|id", "acl", "acl|cat", "select")
	for range 60 {
		rules := "+select|0 %R~* %W~* ~a"
		for range random.IntN(8) {
			rules += " " + "+-"[random.IntN(2):][:1] + names[random.IntN(len(names))]
		}
		original := s.login(rules)
		_, described, _ := strings.Cut(strings.Trim(s.Do("ACL LIST"), `"]`), "user u ")
		s.Run("ACL SETUSER again " + described)
		again := s.Connect()
		again.Run("AUTH again any")
		for cmd := range s.Executor.All() {
			r := command.Request{Command: cmd, Args: [][]byte{[]byte(cmd.Name), []byte("0")}}
			if s.Executor.Permits(original.Client, r) != s.Executor.Permits(again.Client, r) {
				t.Fatalf("%q is described as %q, which differs for %s", rules, described, cmd.Name)
			}
		}
		s.Run("ACL DELUSER again")
	}
}

func TestLogGroupsAndForgets(t *testing.T) {
	s := newServer(t)
	c := s.login("+get +multi ~a")
	summary := func() string {
		var entries []string
		for _, entry := range strings.Split(s.Do("ACL LOG"), "[count ")[1:] {
			words := strings.Fields(entry)
			entries = append(entries, fmt.Sprint(words[0], " ", words[2], " ", words[4], " ", words[6], " ", words[8]))
		}
		return strings.Join(entries, ", ")
	}
	for _, request := range []string{"GET b", "AUTH x secret", "GET b", "MULTI", "PING"} {
		c.Do("%s", request)
	}
	if got, want := summary(), ":1 command multi ping u, :2 key toplevel b u, :1 auth toplevel AUTH x"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	s.Clock.Advance(61 * time.Second)
	s.Config.ACLLogMaxLen = 2
	c.Do("PING")
	if got, want := summary(), ":1 command multi ping u, :1 command multi ping u"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	s.Run("ACL LOG RESET\nACL LOG => []")
}

func TestCheckAllocatesNothing(t *testing.T) {
	s := newServer(t)
	c := s.login("+@string ~other:* ~key:*")
	key := []byte("key:1")
	batch := []client.Request{{[]byte("MGET"), key, key}, {[]byte("GET"), key}}
	if n := testing.AllocsPerRun(100, func() { s.Executor.Execute(c.Client, batch) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
	if got := c.Received(); !strings.HasPrefix(got, "[nil nil] nil") {
		t.Errorf("got %.80s", got)
	}
}
