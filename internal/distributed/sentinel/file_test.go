package sentinel

import (
	"reflect"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/config"
)

func parseText(text string) (core.State, error) {
	var lines []config.SentinelLine
	for line := range strings.SplitSeq(text, ";") {
		lines = append(lines, config.SentinelLine{Words: strings.Fields(line), Place: "line " + itoa(len(lines)+1)})
	}
	return parseState(lines)
}

func TestStateSurvivesTheFile(t *testing.T) {
	addr := func(port int) core.Addr { return core.Addr{Host: "db.example", Port: port} }
	want := core.State{
		ID: strings.Repeat("a", idLength), CurrentEpoch: 1,
		Options: core.Options{
			AnnounceIP: "::1", AnnouncePort: 2, ResolveHostnames: true, AnnounceHostnames: true,
			User: "u", Password: "p", AllowScriptsReconfig: true,
		},
		Masters: []core.MasterState{{
			Name: "m", Addr: addr(3), ConfigEpoch: 4, LeaderEpoch: 5,
			Replicas: []core.Addr{addr(6), addr(7)}, Peers: []core.Peer{{ID: "b", Addr: addr(0)}},
			Settings: core.Settings{
				Quorum: 8, ParallelSyncs: 9, DownAfter: 10, FailoverTimeout: 11, RebootDownAfter: 12, User: "v", Password: "q",
				NotificationScript: "/bin/sh", ReconfigScript: "/bin/cat", Renames: []core.Rename{{From: "CONFIG", To: "other"}},
			},
		}, {Name: "n", Addr: addr(13), Settings: core.DefaultTiming().Settings(1)}},
	}
	if got, err := parseState(formatState(want)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%v\n got %+v\nwant %+v", err, got, want)
	}
}

func TestLinesComeInAnyOrderAndInOlderForms(t *testing.T) {
	state, err := parseText("known-slave m a 2; known-sentinel m b 3; MONITOR m c 1 2; resolve-hostnames YES")
	if err != nil || len(state.Masters[0].Replicas) != 1 || len(state.Masters[0].Peers) != 0 {
		t.Errorf("got %+v, %v", state, err)
	}
}

func TestBadLinesAreRefusedWithTheirPlace(t *testing.T) {
	for line, want := range map[string]string{
		"nosuch 1":                         "no such directive",
		"moniter n 127.0.0.1 2 1":          `nearest name is "monitor"`,
		"myid":                             "wrong number",
		"myid short":                       "40 characters",
		"current-epoch -1":                 "integer from 0",
		"announce-hostnames perhaps":       "yes or no",
		"monitor m 127.0.0.1 2 1":          "taken",
		"monitor n 127.0.0.1 2":            "wrong number",
		"monitor n 127.0.0.1 65536 1":      "a port must",
		"monitor n 127.0.0.1 2 0":          "quorum must",
		"monitor n localhost 2 1":          "resolve-hostnames",
		"monitor a,b 127.0.0.1 2 1":        "cannot be a name",
		"failover-timeout n 1":             "no monitor line",
		"down-after-milliseconds m 0":      "integer from 1",
		"notification-script m /no/such":   "non executable",
		"known-replica m 127.0.0.1 x":      "a port must",
		"known-sentinel m 127.0.0.1 2 a,b": "cannot be a name",
		"auth-pass m a secret":             "wrong number",
	} {
		_, err := parseText("monitor m 127.0.0.1 1 2;" + line)
		if err == nil || !strings.HasPrefix(err.Error(), "line 2: ") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v, want %q", line, err, want)
		}
	}
	included := config.SentinelLine{Words: strings.Fields("monitor m 127.0.0.1 1 2"), Included: true}
	if _, err := parseState([]config.SentinelLine{included}); err == nil {
		t.Error("a master that cannot be rewritten is accepted")
	}
}

func TestSampleFileHasTheDefaults(t *testing.T) {
	cfg, notes, err := config.Load([]string{"../../../sentinel.conf", "--sentinel"}, nil)
	if err != nil || notes != nil {
		t.Fatal(notes, err)
	}
	want := core.State{Masters: []core.MasterState{
		{Name: "mymaster", Addr: core.Addr{Host: "127.0.0.1", Port: 6379}, Settings: core.DefaultTiming().Settings(2)},
	}}
	if got, err := parseState(cfg.SentinelLines); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
