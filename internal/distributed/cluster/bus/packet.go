// Package bus encodes and parses the packets that the nodes of a cluster exchange
// (section 17.7), in the layout of Redis 7 and 8 and of Valkey.
// Numbers are big-endian, and strings
// are padded with zero bytes. The picture gives offsets and sizes in bytes.
//
//	   0  "RCmb" length:4 version:2 port:2 type:2 gossip count:2
//	  16  currentEpoch:8 configEpoch:8 replication offset:8
//	  40  sender:40 slots:2048 master:40 ip:46
//	2214  extension count:2 unused:30 pport:2 bus port:2 flags:2 state:1 mflags:3
//	2256  the body:
//	      PING, PONG, MEET   entries of gossip, then extensions
//	      FAIL               node:40
//	      UPDATE             configEpoch:8 node:40 slots:2048
//	      PUBLISH            channel length:4 message length:4 channel message
//
//	gossip     node:40 ping sent:4 pong received:4 ip:46 port:2 bus port:2 flags:2 pport:2 unused:2
//	extension  length:4 type:2 unused:2 data, padded to a multiple of 8
package bus

import "github.com/rubricdb/rubric/internal/engine/slot"

// A Type says what a packet is for.
type Type uint16

// The types.
const (
	Ping Type = iota
	Pong
	Meet
	Fail
	Publish
	AuthRequest // a replica asks for votes (CLUSTERMSG_TYPE_FAILOVER_AUTH_REQUEST)
	AuthAck     // a master gives its vote (CLUSTERMSG_TYPE_FAILOVER_AUTH_ACK)
	Update      // corrects a node that claims slots with an old epoch
	MFStart     // a replica asks its master to pause for a manual failover
	Module
	PublishShard
	TypeCount
)

// String returns the name of a known type in CLUSTER INFO.
func (t Type) String() string {
	return [...]string{
		"ping", "pong", "meet", "fail", "publish", "auth-req", "auth-ack", "update", "mfstart", "module", "publishshard",
	}[t]
}

// IsHeartbeat reports whether packets of the type carry gossip.
func (t Type) IsHeartbeat() bool { return t <= Meet }

// Flags are a node's role and condition.
type Flags uint16

// The flags. The first four are the book's REDIS_NODE_MASTER, REDIS_NODE_SLAVE,
// REDIS_NODE_PFAIL and REDIS_NODE_FAIL.
const (
	Master Flags = 1 << iota
	Replica
	PFail // the node has not answered a PING in time
	Failed
	Myself
	Handshake // the node has not answered yet, so its ID is temporary
	NoAddr
	MustMeet  // the node gets MEET instead of PING
	MigrateTo // the node has had replicas, so a replica migrates to it if it loses them
	NoFailover

	// The last two say, in the header of a packet, what its sender understands.

	TakesExtensions   // more extensions than the host name: see extension.go
	TakesLightPublish // Valkey's short header, and Valkey's extensions: see light.go
)

// Has reports whether any of the flags in mask is set.
func (f Flags) Has(mask Flags) bool { return f&mask != 0 }

// An ID is a node's name, of REDIS_CLUSTER_NAMELEN characters. The zero value
// means no node.
type ID [40]byte

func (id ID) String() string { return string(id[:]) }

// ParseID parses an ID, which is 40 digits and lower-case letters.
func ParseID(text []byte) (id ID, ok bool) {
	for _, c := range text {
		if (c < '0' || c > '9') && (c < 'a' || c > 'z') {
			return id, false
		}
	}
	copy(id[:], text)
	return id, len(text) == len(id)
}

// An Addr is where a node listens.
type Addr struct {
	IP            string
	Port, TLSPort int // for clients; 0 if the node has no such port
	BusPort       int
}

// Packet is the book's clusterMsg. The fields up to ForceAck are the header, in
// which Slots is the book's myslots, Master its slaveof, and Size() its totlen.
// The other fields are the body (clusterMsgData). A PUBLISH has Channel and
// Message (clusterMsgDataPublish, with its channel_len, message_len and
// bulk_data).
type Packet struct {
	Type   Type
	Light  bool // the header has only the type
	Sender ID
	Addr   Addr // its IP is empty unless the sender announces one
	Flags  Flags
	Master ID
	// A replica sends the ConfigEpoch and the Slots of its master.
	CurrentEpoch, ConfigEpoch uint64
	Slots                     slot.Set
	Offset                    int64

	Down     bool // the sender considers the cluster down
	Paused   bool // the sender has stopped taking writes, so Offset is final
	ForceAck bool // the sender wants votes although its master is up

	Gossip    []Gossip
	Hostname  string
	Profile   Profile
	Forgotten []Forgotten

	About            Claim // the body of an UPDATE; a FAIL uses only its ID (clusterMsgDataFail)
	Channel, Message []byte
}

// Gossip is the book's clusterMsgDataGossip: what the sender knows about a third
// node. ID, PingSent and PongReceived are its nodename, ping_sent and
// pong_received.
type Gossip struct {
	ID                     ID
	Addr                   Addr
	Flags                  Flags
	PingSent, PongReceived uint32 // in Unix seconds
}

// A Claim says that a node has served these slots since an epoch.
type Claim struct {
	ID          ID
	ConfigEpoch uint64
	Slots       slot.Set
}

const (
	signature = "RCmb"
	version   = 1

	headerSize    = 2256
	gossipSize    = 104
	ipSize        = 46
	extensionHead = 8
	unusedSize    = 30

	mflagPaused     = 1 << 0
	mflagForceAck   = 1 << 1
	mflagExtensions = 1 << 2
)

// Size returns the length of the packet on the wire.
func (p *Packet) Size() int {
	if p.Light {
		return lightHeaderSize + p.bodySize()
	}
	return headerSize + p.bodySize()
}

func (p *Packet) bodySize() int {
	switch {
	case p.Type.IsHeartbeat():
		_, extensions := p.measureExtensions()
		return gossipSize*len(p.Gossip) + extensions
	case p.Type == Fail:
		return len(ID{})
	case p.Type == Update:
		return 8 + len(ID{}) + len(slot.Bitmap{})
	case p.Type == Publish || p.Type == PublishShard:
		return 8 + len(p.Channel) + len(p.Message)
	default:
		return 0
	}
}
