package features

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// compareACL sends each line to both servers. A line that starts with ">" goes over a
// second connection, which is the one that logs in. A script follows " -- ".
func compareACL(t *testing.T, rubric, peer *harness.Server, lines string, normalize func(string) string) {
	t.Helper()
	admins := []*harness.Client{rubric.Client(), peer.Client()}
	users := []*harness.Client{rubric.Client(), peer.Client()}
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		line, clients := strings.TrimSpace(line), admins
		if rest, ok := strings.CutPrefix(line, ">"); ok {
			line, clients = rest, users
		}
		args := strings.Fields(line)
		if _, script, ok := strings.Cut(line, " -- "); ok {
			args = []string{"EVAL", script, "0"}
		}
		if got, want := normalize(clients[0].Do(args...).Raw), normalize(clients[1].Do(args...).Raw); got != want {
			t.Errorf("%s\n got %q\nwant %q", line, got, want)
		}
	}
}

// aclLog returns ACL LOG without the times and the description of the client.
func aclLog(s *harness.Server) (entries []string) {
	for _, entry := range s.Ask("ACL", "LOG", "100").Elems {
		var fields []string
		for pair := range slices.Chunk(entry.Elems, 2) {
			fields = append(fields, pair[0].Text)
			if !regexp.MustCompile("^(age|client|timestamp)").MatchString(pair[0].Text) {
				fields = append(fields, pair[1].String())
			}
		}
		entries = append(entries, strings.Join(fields, " "))
	}
	return entries
}

func compareACLLog(t *testing.T, rubric, peer *harness.Server, counters ...string) {
	t.Helper()
	if got, want := aclLog(rubric), aclLog(peer); !slices.Equal(got, want) || len(want) == 0 {
		t.Errorf("ACL LOG:\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	for _, name := range counters {
		name = "acl_access_denied_" + name
		if got, want := rubric.Client().InfoInt(name), peer.Client().InfoInt(name); got != want || want == 0 {
			t.Errorf("%s is %d, want %d", name, got, want)
		}
	}
}

func TestACLAsRedis8(t *testing.T) {
	rubric, peer := harness.Rubric(t, "--dialect", "8"), harness.Redis8.Start(t)
	compareACL(t, rubric, peer, `
		ACL CAT
		ACL GETUSER default
		ACL SETUSER a +@all -@dangerous +get -get +GET +config|get -config +config|set +select|0
		ACL SETUSER b +@read +@write -@read +set +@write (+client|list +client -client|kill)
		ACL SETUSER c +select|0 -select +SELECT|AB +@array -arset +vadd
		ACL SETUSER d +get allcommands -set nocommands +del
		ACL SETUSER e -flushal
		ACL LIST
		ACL GETUSER b
		ACL SETUSER u on nopass ~a &a +get +publish +multi +exec +eval
		>AUTH nobody x
		>AUTH u x
		>SET a 1
		>CONFIG GET x
		>GET b
		>GET b
		>PUBLISH b 1
		>EVAL -- return redis.call('set', 'a', 0)
		>EVAL -- return redis.call('get', 'b')
		>EVAL -- return redis.call('publish', 'b', 'c')
		ACL DRYRUN u GET b
		ACL DRYRUN u SET a b
		ACL DRYRUN u PUBLISH b b
		>MULTI
		>GET a
		ACL SETUSER u -get
		>EXEC`, func(reply string) string { return reply })
	compareACLLog(t, rubric, peer, "auth", "cmd", "key", "channel")
}

func TestDatabaseRulesAsValkey(t *testing.T) {
	rubric, peer := harness.Rubric(t, "--dialect", "8"), harness.Valkey9.Start(t)
	// Rubric shows no rule that does not restrict, and names a script as Redis does.
	noise := regexp.MustCompile(`\$\d+\r\n|alldbs | script: [^ ]*,? ?on @user_script`)
	compareACL(t, rubric, peer, `
		ACL SETUSER a db=3,1,1 (db=2 +get) (resetdbs) (alldbs)
		ACL SETUSER b db=1 DB=02,99
		ACL SETUSER c db=1 reset
		ACL SETUSER d db=
		ACL SETUSER d db=1,,2
		ACL SETUSER d db=-1
		ACL SETUSER d db=99999999999999999999
		ACL LIST
		ACL GETUSER b
		ACL SETUSER u on nopass ~* &* +@all db=1,2 (db=3 +get ~a)
		>AUTH u x
		>PING
		>GET a
		>KEYS *
		>WATCH a
		>SPUBLISH a b
		>EVAL -- return 1
		>SELECT 0
		>SELECT 3
		>SELECT 99
		>SELECT x
		>SWAPDB 1 2
		>MULTI
		>SELECT 1
		>SET a 1
		>EXEC
		>MOVE a 0
		>MOVE a 2
		>COPY a b DB 2
		>SWAPDB 1 0
		>SWAPDB 0 1
		>FLUSHALL
		>FLUSHDB
		>EVAL -- return redis.call('select', 0)
		>EVAL -- return redis.call('flushall')
		>EVAL -- return redis.acl_check_cmd('select', 0)
		ACL DRYRUN u GET b
		ACL DRYRUN u SWAPDB 1 5
		>MULTI
		>GET a
		ACL SETUSER u db=2
		>EXEC
		>GET a
		ACL SETUSER u reset on nopass (db=1 +@all ~a) (db=0,2 +@all ~b)
		>GET a
		>MULTI
		>SELECT 2
		>GET a
		>EXEC
		>MULTI
		>GET a
		>EXEC
		>EVAL -- redis.call('select', 2) return redis.call('get', 'a')
		>EVAL -- redis.call('select', 2) return redis.call('get', 'b')`,
		func(reply string) string { return noise.ReplaceAllString(reply, "") })
	compareACLLog(t, rubric, peer, "db", "key")
}
