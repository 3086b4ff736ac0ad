package core

import (
	"testing"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

func TestANodeIsSentOnlyWhatItTakes(t *testing.T) {
	full := bus.Profile{HumanName: "a", ValkeyProfile: bus.ValkeyProfile{ClientIPv4: "10.0.0.1"}}
	for name, peer := range map[string]struct {
		takes   bus.Flags
		profile bus.Profile
		bans    int
		light   bool
	}{
		"Redis 7.0": {},
		"Redis 8":   {bus.TakesExtensions, bus.Profile{HumanName: "a"}, 1, false},
		"Valkey":    {features, full, 1, true},
	} {
		l := &Link{node: &Node{features: peer.takes}, open: true}
		ping := fitTo(l, &bus.Packet{Type: bus.Ping, Hostname: "h", Profile: full, Forgotten: make([]bus.Forgotten, 1)})
		if ping.Hostname != "h" || ping.Profile != peer.profile || len(ping.Forgotten) != peer.bans {
			t.Errorf("%s is sent %+v", name, ping)
		}
		if got := fitTo(l, &bus.Packet{Type: bus.Publish}).Light; got != peer.light {
			t.Errorf("%s is sent a light header: %v", name, got)
		}
	}
}
