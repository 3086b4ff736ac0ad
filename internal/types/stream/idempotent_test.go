package stream_test

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/rdb"
)

func expectInfo(t *testing.T, s *commandtest.Server, key, part string) {
	t.Helper()
	if got := s.Do("XINFO STREAM %s FULL", key); !strings.Contains(got, part) {
		t.Errorf("got %s\nwant it to have %s", got, part)
	}
}

func TestADuplicateAddsAndPropagatesNothing(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		XADD s IDMP p i * a 1 => 1700000000000-0
		XADD s IDMP p i MAXLEN 0 * a 2 => 1700000000000-0
		XADD s IDMP q i * a 1 => 1700000000000-1
		XADD s IDMPAUTO p * a 1 b 2 => 1700000000000-2
		XADD s IDMPAUTO p * b 2 a 1 => 1700000000000-2
		XADD s IDMP p j 5-* a 1 => (error) ERR syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs`)
	s.ExpectEffects("XADD s IDMP p i 1700000000000-0 a 1", "XADD s IDMP q i 1700000000000-1 a 1", "XADD s IDMPAUTO p 1700000000000-2 a 1 b 2")
	expectInfo(t, s, "s", "pids-tracked :2 iids-tracked :3 iids-added :3 iids-duplicates :2")
}

func TestOnlyTheMasterDecidesWhatIsADuplicate(t *testing.T) {
	s := newServer(t)
	s.Client.Flags |= client.Trusted
	s.Run(`
		XADD s IDMP p i 1-0 a 1
		XADD s IDMP p i 2-0 a 1 => 2-0
		XADD s IDMP p i * a 1 => 2-0
		XADD s IDMP p forgotten * a 1
		XLEN s => :2`)
}

// The IDs are those in a DUMP of Redis 8.8.
func TestContentHashIsThatOfRedis(t *testing.T) {
	for fields, iid := range map[string]string{"f v": "6e95729ee727f0814aedffba55730079", "f v f v": "9a79073b2d2a35cba229f103f1b26a64"} {
		s := newServer(t)
		s.Do("XADD s IDMPAUTO p * %s", fields)
		want, _ := hex.DecodeString(iid)
		if s.Keys.DB(0).Peek([]byte("s")).Stream().FindRecord([]byte("p"), want) == nil {
			t.Errorf("%s did not get the ID %s", fields, iid)
		}
	}
}

func TestRecordsEndWithTheirWindow(t *testing.T) {
	s := newServer(t)
	s.Config.StreamIdmpMaxSize = 2
	s.Run(`
		XADD s IDMP p a * f 1
		XADD s IDMP p b * f 1
		XADD s IDMP p c * f 1
		XADD s IDMP p b * f 1 => 1700000000000-1
		XADD s IDMP p a * f 1 => 1700000000000-3`)
	s.Clock.Advance(time.Second)
	s.Run("XADD s IDMP q a * f 1\nCOPY s copy\nRENAME s t\nEXPIRE t 1000")
	for _, step := range []struct {
		after time.Duration
		want  string
	}{
		{99*time.Second - time.Millisecond, "pids-tracked :2 iids-tracked :3"},
		{time.Millisecond, "pids-tracked :1 iids-tracked :1"},
		{time.Second, "pids-tracked :0 iids-tracked :0"},
	} {
		s.Clock.Advance(step.after)
		s.Keys.ExpireStreamRecords(time.Hour)
		expectInfo(t, s, "t", step.want)
		expectInfo(t, s, "copy", step.want)
	}
}

func TestExpiryOfRecordsWorksInSteps(t *testing.T) {
	s := newServer(t)
	for i := range 200 {
		s.Do("XADD s IDMP %d i * f 1", i)
	}
	s.Clock.Advance(time.Hour)
	more := s.Keys.ExpireStreamRecords(0)
	if backlog := s.Keys.StreamRecordBacklog(); !more || backlog != 1 {
		t.Errorf("after one step: more is %t, and the backlog %v", more, backlog)
	}
	expectInfo(t, s, "s", "iids-tracked :136")
}

func TestFeaturesFollowTheStreams(t *testing.T) {
	s := newServer(t)
	s.Run("XADD s 1 a 1\nXGROUP CREATE s g 0")
	const nack = "XNACK s g FAIL IDS 1 1 FORCE"
	for _, step := range []struct {
		commands string
		want     rdb.Features
	}{
		{nack, rdb.Nacks},
		{"XACK s g 1", 0},
		{nack + "\nXCLAIM s g ann 0 1", 0},
		{nack + "\nXGROUP DESTROY s g\nXGROUP CREATE s g 0", 0},
		{nack + "\nXCFGSET s IDMP-MAXSIZE 5\nSWAPDB 0 1\nSELECT 1\nMOVE s 0\nSELECT 0", rdb.Nacks | rdb.Idempotency},
		{"XTRIM s MAXLEN 0 DELREF", rdb.Idempotency},
		{"XCFGSET s IDMP-MAXSIZE 100", 0},
		{"XADD s IDMP p i * a 1\nCOPY s t\nDEL s", rdb.Idempotency},
		{"SET t v", 0},
		{"XADD s IDMP p i * a 1\nFLUSHALL ASYNC", 0},
	} {
		s.Run(step.commands)
		if got := (snapshot.Values{Keys: s.Keys, Config: s.Config}).Features(); got != step.want {
			t.Errorf("after %q: got %q, want %q", step.commands, got, step.want)
		}
	}
}
