package latency

import (
	"fmt"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
)

func (m *Monitor) doctor(c *command.Call) error {
	var text []byte
	switch {
	case m.threshold == 0:
		text = []byte("The latency monitor is off. Turn it on with CONFIG SET latency-monitor-threshold <milliseconds>.\n")
	case len(m.events) == 0:
		text = fmt.Appendf(nil, "Nothing on record has held up the server for %v or more.\n", m.threshold)
	default:
		text = fmt.Appendf(nil, "These have held up the server. The threshold is %v.\n", m.threshold)
	}
	for _, event := range m.sortedEvents() {
		h, total := m.events[event], int64(0)
		for _, s := range h.spikes {
			total += s.millis
		}
		text = fmt.Appendf(text, "\n%s: spikes %d, average %d ms, worst ever %d ms, latest %s ago.\n  %s\n",
			event, len(h.spikes), total/int64(len(h.spikes)), h.worst, age(m.clock.Peek().Unix()-h.latest().second),
			advice(event, c.Config()))
	}
	return c.Reply.Verbatim(text)
}

func advice(event Event, cfg *config.Config) string {
	const starved = "Look for a host that is short of processor time, or that swaps."
	switch {
	case event == slowCommand && (cfg.SlowLogSlowerThanMicros < 0 || cfg.SlowLogSlowerThanMicros/1000 > cfg.LatencyMonitorThresholdMillis):
		return "The slow log may miss these commands. Set slowlog-log-slower-than to the threshold or less, in microseconds."
	case event == slowCommand:
		return "SLOWLOG GET names the commands. Walk large collections with the SCAN family, and delete them with UNLINK."
	case event == ExpireCycle && !cfg.LazyFreeExpire:
		return "A large value is freed in one go when it expires. Set lazyfree-lazy-expire to yes."
	case event == EvictionCycle && !cfg.LazyFreeEviction:
		return "A large value is freed in one go when it is evicted. Set lazyfree-lazy-eviction to yes."
	case event == EvictionCycle:
		return "Much had to be evicted at once. Lower maxmemory-eviction-tenacity, or lower maxmemory in smaller steps."
	case event == AOFWrite && cfg.AppendFsync == config.FsyncAlways:
		return "With appendfsync always, every write waits for the disk. With everysec it does not, and a crash may lose a second or two."
	case event == AOFWrite:
		return "The disk is slow to take writes. See what else uses it, and consider no-appendfsync-on-rewrite."
	default:
		return "This work is always short. " + starved
	}
}
