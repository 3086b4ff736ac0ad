package replication

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/storage/persist"
	"github.com/rubricdb/rubric/internal/sys/dial"
)

// maxLine bounds a reply of the handshake.
const maxLine = 4 << 10

// An attempt is a connection with the master on its way to being in sync (syncWithMaster):
//
//	PING  →  AUTH, REPLCONF …  →  PSYNC  →  +CONTINUE                  →  master client
//	                                        +FULLRESYNC → dump → load  ↗
type attempt struct {
	r     *Replication
	dial  *dial.Attempt
	fd    int // -1 unless connected
	peer  netip.AddrPort
	heard time.Time

	in, out  []byte
	expected []func(line string) error // one for each reply to come
	transfer *transfer                 // nil until a full resync is agreed
}

func (r *Replication) connectWithMaster() {
	r.Log.Noticef("Connecting to MASTER %s", r.cfg.Master)
	a := &attempt{r: r, fd: -1, heard: r.Clock.Now()}
	a.dial = dial.Start(r.Loop, r.cfg.Master.Host, r.cfg.Master.Port, r.cfg.BindSourceAddr, a.connected)
	r.link.attempt, r.link.lastAttempt = a, a.heard
}

func (a *attempt) connected(fd int, peer netip.AddrPort, err error) {
	if a.fd, a.peer = fd, peer; err == nil {
		err = a.r.Loop.CreateFileEvent(fd, ae.Readable, func() { a.check(a.read()) })
	}
	if err == nil {
		a.r.Log.Noticef("MASTER <-> REPLICA sync started")
		a.ask(a.pinged, "PING")
		err = a.flush()
	}
	a.check(err)
}

// check ends the attempt after an error. The cron makes the next.
func (a *attempt) check(err error) {
	if r := a.r; err != nil && r.link.attempt == a {
		r.Log.Warningf("Synchronizing with MASTER %s: %v", r.cfg.Master, err)
		r.dropLink()
		if r.failover.state == handingOver {
			r.abortFailover("the target did not take over")
		}
	}
}

func (a *attempt) checkTimeout() {
	if !a.transfer.received() && a.r.Clock.Now().Sub(a.heard) > a.r.cfg.Timeout {
		a.check(errors.New("timeout"))
	}
}

func (a *attempt) cancel() {
	a.dial.Cancel()
	if a.fd != -1 {
		a.r.Loop.DeleteFileEvent(a.fd, ae.Readable|ae.Writable)
		anet.Close(a.fd)
		a.fd = -1
	}
	a.transfer.discard()
}

func (a *attempt) ask(answered func(line string) error, words ...string) {
	a.out, a.expected = append(a.out, request(words...)...), append(a.expected, answered)
}

func (a *attempt) flush() error {
	n, err := anet.Write(a.fd, a.out)
	if a.out = a.out[n:]; err != nil && !errors.Is(err, anet.ErrWouldBlock) {
		return err
	}
	if len(a.out) == 0 {
		a.r.Loop.DeleteFileEvent(a.fd, ae.Writable)
		return nil
	}
	return a.r.Loop.CreateFileEvent(a.fd, ae.Writable, func() { a.check(a.flush()) })
}

func (a *attempt) read() error {
	a.in = slices.Grow(a.in, fileChunk)
	n, err := anet.Read(a.fd, a.in[len(a.in):cap(a.in)])
	if errors.Is(err, anet.ErrWouldBlock) {
		return nil
	} else if err != nil {
		return fmt.Errorf("reading: %w", err)
	}
	a.in, a.heard = a.in[:len(a.in)+n], a.r.Clock.Now()
	if err := a.takeLines(); err != nil || a.fd == -1 {
		return err
	}
	if len(a.expected) == 0 {
		return a.receive()
	}
	return a.flush()
}

func (a *attempt) takeLines() error {
	for len(a.expected) > 0 {
		line, rest, whole := bytes.Cut(a.in, []byte("\n"))
		if len(line) > maxLine {
			return errors.New("its reply is too long")
		} else if !whole {
			return nil
		}
		// An empty line only says that the master is still at work.
		if a.in, line = rest, bytes.TrimSuffix(line, []byte("\r")); len(line) > 0 {
			answered := a.expected[0]
			a.expected = a.expected[1:]
			if err := answered(string(line)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *attempt) pinged(reply string) error {
	if word, _, _ := strings.Cut(reply, " "); reply[0] != '+' && word != "-NOAUTH" && word != "-NOPERM" {
		return fmt.Errorf("its reply to PING is %q", reply)
	}
	cfg := a.r.cfg
	switch {
	case cfg.MasterAuth != "" && cfg.MasterUser != "":
		a.ask(authenticated, "AUTH", cfg.MasterUser, cfg.MasterAuth)
	case cfg.MasterAuth != "":
		a.ask(authenticated, "AUTH", cfg.MasterAuth)
	}
	a.ask(a.configured, "REPLCONF", "listening-port", strconv.Itoa(cmp.Or(cfg.AnnouncePort, a.r.Config.Port)))
	if cfg.AnnounceIP != "" {
		a.ask(a.configured, "REPLCONF", "ip-address", cfg.AnnounceIP)
	}
	a.ask(a.slaveTryPartialResynchronization, "REPLCONF", "capa", "eof", "capa", "psync2")
	return nil
}

func authenticated(reply string) error {
	if reply[0] == '-' {
		return fmt.Errorf("Unable to AUTH to MASTER: %q", reply)
	}
	return nil
}

func (a *attempt) configured(reply string) error {
	if reply[0] == '-' {
		a.r.Log.Noticef("(Non critical) Master does not take a REPLCONF: %q", reply)
	}
	return nil
}

func (a *attempt) slaveTryPartialResynchronization(lastReply string) error {
	r, psync := a.r, []string{"PSYNC", "?", "-1"}
	if r.stream.active {
		psync = []string{"PSYNC", r.id, strconv.FormatInt(r.stream.end+1, 10)}
	}
	if r.failover.state == handingOver {
		psync = append(psync, "FAILOVER")
	}
	a.ask(a.psynced, psync...)
	return a.configured(lastReply)
}

func (a *attempt) psynced(reply string) error {
	r, words := a.r, strings.Split(reply, " ")
	switch {
	case words[0] == "+CONTINUE" && r.stream.active:
		r.Log.Noticef("MASTER <-> REPLICA sync: Master accepted a Partial Resynchronization.")
		if len(words) > 1 && len(words[1]) == idLength && words[1] != r.id {
			r.shiftReplicationID(words[1])
			r.disconnectReplicas()
		}
		r.handedOver()
		return a.follow()
	case words[0] == "+FULLRESYNC" && len(words) == 3 && len(words[1]) == idLength:
		offset, err := strconv.ParseUint(words[2], 10, 62)
		if err != nil {
			break
		}
		r.Log.Noticef("Full resync from master: %s:%d", words[1], offset)
		r.handedOver()
		a.transfer = &transfer{position: persist.Position{ID: words[1], Offset: int64(offset)}}
		a.expected = append(a.expected, a.announced)
		return nil
	}
	return fmt.Errorf("its reply to PSYNC is %q", reply)
}

// follow makes the master a client (replicationCreateMasterClient).
func (a *attempt) follow() error {
	r, fd := a.r, a.fd
	r.Loop.DeleteFileEvent(fd, ae.Readable|ae.Writable)
	a.fd = -1
	master, err := r.Clients.AdoptMaster(fd, a.peer, a.in, r)
	if err != nil {
		return err
	}
	master.DB = max(r.selected, 0)
	r.link.attempt, r.link.master, r.link.ackDue = nil, master, true
	r.applyRole()
	return nil
}
