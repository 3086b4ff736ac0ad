package features

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestSubscriberIsAnsweredAsByRedis(t *testing.T) {
	t.Parallel()
	// Each command has one reply, and a PUBLISH that is heard one message.
	const script = `UNSUBSCRIBE; PUNSUBSCRIBE; SUBSCRIBE; SUBSCRIBE a; SUBSCRIBE a; PSUBSCRIBE b*; PING; PING x; GET k
		CLIENT GETNAME; MULTI; EXEC; PUBSUB NUMSUB a b; PUBSUB NUMSUB; PUBSUB NUMPAT; PUBSUB CHANNELS; PUBSUB CHANNELS b*
		PUBSUB CHANNELS a b; PUBSUB nosuch; PUBLISH c x; UNSUBSCRIBE b*; UNSUBSCRIBE; UNSUBSCRIBE; PUNSUBSCRIBE; PING
		MULTI; SUBSCRIBE a; GET k; EXEC; GET k; RESET; PUBLISH a x; PUBSUB CHANNELS a b; PUBSUB NUMSUB a
		SUNSUBSCRIBE; SSUBSCRIBE a; SUBSCRIBE b; PUBSUB SHARDCHANNELS; PUBSUB SHARDNUMSUB a b; SUNSUBSCRIBE; RESET; SPUBLISH a x
		PUBSUB SHARDCHANNELS a b; MULTI; SSUBSCRIBE a; EXEC`
	harness.ExpectAsRedis(t, script)
}

func TestSlowSubscriberMeetsItsLimitAlone(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--client-output-buffer-limit", "pubsub 1mb 0 0")
	publisher, slow, quick := s.Client(), s.Client(), s.Client3()
	slow.Must("SUBSCRIBE", "news")
	quick.Must("PSUBSCRIBE", "n*")
	message := strings.Repeat("x", 200_000)
	for sent, receivers := 0, int64(2); receivers == 2; sent++ {
		if sent == 500 {
			t.Fatal("the slow subscriber is still there after 100 MB")
		}
		receivers = publisher.Must("PUBLISH", "news", message).Int
		if got := quick.Read(); got.Kind != harness.Push || got.Elems[3].Text != message {
			t.Fatalf("message %d is %.80q", sent, got.Raw)
		}
	}
	if channels, patterns := publisher.InfoInt("pubsub_channels"), publisher.InfoInt("pubsub_patterns"); channels != 0 || patterns != 1 {
		t.Errorf("%d channels and %d patterns are left", channels, patterns)
	}
}

func TestHeldMessagesCountAgainstTheLimit(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--client-output-buffer-limit", "pubsub 100kb 0 0").Client3()
	c.Must("SUBSCRIBE", "a")
	c.Send("PUBLISH", "a", strings.Repeat("x", 200_000))
	if got := c.ReadToEnd(); got != "" {
		t.Errorf("received %.80q", got)
	}
}

func TestActiveExpiryIsPublished(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--notify-keyspace-events", "Ex")
	listener := s.Client()
	listener.Must("SUBSCRIBE", "__keyevent@0__:expired")
	s.Client().Must("SET", "k", "v", "PX", "1")
	if got := listener.Read(); got.Elems[2].Text != "k" {
		t.Errorf("received %v", got)
	}
}
