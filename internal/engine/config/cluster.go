package config

import (
	"errors"
	"net/netip"
	"strings"
)

// Cluster is the settings of chapter 17.
type Cluster struct {
	// Founding is no setting: a test says by it that all nodes start together.
	Founding bool

	Enabled    bool
	ConfigFile string
	Port       int // of the bus; 0 is 10000 above the server's

	AnnounceIP, AnnounceHostname  string
	AnnouncePort, AnnounceBusPort int
	AnnounceTLSPort               int
	PreferredEndpoint             Endpoint
	HumanNodeName                 string
	// Where clients reach the node, if that differs from where other nodes do.
	ClientIPv4, ClientIPv6    string
	ClientPort, ClientTLSPort int

	NodeTimeoutMillis     int
	ReplicaValidityFactor int
	ReplicaNoFailover     bool
	AllowReplicaMigration bool
	MigrationBarrier      int
	LinkSendLimit         int // 0 is none

	ManualFailoverTimeoutMillis int
	BlacklistTTLSeconds         int
	SlotStats                   SlotStats

	RequireFullCoverage      bool
	AllowReadsWhenDown       bool
	AllowPubSubShardWhenDown bool
}

// An Endpoint is how clients are told to reach a node.
type Endpoint int

// The values of cluster-preferred-endpoint-type.
const (
	ByIP Endpoint = iota
	ByHostname
	UnknownEndpoint // at the address that the client has used so far
)

// SlotStats says what CLUSTER SLOT-STATS counts.
type SlotStats int

// The words of cluster-slot-stats-enabled. "yes" is all of them.
const (
	SlotCPU SlotStats = 1 << iota
	SlotNetwork
	SlotMemory // accepted, but Rubric has no such figure
)

func (c *Config) clusterRows() []row {
	cl := &c.Cluster
	return []row{
		{"cluster-enabled", "no", boolean(&cl.Enabled), immutable},
		{"cluster-config-file", "nodes.conf", text(&cl.ConfigFile), immutable},
		// A node has only database 0, so the keys of the others would have no place.
		{"cluster-databases", "1", anyInteger(1, max32), immutable | refused},
		{"cluster-port", "0", integer(&cl.Port, 0, maxPort), immutable},
		{"cluster-announce-ip", "", text(&cl.AnnounceIP, checkAnnouncedIP), works},
		{"cluster-announce-hostname", "", text(&cl.AnnounceHostname, checkHostname), works},
		{"cluster-announce-port", "0", integer(&cl.AnnouncePort, 0, maxPort), works},
		{"cluster-announce-bus-port", "0", integer(&cl.AnnounceBusPort, 0, maxPort), works},
		{"cluster-announce-human-nodename", "", text(&cl.HumanNodeName, checkNodeName), works},
		{"cluster-announce-client-ipv4", "", text(&cl.ClientIPv4, checkIP("IPv4", netip.Addr.Is4)), works},
		{"cluster-announce-client-ipv6", "", text(&cl.ClientIPv6, checkIP("IPv6", netip.Addr.Is6)), works},
		{"cluster-announce-client-port", "0", integer(&cl.ClientPort, 0, maxPort), works},
		{"cluster-announce-client-tls-port", "0", integer(&cl.ClientTLSPort, 0, maxPort), works},
		{"cluster-manual-failover-timeout", "5000", integer(&cl.ManualFailoverTimeoutMillis, 1, max32), works},
		{"cluster-blacklist-ttl", "60", integer(&cl.BlacklistTTLSeconds, 0, max64), works},
		{"cluster-slot-stats-enabled", "no", slotStats(&cl.SlotStats), works},
		{"cluster-announce-tls-port", "0", integer(&cl.AnnounceTLSPort, 0, maxPort), works},
		{"cluster-preferred-endpoint-type", "ip", enum(&cl.PreferredEndpoint, "ip", "hostname", "unknown-endpoint"), works},
		{"cluster-node-timeout", "15000", integer(&cl.NodeTimeoutMillis, 0, max64), works},
		{"cluster-replica-validity-factor cluster-slave-validity-factor", "10", integer(&cl.ReplicaValidityFactor, 0, max32), works},
		{"cluster-replica-no-failover cluster-slave-no-failover", "no", boolean(&cl.ReplicaNoFailover), works},
		{"cluster-allow-replica-migration", "yes", boolean(&cl.AllowReplicaMigration), works},
		{"cluster-migration-barrier", "1", integer(&cl.MigrationBarrier, 0, max32), works},
		{"cluster-link-sendbuf-limit", "0", size(&cl.LinkSendLimit, 0, max64), works},
		{"cluster-require-full-coverage", "yes", boolean(&cl.RequireFullCoverage), works},
		{"cluster-allow-reads-when-down", "no", boolean(&cl.AllowReadsWhenDown), works},
		{"cluster-allow-pubsubshard-when-down", "yes", boolean(&cl.AllowPubSubShardWhenDown), works},
	}
}

const hostCharacters = "abcdefghijklmnopqrstuvwxyz0123456789-."

func checkHostname(name string) error {
	if len(name) >= 256 {
		return sentence("Hostnames must be less than 256 characters")
	}
	if strings.Trim(lower(name), hostCharacters) != "" {
		return sentence("Hostnames may only contain alphanumeric characters, hyphens or dots")
	}
	return nil
}

func checkNodeName(name string) error {
	if len(name) >= 256 || strings.Trim(lower(name), hostCharacters+"_/:") != "" {
		return sentence("Announced human node name contained invalid character")
	}
	return nil
}

func checkIP(family string, belongs func(netip.Addr) bool) func(string) error {
	return func(text string) error {
		if ip, _ := netip.ParseAddr(text); text != "" && (!belongs(ip) || ip.Zone() != "") {
			return sentence("Invalid " + family + " address")
		}
		return nil
	}
}

func slotStats(p *SlotStats) value {
	const all = SlotCPU | SlotNetwork | SlotMemory
	names, values := []string{"no", "yes", "cpu", "net", "mem"}, []SlotStats{0, all, SlotCPU, SlotNetwork, SlotMemory}
	return list(p, func(words []string) (stats SlotStats, err error) {
		if len(words) == 0 {
			return 0, choiceError(names)
		}
		for _, word := range words {
			i, err := choose(word, names)
			if err != nil {
				return 0, err
			}
			stats |= values[i]
		}
		return stats, nil
	}, func(stats SlotStats) string {
		var words []string
		for i, v := range values {
			if v == stats {
				return names[i]
			}
			if v != all && v&stats != 0 {
				words = append(words, names[i])
			}
		}
		return joinWords(words)
	})
}

// checkAnnouncedIP lets a name pass too, as Redis does, if it fits in a packet.
func checkAnnouncedIP(ip string) error {
	if len(ip) > 45 || strings.Trim(lower(ip), hostCharacters+":%_") != "" {
		return errors.New("argument must be an IP address, or a name of at most 45 characters")
	}
	return nil
}

// outsideCluster makes replicaof read as empty in a cluster. There nodes.conf names the
// master, and CONFIG REWRITE must not write it to the config file.
func (c *Config) outsideCluster(master value) value {
	get := master.get
	master.get = func() string {
		if c.Cluster.Enabled {
			return ""
		}
		return get()
	}
	return master
}
