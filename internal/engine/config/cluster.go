package config

import (
	"errors"
	"strings"
)

// Cluster is the settings of chapter 17.
type Cluster struct {
	Enabled    bool
	ConfigFile string
	Port       int // of the bus; 0 is 10000 above the server's

	AnnounceIP, AnnounceHostname  string
	AnnouncePort, AnnounceBusPort int
	PreferredEndpoint             Endpoint

	NodeTimeoutMillis     int
	ReplicaValidityFactor int
	ReplicaNoFailover     bool
	AllowReplicaMigration bool
	MigrationBarrier      int
	LinkSendLimit         int // 0 is none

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
		{"cluster-announce-tls-port", "0", anyInteger(0, maxPort), inert},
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

// checkAnnouncedIP lets a name pass too, as Redis does, if it fits in a packet.
func checkAnnouncedIP(ip string) error {
	if len(ip) > 45 || strings.Trim(lower(ip), hostCharacters+":%_") != "" {
		return errors.New("argument must be an IP address, or a name of at most 45 characters")
	}
	return nil
}

// outsideCluster keeps a master that nodes.conf decides out of the config file.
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
