package clientcmd

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// What concerns other connections needs real ones, and is tested in tests/.

func newServer(t *testing.T) *commandtest.Server {
	s := commandtest.New(t)
	Register(&s.Executor.Table, s.Clients)
	return s
}

func TestPingAndEcho(t *testing.T) {
	newServer(t).Run(`
		PING => +PONG
		PING "" => ""
		PING hi => hi
		PING a b => (error) ERR wrong number of arguments for 'ping' command
		ECHO "a\r\n" => "a\r\n"`)
}

func TestSubscribersPingLooksLikeAMessageInRESP2(t *testing.T) {
	s := newServer(t)
	s.Client.Flags |= client.PubSub
	s.Run(`
		PING => [pong ""]
		PING hi => [pong hi]`)
	s.Client.Reply.Version = resp.RESP3 // a subscriber may not send HELLO
	s.Run("PING => +PONG")
}

func TestSelect(t *testing.T) {
	s := newServer(t)
	s.Run(`
		SELECT 15 => +OK
		SELECT 16 => (error) ERR DB index is out of range
		SELECT -1 => (error) ERR DB index is out of range
		SELECT 01 => (error) ERR value is not an integer or out of range
		SELECT 4294967296 => (error) ERR value is out of range, value must between -2147483648 and 2147483647`)
	if s.Client.DB != 15 {
		t.Errorf("database %d is selected", s.Client.DB)
	}
}

func TestAuthWithoutAPassword(t *testing.T) {
	s := newServer(t)
	s.Expect("AUTH x", "(error) "+string(errNoPassword))
	s.Run(`
		AUTH default anything => +OK
		AUTH bob x => (error) WRONGPASS invalid username-password pair or user is disabled.
		AUTH a b c => (error) ERR syntax error`)
}

func TestAuth(t *testing.T) {
	s := newServer(t)
	s.Config.RequirePass = "secret"
	for _, login := range []string{"AUTH secret", "AUTH default secret", "HELLO 2 AUTH default secret"} {
		s.Run("RESET")
		for _, guess := range []string{`""`, "secre", "secrets", "Secret", `"secret\x00"`, "bob secret", "DEFAULT secret"} {
			s.Expect("AUTH "+guess, "(error) "+string(errWrongPass))
		}
		s.Expect("HELLO 3 AUTH default wrong", "(error) "+string(errWrongPass))
		s.Expect("HELLO", "(error) "+s.Config.Dialect.HelloNoAuth)
		s.Expect("HELLO 3", "(error) "+s.Config.Dialect.HelloNoAuth)
		s.Expect("PING", "(error) NOAUTH Authentication required.")

		s.Run(login)
		s.Expect("AUTH wrong", "(error) "+string(errWrongPass))
		s.Expect("PING", "+PONG")
	}
}

func TestHello(t *testing.T) {
	newServer(t).Run(`
		HELLO => [server redis version 7.0.15 proto :2 id :0 mode standalone role master modules []]
		HELLO 3 SETNAME a => %[server redis version 7.0.15 proto :3 id :0 mode standalone role master modules []]
		HELLO 1 => (error) NOPROTO unsupported protocol version
		HELLO 259 => (error) NOPROTO unsupported protocol version
		HELLO x => (error) ERR Protocol version is not an integer or out of range
		HELLO 2 AUTH default => (error) ERR Syntax error in HELLO option 'AUTH'
		HELLO 2 SETNAME b SETNAME => (error) ERR Syntax error in HELLO option 'SETNAME'
		CLIENT GETNAME => b
		HELLO => %[server redis version 7.0.15 proto :3 id :0 mode standalone role master modules []]`)
}

func TestClientNames(t *testing.T) {
	s := newServer(t)
	s.Run(`
		CLIENT GETNAME => nil
		CLIENT SETNAME !worker~ => +OK`)
	for _, name := range []string{`"a b"`, `"a\n"`, `"\x7f"`, "红"} {
		s.Expect("CLIENT SETNAME "+name, "(error) "+string(errBadName))
	}
	s.Run(`
		CLIENT GETNAME => !worker~
		CLIENT SETNAME "" => +OK
		CLIENT GETNAME => nil`)
}

func TestReset(t *testing.T) {
	s := newServer(t)
	s.Run(`
		HELLO 3 SETNAME worker
		SELECT 3
		RESET => +RESET`)
	info := s.Do("CLIENT INFO")
	for _, field := range []string{" name= ", " db=0 ", " resp=2"} {
		if !strings.Contains(info, field) {
			t.Errorf("%s lacks %q", info, field)
		}
	}
}

func TestQuit(t *testing.T) {
	s := newServer(t)
	s.Expect("QUIT whatever", "+OK")
	if s.Client.Ready() {
		t.Error("the client may still run commands")
	}
}

func TestBadClientFilters(t *testing.T) {
	newServer(t).Run(`
		CLIENT LIST ID => (error) ERR syntax error
		CLIENT LIST ID 1 x => (error) ERR Invalid client ID
		CLIENT LIST TYPE x => (error) ERR Unknown client type 'x'
		CLIENT LIST TYPE normal x => (error) ERR syntax error
		CLIENT KILL x => (error) ERR No such client
		CLIENT KILL ID 0 => (error) ERR client-id should be greater than 0
		CLIENT KILL ID x SKIPME => (error) ERR client-id should be greater than 0
		CLIENT KILL ID 1 SKIPME => (error) ERR syntax error
		CLIENT KILL SKIPME maybe => (error) ERR syntax error
		CLIENT KILL TYPE x => (error) ERR Unknown client type 'x'
		CLIENT KILL USER bob => (error) ERR No such user 'bob'
		CLIENT KILL MINAGE 1 => (error) ERR syntax error`)
}

func TestClientReply(t *testing.T) {
	s := newServer(t)
	for _, step := range [][2]string{
		{"CLIENT REPLY maybe", "(error) ERR syntax error"},
		{"CLIENT REPLY OFF", ""}, {"NONSENSE", ""}, {"CLIENT REPLY SKIP", ""}, {"CLIENT REPLY ON", "+OK"},
		{"CLIENT REPLY SKIP", ""}, {"ECHO 1", ""}, {"ECHO 2", "2"},
		{"CLIENT REPLY SKIP", ""}, {"CLIENT REPLY SKIP", ""}, {"ECHO 3", ""}, {"ECHO 4", "4"},
		{"CLIENT REPLY SKIP", ""}, {"CLIENT REPLY ON", "+OK"},
		{"CLIENT REPLY SKIP", ""}, {"RESET", ""},
		{"CLIENT REPLY OFF", ""}, {"RESET", "+RESET"},
	} {
		s.Expect(step[0], step[1])
	}
}

func TestNoEvictOutlastsReset(t *testing.T) {
	s := newServer(t)
	s.Run("CLIENT NO-EVICT yes => (error) ERR syntax error")
	for _, step := range [][2]string{{"CLIENT NO-EVICT ON", "e"}, {"RESET", "e"}, {"CLIENT NO-EVICT OFF", "N"}} {
		s.Run(step[0])
		if got := s.Do("CLIENT INFO"); !strings.Contains(got, " flags="+step[1]+" ") {
			t.Errorf("after %s: %s", step[0], got)
		}
	}
}
