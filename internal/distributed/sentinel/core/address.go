package core

import (
	"maps"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// An Addr is where an instance listens. Port 0 is nowhere.
type Addr struct {
	Host string // an IP address or a name
	Port int
}

func (a Addr) String() string { return net.JoinHostPort(a.Host, itoa(a.Port)) }

// IsIP reports whether a host is an address rather than a name.
func IsIP(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil
}

// ParsePort reads a port, which may be 0.
func ParsePort(text string) (int, bool) {
	port, err := strconv.ParseUint(text, 10, 16)
	return int(port), err == nil
}

const maxWord = 1024

// IsWord reports whether a name from outside can stand in a hello, an event and
// a config file as it is.
func IsWord(text string) bool {
	return text != "" && len(text) <= maxWord && text[0] != '#' &&
		!strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r == ',' || r == '"' || r == '\'' })
}

func itoa[N ~int | ~int64](n N) string { return strconv.FormatInt(int64(n), 10) }

// A lookup is what is known of a host name.
type lookup struct {
	ip      string
	askedAt Millis
}

// maxNames bounds the names that hellos and reports can make a Sentinel hold.
const maxNames = 4096

// Resolved tells the address of a name.
func (s *Sentinel) Resolved(name, ip string) {
	known := s.names[name]
	s.names[name] = lookup{ip, s.now}
	if known.ip == "" {
		// The report that the name came in was passed over.
		for _, m := range s.masters {
			m.server.infoAskedAt = never
		}
	}
}

// usable reports whether a host that another process names can be told from the
// others. A new name is looked up, in time for the next message that has it.
func (s *Sentinel) usable(host string) bool {
	if !IsWord(host) {
		return false
	}
	if IsIP(host) {
		return true
	}
	if !s.options.ResolveHostnames {
		return false
	}
	known, listed := s.names[host]
	if !listed && len(s.names) >= maxNames {
		maps.DeleteFunc(s.names, func(_ string, l lookup) bool { return l.ip == "" && s.since(l.askedAt) > s.Timing.Info })
	}
	if known.ip == "" && s.since(known.askedAt) > s.Timing.Ping && (listed || len(s.names) < maxNames) {
		s.names[host] = lookup{askedAt: s.now}
		s.emit(func(h Host) { h.Resolve(host) })
	}
	return known.ip != ""
}

// numeric puts the IP address in place of a name, if it is known.
func (s *Sentinel) numeric(a Addr) Addr {
	if ip := s.names[a.Host].ip; ip != "" {
		a.Host = ip
	}
	return a
}

func (s *Sentinel) same(a, b Addr) bool {
	return a.Port == b.Port && (strings.EqualFold(a.Host, b.Host) || s.numeric(a) == s.numeric(b))
}

// shown is an address as clients, servers and other Sentinels are told it.
func (s *Sentinel) shown(a Addr) Addr {
	if s.options.AnnounceHostnames {
		return a
	}
	return s.numeric(a)
}

// storable is an address in a form that the next start accepts.
func (s *Sentinel) storable(a Addr) Addr {
	if s.options.ResolveHostnames {
		return a
	}
	return s.numeric(a)
}
