package sentinel

// This file converts between the state and the lines of the config file, in the
// format of Redis 7.0.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/base/spelling"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/config"
)

var errArguments = errors.New("wrong number of arguments")

// globalLines are the directives that name no master.
func globalLines(state *core.State) settings {
	return append(fileOptions(&state.Options), text("myid", &state.ID, checkID), epoch("current-epoch", &state.CurrentEpoch))
}

// masterLines are the directives that give a master one value.
func masterLines(m *core.MasterState) settings {
	return append(masterSettings(&m.Settings), epoch("config-epoch", &m.ConfigEpoch), epoch("leader-epoch", &m.LeaderEpoch))
}

func epoch(name string, p *int64) setting { return integer(name, p, 0, math.MaxInt64) }

func checkID(id string) error {
	if len(id) != idLength {
		return fmt.Errorf("an id has %d characters", idLength)
	}
	return checkWord(id)
}

func formatState(state core.State) (lines []config.SentinelLine) {
	add := func(words ...string) { lines = append(lines, config.SentinelLine{Words: words}) }
	addAll := func(all settings, master ...string) {
		for _, s := range all {
			if value := s.get(); value != "" {
				add(slices.Concat([]string{s.name}, master, []string{value})...)
			}
		}
	}
	addAll(globalLines(&state))
	for _, m := range state.Masters {
		add("monitor", m.Name, m.Addr.Host, itoa(m.Addr.Port), itoa(m.Quorum))
		addAll(masterLines(&m), m.Name)
		for _, r := range m.Renames {
			add(renameCommand, m.Name, r.From, r.To)
		}
		for _, addr := range m.Replicas {
			add("known-replica", m.Name, addr.Host, itoa(addr.Port))
		}
		for _, p := range m.Peers {
			add("known-sentinel", m.Name, p.Addr.Host, itoa(p.Addr.Port), p.ID)
		}
	}
	return lines
}

// A parser builds a state from lines, which may come in any order.
type parser struct{ core.State }

func parseState(lines []config.SentinelLine) (core.State, error) {
	// Names come first. Otherwise "moniter" would be reported at some other line, as a
	// master that no line monitors.
	for _, line := range lines {
		if err := checkDirective(strings.ToLower(line.Words[0])); err != nil {
			return core.State{}, lineError(line, err)
		}
	}
	var p parser
	lines = slices.Clone(lines)
	slices.SortStableFunc(lines, func(a, b config.SentinelLine) int { return turnOf(a) - turnOf(b) })
	for _, line := range lines {
		if err := p.apply(line); err != nil {
			return core.State{}, lineError(line, err)
		}
	}
	return p.State, nil
}

func lineError(line config.SentinelLine, err error) error {
	return fmt.Errorf("%s: sentinel %.40s: %w", line.Place, line.Words[0], err)
}

// turnOf returns the order in which a line is applied: first the options, then
// the monitor lines, and then the lines that refer to a master.
func turnOf(line config.SentinelLine) int {
	switch {
	case len(line.Words) <= 2:
		return 0
	case strings.EqualFold(line.Words[0], "monitor"):
		return 1
	default:
		return 2
	}
}

func (p *parser) apply(line config.SentinelLine) error {
	name, args := strings.ToLower(line.Words[0]), line.Words[1:]
	switch {
	case len(args) < 2:
		return set(globalLines(&p.State).find(name), args)
	case name == "monitor" && line.Included:
		return errors.New("a failover rewrites this line, so it cannot be in an included file")
	case name == "monitor":
		return p.monitor(args)
	}
	m := p.master(args[0])
	if m == nil {
		return errors.New("no monitor line has a master of that name")
	}
	args = args[1:]
	switch {
	case name == renameCommand && len(args) == 2:
		m.Rename(args[0], args[1])
		return nil
	case (name == "known-replica" || name == "known-slave") && len(args) == 2:
		addr, err := p.addr(args[0], args[1])
		m.Replicas = append(m.Replicas, addr)
		return err
	case name == "known-sentinel" && len(args) == 2:
		return nil // the old form has no run ID; the Sentinel is added when its hello arrives
	case name == "known-sentinel" && len(args) == 3:
		addr, err := p.addr(args[0], args[1])
		m.Peers = append(m.Peers, core.Peer{ID: args[2], Addr: addr})
		return cmp.Or(err, checkWord(args[2]))
	default:
		return set(masterLines(m).find(name), args)
	}
}

// checkDirective refuses an unknown directive, and suggests the nearest one.
func checkDirective(name string) error {
	names := []string{"monitor", renameCommand, "known-replica", "known-slave", "known-sentinel"}
	all := append(globalLines(new(core.State)), masterLines(new(core.MasterState))...)
	if slices.Contains(names, name) || all.find(name) != nil {
		return nil
	}
	for _, s := range all {
		names = append(names, s.name)
	}
	return fmt.Errorf("no such directive; the nearest name is %q", spelling.Nearest(name[:min(len(name), 64)], names))
}

func set(s *setting, args []string) error {
	if s == nil || len(args) != 1 {
		return errArguments
	}
	return s.set(args[0])
}

func (p *parser) master(name string) *core.MasterState {
	if i := slices.IndexFunc(p.Masters, func(m core.MasterState) bool { return m.Name == name }); i >= 0 {
		return &p.Masters[i]
	}
	return nil
}

// monitor applies a monitor line, whose arguments are a name, a host, a port and
// a quorum.
func (p *parser) monitor(args []string) (err error) {
	if len(args) != 4 {
		return errArguments
	}
	if p.master(args[0]) != nil {
		return core.ErrDuplicateGroup
	}
	m := core.MasterState{Name: args[0], Settings: core.DefaultTiming().Settings(0)}
	m.Addr, err = p.addr(args[1], args[2])
	if err != nil {
		return err
	}
	if err := quorum(&m.Settings).set(args[3]); err != nil {
		return err
	}
	p.Masters = append(p.Masters, m)
	return checkWord(m.Name)
}

// addr parses an address without resolving its host name, because a Sentinel must
// start even while DNS is down.
func (p *parser) addr(host, port string) (addr core.Addr, err error) {
	if !core.IsIP(host) && !p.ResolveHostnames {
		return addr, fmt.Errorf("%.80q is not an IP address, and names need \"sentinel resolve-hostnames yes\"", host)
	}
	if err := checkWord(host); err != nil {
		return addr, err
	}
	addr.Host = host
	err = integer("a port", &addr.Port, 0, math.MaxUint16).set(port)
	return addr, err
}
