package core

import (
	"cmp"
	"strings"
)

// A Description is the list of fields that SENTINEL MASTER, REPLICAS and
// SENTINELS give for one instance.
type Description []Field

// A Field is a name and its value.
type Field struct{ Name, Value string }

func (d *Description) add(name, value string) { *d = append(*d, Field{name, value}) }

func (d *Description) addIf(wanted bool, name, value string) {
	if wanted {
		d.add(name, value)
	}
}

// DescribeMaster describes the master.
func (s *Sentinel) DescribeMaster(m *Master) Description {
	c := &m.settings
	d := s.describe(m.server)
	d.add("config-epoch", itoa(m.configEpoch))
	d.add("num-slaves", itoa(len(m.replicas)))
	d.add("num-other-sentinels", itoa(len(m.peers)))
	d.add("quorum", itoa(c.Quorum))
	d.add("failover-timeout", itoa(c.FailoverTimeout))
	d.add("parallel-syncs", itoa(c.ParallelSyncs))
	d.addIf(c.NotificationScript != "", "notification-script", c.NotificationScript)
	d.addIf(c.ReconfigScript != "", "client-reconfig-script", c.ReconfigScript)
	return d
}

// DescribeReplicas describes the replicas, except those with replica-announced no.
func (s *Sentinel) DescribeReplicas(m *Master) (all []Description) {
	for _, r := range m.replicas {
		if !r.announced {
			continue
		}
		status := "err"
		if r.linkUp {
			status = "ok"
		}
		d := s.describe(r)
		d.add("master-link-down-time", itoa(r.linkDownFor))
		d.add("master-link-status", status)
		d.add("master-host", cmp.Or(r.follows.Host, "?"))
		d.add("master-port", itoa(r.follows.Port))
		d.add("slave-priority", itoa(r.priority))
		d.add("slave-repl-offset", itoa(r.offset))
		d.add("replica-announced", "1")
		all = append(all, d)
	}
	return all
}

// DescribePeers describes the other Sentinels.
func (s *Sentinel) DescribePeers(m *Master) (all []Description) {
	for _, p := range m.peers {
		d := s.describe(p)
		d.add("last-hello-message", itoa(s.age(p.heardAt)))
		d.add("voted-leader", cmp.Or(p.vote.Leader, "?"))
		d.add("voted-leader-epoch", itoa(p.vote.Epoch))
		all = append(all, d)
	}
	return all
}

func (s *Sentinel) describe(in *instance) (d Description) {
	m, l, addr := in.group, in.commands, s.shown(in.addr)
	d.add("name", s.nameOf(in))
	d.add("ip", addr.Host)
	d.add("port", itoa(addr.Port))
	d.add("runid", in.runID)
	d.add("flags", in.flags())
	d.add("link-pending-commands", itoa(len(l.pending)))
	d.add("link-refcount", itoa(l.users))
	d.addIf(in.kind == master && m.failover.phase != idle, "failover-state", m.failover.phase.String())
	d.add("last-ping-sent", itoa(s.age(l.unansweredSince)))
	d.add("last-ok-ping-reply", itoa(s.age(l.healthyAt)))
	d.add("last-ping-reply", itoa(s.age(l.heardAt)))
	d.addIf(in.down(), "s-down-time", itoa(s.age(in.sdownSince)))
	d.addIf(in.kind == master && m.odownSince != never, "o-down-time", itoa(s.age(m.odownSince)))
	d.add("down-after-milliseconds", itoa(m.settings.DownAfter))
	if in.kind != sentinel {
		d.add("info-refresh", itoa(s.age(in.infoAt)))
		d.add("role-reported", in.role.String())
		d.add("role-reported-time", itoa(s.age(in.roleSince)))
	}
	return d
}

func (in *instance) flags() string {
	m := in.group
	var names []string
	flag := func(set bool, name string) {
		if set {
			names = append(names, name)
		}
	}
	flag(in.down(), "s_down")
	flag(in.kind == master && m.odownSince != never, "o_down")
	flag(true, in.kind.String())
	flag(!in.connected(), "disconnected")
	flag(in.seesDown, "master_down")
	flag(in.kind == master && m.failover.phase != idle, "failover_in_progress")
	flag(in == m.failover.chosen, "promoted")
	flag(in.reconf == reconfSent, "reconf_sent")
	flag(in.reconf == reconfInProgress, "reconf_inprog")
	flag(in.reconf == reconfDone, "reconf_done")
	flag(in.kind == master && m.failover.forced, "force_failover")
	flag(in.scriptKillSent, "script_kill_sent")
	return strings.Join(names, ",")
}

// A Summary is the short state of a master, its replicas and its Sentinels.
type Summary struct {
	Addr                Addr // the address that clients should use
	Status              string
	Replicas, Sentinels int
	Usable, Majority    int // numbers of Sentinels, including this one
}

// Summarize returns the Summary of a master.
func (s *Sentinel) Summarize(m *Master) Summary {
	sum := Summary{
		Addr: s.shown(m.current().addr), Status: "ok",
		Replicas: len(m.replicas), Sentinels: len(m.peers) + 1, Usable: 1, Majority: m.majority(),
	}
	if m.odownSince != never {
		sum.Status = "odown"
	} else if m.server.down() {
		sum.Status = "sdown"
	}
	for _, p := range m.peers {
		if !p.down() {
			sum.Usable++
		}
	}
	return sum
}

// A CachedInfo is a server's last reply to INFO, which is empty if there was none.
type CachedInfo struct {
	Age  Millis
	Text string
}

// InfoCache returns the last INFO of the master, and then of each replica.
func (s *Sentinel) InfoCache(m *Master) (all []CachedInfo) {
	for in := range m.instances {
		if in.kind != sentinel {
			all = append(all, CachedInfo{s.age(in.infoAt), in.infoText})
		}
	}
	return all
}
