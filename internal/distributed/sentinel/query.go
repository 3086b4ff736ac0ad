package sentinel

// This file has the commands that change nothing.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func (s *Sentinel) myID(c *command.Call) error { return c.Reply.BulkString(s.core.ID()) }

func (s *Sentinel) masterAddr(c *command.Call) error {
	m := s.core.Master(string(c.Args[2]))
	if m == nil {
		return c.Reply.NullArray()
	}
	addr := s.core.Summarize(m).Addr
	replyStrings(c, addr.Host, itoa(addr.Port))
	return nil
}

func (s *Sentinel) masters(c *command.Call) error {
	var all []core.Description
	for _, m := range s.core.Masters() {
		all = append(all, s.core.DescribeMaster(m))
	}
	return replyDescriptions(c, all)
}

func (s *Sentinel) master(c *command.Call, m *core.Master) error {
	replyDescription(c, s.core.DescribeMaster(m))
	return nil
}

func (s *Sentinel) replicas(c *command.Call, m *core.Master) error {
	return replyDescriptions(c, s.core.DescribeReplicas(m))
}

func (s *Sentinel) sentinels(c *command.Call, m *core.Master) error {
	return replyDescriptions(c, s.core.DescribePeers(m))
}

func replyDescriptions(c *command.Call, all []core.Description) error {
	c.Reply.Array(len(all))
	for _, d := range all {
		replyDescription(c, d)
	}
	return nil
}

func replyDescription(c *command.Call, d core.Description) {
	c.Reply.Map(len(d))
	for _, field := range d {
		c.Reply.BulkString(field.Name)
		c.Reply.BulkString(field.Value)
	}
}

func (s *Sentinel) ckquorum(c *command.Call, m *core.Master) error {
	const tooFew = "Not enough available Sentinels to reach the "
	sum := s.core.Summarize(m)
	var lacks []string
	if sum.Usable < m.Settings().Quorum {
		lacks = append(lacks, tooFew+"specified quorum for this master")
	}
	if sum.Usable < sum.Majority {
		lacks = append(lacks, tooFew+"majority and authorize a failover")
	}
	if lacks != nil {
		return resp.Errorf("NOQUORUM %d usable Sentinels. %s", sum.Usable, strings.Join(lacks, ". "))
	}
	return c.Reply.Status(fmt.Sprintf("OK %d usable Sentinels. Quorum and failover authorization can be reached", sum.Usable))
}

func (s *Sentinel) infoCache(c *command.Call) error {
	named := slices.DeleteFunc(slices.Clone(s.core.Masters()), func(m *core.Master) bool {
		return !slices.ContainsFunc(c.Args[2:], func(arg []byte) bool { return string(arg) == m.Name() })
	})
	c.Reply.Array(2 * len(named))
	for _, m := range named {
		servers := s.core.InfoCache(m)
		c.Reply.BulkString(m.Name())
		c.Reply.Array(len(servers))
		for _, cached := range servers {
			c.Reply.Array(2)
			c.Reply.Int64(int64(cached.Age))
			c.Reply.BulkOrNull([]byte(cached.Text), cached.Text != "")
		}
	}
	return nil
}

func (s *Sentinel) role(c *command.Call) error {
	c.Reply.Array(2)
	c.Reply.BulkString("sentinel")
	c.Reply.Array(len(s.core.Masters()))
	for _, m := range s.core.Masters() {
		c.Reply.BulkString(m.Name())
	}
	return nil
}

// RegisterInfo limits INFO to the sections that a Sentinel has, and adds the
// Sentinel section (sentinelInfoCommand).
func (s *Sentinel) RegisterInfo(r *info.Registry) {
	r.Restrict(info.Server, info.TLS, info.Clients, info.Stats, info.CPU, info.Sentinel)
	r.Add(info.Sentinel, s.writeInfo)
}

func (s *Sentinel) writeInfo(w *info.Writer) {
	since, tilted := s.core.Tilt()
	seconds := -1
	if tilted {
		seconds = int(since / 1000)
	}
	w.Int("sentinel_masters", len(s.core.Masters()))
	w.Bool("sentinel_tilt", tilted)
	w.Int("sentinel_tilt_since_seconds", seconds)
	if s.Config.Dialect.SentinelCountsTilts {
		w.Int("sentinel_total_tilt", s.core.Tilts())
	}
	w.Int("sentinel_running_scripts", s.scripts.running)
	w.Int("sentinel_scripts_queue_length", len(s.scripts.jobs))
	w.Int("sentinel_simulate_failure_flags", int(s.crashes))
	for i, m := range s.core.Masters() {
		sum := s.core.Summarize(m)
		w.Field("master"+itoa(i), "name=%s,status=%s,address=%s:%d,slaves=%d,sentinels=%d",
			m.Name(), sum.Status, sum.Addr.Host, sum.Addr.Port, sum.Replicas, sum.Sentinels)
	}
}
