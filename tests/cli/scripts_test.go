package cli

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestRepliesAreSpelledAsRedisCLIDoes(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--enable-debug-command", "yes")
	c := s.Client()
	c.Must(strings.Fields("RPUSH list 1 2 3 4 5 6 7 8 9 10 11")...)
	c.Must("HSET", "hash", "a", "1", "", "x y")
	c.Must("ZADD", "zset", "1.5", "a", "inf", "b")
	c.Must("XADD", "stream", "1-1", "a", "b")
	every := make([]byte, 256)
	for i := range every {
		every[i] = byte(i)
	}
	c.Must("SET", "bytes", string(every))
	input := `PING
GET bytes
GET missing
ECHO ""
LRANGE list 0 -1
LRANGE missing 0 -1
HGETALL hash
HGETALL missing
SMEMBERS missing
ZRANGE zset 0 -1 WITHSCORES
XRANGE stream - +
XINFO STREAM stream FULL
INCR list
COMMAND DOCS zadd
COMMAND INFO get
INFO cluster
CLUSTER NODES
LATENCY DOCTOR
DEBUG PROTOCOL double
DEBUG PROTOCOL set
DEBUG PROTOCOL map
DEBUG PROTOCOL verbatim
DEBUG PROTOCOL true
EVAL 'return {1,{},{map={a={1,2}}},{map={b={map={}}}},{map={c={5}}},{map={d={map={x={1,2}}}}},{map={[{1}]=2}}}' 0
EVAL 'return {{set={}},{err="E x\\y"},{ok="fine"},false}' 0
UNSUBSCRIBE a b
PUNSUBSCRIBE
`
	for _, style := range []string{"", "--raw -d , -D ;", "--no-raw", "--csv", "--json"} {
		expectSame(t, s.Port, "", with("-2 "+style).reading(input), with("-3 "+style).reading(input))
	}
	expectSame(t, s.Port, "", with("--json HGETALL hash"))
	expectSame(t, s.Port, "", with("--quoted-json HGETALL hash"), with("--quoted-json GETRANGE bytes 0 33"), with("--quoted-json GETRANGE bytes 35 255"))
	// For the byte between those two ranges, redis-cli prints what is not JSON.
	with("--quoted-json ECHO", `"`).expect(t, s.Port, `"\\\""`+"\n", "", 0)
	// redis-cli gives up on these two.
	with("-3 --no-raw DEBUG PROTOCOL bignum").expect(t, s.Port, "(big number) 1234567999999999999999999999999999999\n", "", 0)
	with("-3 DEBUG PROTOCOL attrib").expect(t, s.Port, "Some real reply following the attribute\n", "", 0)
}

func TestOptionsWorkAsInRedisCLI(t *testing.T) {
	t.Parallel()
	socket := filepath.Join(t.TempDir(), "s")
	s := harness.Rubric(t, "--unixsocket", socket)
	harness.PutText(t, s, "script.lua", "return {KEYS, ARGV}")
	script := filepath.Join(s.Dir, "script.lua")
	c := s.Client()
	c.Must("SELECT", "2")
	c.Must("SET", "k", "in 2")
	expectSame(t, s.Port, "",
		with("-h 127.0.0.1 ECHO -n"), with("-s", socket, "PING"), with("-s", socket+"x", "PING"),
		with("-n 2 GET k"), with("-u redis://"+s.Port.Addr()+"/2 GET k"), with("-u http://x PING"),
		with("NOSUCH"), with("-e NOSUCH"), with("-e -r 2 --no-raw NOSUCH"), with("-e PING"),
		with("-r 3 -i 0.001 PING"), with("-r 0 PING"), with("--name me CLIENT GETNAME"), with("QUIT"), with("SUBSCRIBE"),
		with("-x ECHO").reading("a\x00b\n"), with("-X it ECHO it").reading("b"), with("-X it ECHO other"),
		with("--quoted-input ECHO", `"a\x00"`), with("--quoted-input ECHO", `"a`),
		with("--no-raw --eval", script, "k1", "k2", ",", "a", ",", "b"), with("-r 2 --eval", script), with("--eval", script+"x"),
		with("--bogus"), with("-n"), with("-p 70000 PING"), with("-2 -3 PING"), with("-x -X a PING"),
		with("-a needless PING"),
		with("").reading("PING\r\n\n  \nNOSUCH\n\"open\n2 ECHO 'a b'\n0 PING\nSELECT 2\nMULTI\nGET k\nEXEC\nclear\nquit\nPING\n"),
		with("-e -r 2").reading("NOSUCH\nPING"),
		with("-3 --no-raw --show-pushes yes").reading("CLIENT TRACKING on\nGET t\nSET t 1\nDEL t\nPING\n"),
		with("-3").reading("CLIENT TRACKING on\nGET t\nSET t 1\nDEL t\nPING\n"),
	)
	expectSame(t, harness.FreePort(t), "", with("PING"), with("--scan"), with("").reading("PING\n"))
}

func TestPasswordsWorkAsInRedisCLI(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	c.Must("ACL", "SETUSER", "ann", "on", ">p@ss:1", "+@all", "~*")
	c.Must("SELECT", "2")
	c.Must("SET", "k", "in 2")
	c.Must("CONFIG", "SET", "requirepass", "secret")
	expectSame(t, s.Port, "",
		with("PING"), with("-e PING"), with("-3 PING"), with("-n 2 GET k"), with("--scan"), with("--bigkeys"),
		with("-a secret -n 2 GET k"), with("--pass wrong PING"), with("-a wrong --scan"),
		with("--no-auth-warning --user ann -a p@ss:1 ACL WHOAMI"),
		with("ACL WHOAMI").setting("REDISCLI_AUTH=secret"), with("-a secret PING").setting("REDISCLI_AUTH=wrong"),
		with("-u redis://ann:p%40ss%3A1@"+s.Port.Addr()+" ACL WHOAMI"),
		with("-u redis://secret@"+s.Port.Addr()+"/2 GET k"),
		with("-n 2").reading("GET k\nAUTH secret\nGET k\n"),
	)
	with("--askpass").reading("secret\nPING\n").expect(t, s.Port, "PONG\n", "", 0)
}

func TestShutdownIsNoError(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	with("SHUTDOWN NOSAVE").expect(t, s.Port, "", "", 0)
	s.Wait()
}

// Here redis-cli goes on, in database 0 or outside the transaction.
func TestCommandIsNotSentToTheWrongPlace(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	with("-n 99 SET k v").expect(t, s.Port, "", "Not sent: it would not run in database 99", 1)
	with("-n 99").reading("SET k v\nSELECT 1\nSET k v\n").expect(t, s.Port, "OK\nOK\n", "Not sent", 1)
	with("-n 2 -a needless SET k v").expect(t, s.Port, "OK\n", "AUTH failed", 0)

	// A client that kills itself gets the reply, and finds out with the next command.
	const lose = "CLIENT KILL SKIPME no TYPE normal\nPING\n"
	with("").reading("WATCH k\n"+lose+"MULTI\nSET k v\nEXEC\nEXISTS k\n").expect(t, s.Port, "OK\n1\n0\n", "transaction was lost", 1)
	with("").reading("MULTI\nSELECT 1\nEXEC\n"+lose+"GET k\n").expect(t, s.Port, "OK\nQUEUED\nOK\n1\nv\n", "Error: ", 0)
	with("").reading("SELECT 1\nRESET\n"+lose+"EXISTS k\n").expect(t, s.Port, "OK\nRESET\n1\n0\n", "Error: ", 0)
	const loseNext = "CLIENT KILL SKIPME no TYPE normal\n"
	with("").reading(loseNext+"MULTI\nSET k v\nEXEC\nEXISTS k\n").expect(t, s.Port, "1\n0\n", "transaction was lost", 1)
	with("").reading(loseNext+"SELECT 1\nGET k\n").expect(t, s.Port, "1\nv\n", "Error: ", 0)
	with("-n 2 GET k").expect(t, s.Port, "v\n", "", 0)
}

func TestSubscriberPrintsUntilTheConnectionEnds(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	for options, want := range map[string]string{
		"--csv":  `"subscribe","a",1` + "\n" + `"subscribe","b",2` + "\n" + `"message","b","hi"` + "\n",
		"--json": `["subscribe","a",1]` + "\n" + `["subscribe","b",2]` + "\n" + `["message","b","hi"]` + "\n",
	} {
		p := start(t, s.Port, with(options+" SUBSCRIBE a b"))
		harness.Eventually(t, "the client subscribes", func() bool { return c.Must("PUBLISH", "b", "hi").Int == 1 })
		p.await(want)
		c.Must("CLIENT", "KILL", "TYPE", "pubsub")
		p.await("Error: Server closed the connection")
		p.expectExit(1)
	}
}
