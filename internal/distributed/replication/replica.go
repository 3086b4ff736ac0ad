package replication

import (
	"cmp"
	"net"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/storage/persist"
)

// An introduction is what a client has said about itself with REPLCONF, before PSYNC.
type introduction struct {
	host       string
	port       int  // the book's slave_listening_port
	takesEOF   bool // it accepts a snapshot that ends with a mark, in place of a length
	takesNewID bool // it accepts a new replication id in the reply to PSYNC
	dumpOnly   bool // it is a tool that wants no stream

	valkeyVersion      int              // the latest RDB version that it reads, if it is Valkey
	takesRedisVersions bool             // it reads Redis's RDB versions, although it has named a release of Valkey
	wants              persist.DumpForm // the kind of dump that it has asked for, without the version
}

// form returns the kind of dump that the replica is to get.
func (in *introduction) form() persist.DumpForm {
	form := in.wants
	form.Version = in.rdbVersion()
	return form
}

// A replicaState is the replstate of the book's redisClient: how far a replica has got
// between SYNC and the live stream.
type replicaState int

const (
	waitingForStart replicaState = iota // REDIS_REPL_WAIT_BGSAVE_START
	waitingForEnd                       // REDIS_REPL_WAIT_BGSAVE_END
	sendingDump                         // REDIS_REPL_SEND_BULK
	awaitingAck                         // the replica finds the end mark only if nothing follows it, so the stream waits
	online                              // REDIS_REPL_ONLINE
)

func (s replicaState) String() string {
	return [...]string{"wait_bgsave", "wait_bgsave", "send_bulk", "online", "online"}[s]
}

// A replica is what a master keeps for one of its replicas: the replication fields of the
// book's redisClient. It is also the client.Source of that client's output. The output is
// a snapshot, unless the resync is partial, and then the stream.
type replica struct {
	introduction
	r      *Replication
	client *client.Client
	acks   bool // it came by PSYNC, and so sends REPLCONF ACK
	state  replicaState

	sync     *fullSync // until the dump is sent
	dumpSent int64     // repldboff
	next     int64     // the offset of the next byte of the stream to send

	acked     int64     // repl_ack_off; -1 before the first REPLCONF ACK
	synced    int64     // the FACK of its latest REPLCONF ACK, or 0
	ackTime   time.Time // repl_ack_time
	lastMoved time.Time // when it arrived, or last took some of the dump
}

// announcedHost returns the host at which others can reach the replica.
func (rep *replica) announcedHost() string {
	if peer := rep.client.Peer(); peer.IsValid() {
		return cmp.Or(rep.host, peer.Addr().Unmap().String())
	}
	return cmp.Or(rep.host, "/unixsocket")
}

func (rep *replica) String() string {
	return net.JoinHostPort(rep.announcedHost(), strconv.Itoa(rep.port))
}

// gone reports whether the replica's client is being closed.
func (rep *replica) gone() bool {
	return rep.client.Flags.Has(client.CloseASAP | client.CloseAfterReply)
}

func (rep *replica) isOnline() bool { return rep.state >= awaitingAck && !rep.gone() }

// needsStream reports whether the stream must be kept from rep.next on.
func (rep *replica) needsStream() bool { return rep.state != waitingForStart && !rep.dumpOnly }

// lag returns the whole seconds since the replica last acknowledged.
func (rep *replica) lag() time.Duration {
	return rep.r.Clock.Now().Sub(rep.ackTime).Truncate(time.Second)
}

// Pending reports whether there is something to send now.
func (rep *replica) Pending() bool {
	if rep.state == sendingDump {
		return rep.dumpSent < rep.sync.image.size()
	}
	return rep.state == online && rep.next < rep.r.stream.end
}

// Unsent appends the next bytes of the snapshot (sendBulkToSlave), or of the stream.
func (rep *replica) Unsent(pieces [][]byte, limit int) ([][]byte, error) {
	if rep.state == sendingDump {
		return rep.sync.image.read(pieces, rep.dumpSent, limit)
	}
	if err := rep.checkFit(); err != nil {
		return pieces, err
	}
	return rep.r.stream.read(pieces, rep.next, limit), nil
}

// Sent records that n more bytes have been written to the socket.
func (rep *replica) Sent(n int) {
	rep.r.stats.outputBytes += n
	if rep.state == online {
		rep.next += int64(n)
		return
	}
	rep.dumpSent, rep.lastMoved = rep.dumpSent+int64(n), rep.r.Clock.Now()
	rep.sync.progressed(rep)
}

// Size returns the bytes that count against the replica's output buffer limit. A replica
// that is no further behind than the backlog reaches costs no extra memory, so its part of
// the stream does not count.
func (rep *replica) Size() int {
	size := 0
	if behind := int(rep.r.stream.end - rep.next); rep.needsStream() && behind > rep.r.backlogSize() {
		size = behind
	}
	if rep.state == sendingDump {
		size += rep.sync.image.heldFrom(rep.dumpSent)
	}
	return size
}

func (rep *replica) drop(reason string) {
	rep.r.Log.Warningf("Disconnecting replica %s: %s", rep, reason)
	rep.client.Close()
}
