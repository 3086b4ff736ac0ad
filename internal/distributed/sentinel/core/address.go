package core

import (
	"maps"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// An Addr is the address of an instance (sentinelAddr). Port 0 means that the
// address is unknown.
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

// IsWord reports whether a name from outside can be written, without quoting,
// into a hello message, an event and a config file.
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

// maxNames limits how many host names a Sentinel stores from hello messages and
// INFO replies.
const maxNames = 4096

// Resolved tells the Sentinel the IP address of a host name.
func (s *Sentinel) Resolved(name, ip string) {
	known := s.names[name]
	s.names[name] = lookup{ip, s.now}
	if known.ip == "" {
		// An INFO reply may have had this name and been skipped, so ask again.
		for _, m := range s.masters {
			m.server.infoAskedAt = never
		}
	}
}

// usable reports whether a host that another process names can be compared with
// the known ones: it is an IP address, or a name that has been resolved. For a
// new name it starts a look-up, so the next message with that name can be used.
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

// shown returns an address in the form that is given to clients, servers and
// other Sentinels.
func (s *Sentinel) shown(a Addr) Addr {
	if s.options.AnnounceHostnames {
		return a
	}
	return s.numeric(a)
}

// storable returns an address in a form that the config file accepts at the next start.
func (s *Sentinel) storable(a Addr) Addr {
	if s.options.ResolveHostnames {
		return a
	}
	return s.numeric(a)
}
