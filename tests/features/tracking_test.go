package features

import (
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestTrackingIsAnsweredAsByRedis(t *testing.T) {
	t.Parallel()
	harness.ExpectAsRedis(t, `CLIENT GETREDIR; CLIENT TRACKINGINFO; CLIENT CACHING YES; CLIENT TRACKING MAYBE; CLIENT TRACKING ON PREFIX
		CLIENT TRACKING ON PREFIX a; CLIENT TRACKING ON REDIRECT x; CLIENT TRACKING OFF REDIRECT 999; CLIENT TRACKING ON OPTIN OPTOUT
		CLIENT TRACKING ON BCAST OPTIN; CLIENT TRACKING ON BCAST PREFIX ab PREFIX a; CLIENT TRACKING ON OPTIN NOLOOP; CLIENT GETREDIR
		CLIENT CACHING NO; CLIENT CACHING X; CLIENT CACHING YES; CLIENT TRACKINGINFO; CLIENT TRACKINGINFO; PING; CLIENT TRACKINGINFO
		CLIENT TRACKING ON OPTOUT; CLIENT TRACKING ON BCAST; CLIENT TRACKING ON; CLIENT TRACKINGINFO; CLIENT TRACKING OFF
		CLIENT TRACKING ON BCAST PREFIX b PREFIX a; CLIENT TRACKING ON BCAST PREFIX ab; CLIENT TRACKING ON BCAST; CLIENT TRACKINGINFO
		RESET; CLIENT TRACKINGINFO`)
}

const invalidate = ">2\r\n$10\r\ninvalidate\r\n*1\r\n$1\r\n"

func TestInvalidationsAreRedirected(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	writer, reader, listener := s.Client(), s.Client3(), s.Client()
	id := strconv.FormatInt(listener.Must("CLIENT", "ID").Int, 10)
	listener.Must("SUBSCRIBE", "__redis__:invalidate")
	reader.Must("CLIENT", "TRACKING", "ON", "REDIRECT", id)
	reader.Must("MGET", "a", "b")
	writer.Must("SET", "a", "1")
	harness.ExpectRead(t, listener, "*3\r\n$7\r\nmessage\r\n$20\r\n__redis__:invalidate\r\n*1\r\n$1\r\na\r\n")

	writer.Must("CLIENT", "KILL", "ID", id)
	writer.Must("SET", "b", "1")
	harness.ExpectRead(t, reader, ">2\r\n$21\r\ntracking-redir-broken\r\n:"+id+"\r\n")
	if line := reader.Must("CLIENT", "INFO").Text; !strings.Contains(line, " flags=tR ") || !strings.Contains(line, " redir="+id+" ") {
		t.Errorf("the client is %s", line)
	}
}

func TestScriptsExpiryAndEvictionInvalidate(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--maxmemory-policy", "allkeys-random")
	writer, byKey, byPrefix := s.Client(), s.Client3(), s.Client3()
	byKey.Must("CLIENT", "TRACKING", "ON")
	byKey.Must("EVAL_RO", "return 1", "1", "a")
	byKey.Must("EVAL_RO", "return redis.call('get', 'c')", "1", "b")
	writer.Must("MSET", "a", "1", "b", "1", "c", "1")
	harness.ExpectRead(t, byKey, invalidate+"b\r\n")
	harness.ExpectRead(t, byKey, invalidate+"c\r\n")

	byPrefix.Must("CLIENT", "TRACKING", "ON", "BCAST", "NOLOOP", "PREFIX", "e")
	byPrefix.Must("SET", "e", "1", "PX", "1")
	harness.ExpectRead(t, byPrefix, invalidate+"e\r\n")

	byKey.Must("GET", "a")
	writer.Must("CONFIG", "SET", "maxmemory", "1")
	harness.ExpectRead(t, byKey, invalidate+"a\r\n")
}
