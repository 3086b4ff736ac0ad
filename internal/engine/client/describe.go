package client

import (
	"cmp"
	"fmt"
	"regexp"
	"time"

	"github.com/rubricdb/rubric/internal/sys/logging"
)

// Addr returns the peer's address as CLIENT LIST shows it.
func (c *Client) Addr() string {
	switch {
	case c.IsFake():
		return ""
	case c.Flags.Has(UnixSocket):
		return c.list.cfg.UnixSocket + ":0"
	default:
		return c.Peer().String()
	}
}

// LocalAddr returns the address that the client connected to.
func (c *Client) LocalAddr() string {
	if c.IsFake() || c.Flags.Has(UnixSocket) {
		return c.Addr()
	}
	addr, err := c.Conn.Local()
	if err != nil {
		return "?:0"
	}
	return addr.String()
}

// Describe returns the client's line of CLIENT LIST. The arguments live in the
// query buffer, so argv-mem is 0.
func (c *Client) Describe() string {
	r, t := &c.Reply, &c.traffic
	var watch, sharing, tail string
	if c.list.cfg.Dialect.ClientListHasLaterFields {
		shared := 0
		if c.source != nil {
			shared = c.outputSize()
		}
		watch = fmt.Sprintf(" watch=%d", c.Watched)
		sharing = fmt.Sprintf(" omem-shared=%d omem-unshared=%d", shared, c.outputSize()-shared)
		tail = fmt.Sprintf(" lib-name=%s lib-ver=%s io-thread=0 tot-net-in=%d tot-net-out=%d tot-cmds=%d "+
			"read-events=%d avg-pipeline-len-sum=%d avg-pipeline-len-cnt=%d",
			c.Library.Name, c.Library.Version, t.inputBytes, t.outputBytes, c.Commands, t.reads, t.requests, t.batches)
	}
	return fmt.Sprintf("id=%d addr=%s laddr=%s fd=%d name=%s age=%d idle=%d flags=%s db=%d "+
		"sub=%d psub=%d ssub=%d multi=%d%s qbuf=%d qbuf-free=%d argv-mem=0 multi-mem=%d "+
		"rbs=%d rbp=%d obl=%d oll=%d omem=%d%s tot-mem=%d events=%s cmd=%s user=%s redir=%d resp=%d%s",
		c.ID, c.Addr(), c.LocalAddr(), c.FD(), c.Name, c.Age()/time.Second, c.Idle()/time.Second, c.Flags.Letters(), c.DB,
		c.Channels, c.Patterns, c.ShardChannels, c.Queued, watch, c.querybuf.Len(), c.querybuf.Avail(), c.QueuedBytes,
		len(r.buf), r.peak, len(r.filled(nil)), r.chunks.Len(), c.outputSize(), sharing, c.memoryUsage(),
		c.events(), cmp.Or(c.LastCommand, "NULL"), c.UserName(), c.Redirect, r.Version, tail)
}

// DescribeForLog is Describe, less the names that hide-user-data-from-log hides.
func (c *Client) DescribeForLog() string {
	if !c.list.cfg.LogStyle.HideUserData {
		return c.Describe()
	}
	return regexp.MustCompile(` (name|user|lib-name|lib-ver)=[^ ]*`).ReplaceAllString(c.Describe(), " ${1}="+logging.Redacted)
}

// memoryUsage is the tot-mem of CLIENT LIST.
func (c *Client) memoryUsage() (n int) {
	if !c.IsFake() {
		n = c.Conn.MemoryUsage()
	}
	return n + c.querybuf.MemoryUsage(c.list.heap) + c.Reply.memoryUsage() + c.QueuedBytes + c.Records
}

func (c *Client) events() string {
	if c.Flags.Has(awaitsWrite) {
		return "rw"
	}
	return "r"
}

// FlagLetters are the letters that CLIENT LIST can filter by. Only Valkey's clients have the last two.
const FlagLetters = "OSMPxbtRBdcuAUreTINiE"

// Letters returns the flags as CLIENT LIST shows them.
func (f Flags) Letters() string {
	var s []byte
	for _, named := range [...]struct {
		flag   Flags
		letter byte
	}{
		{Monitor, 'O'}, {Replica, 'S'}, {Master, 'M'}, {PubSub, 'P'}, {Multi, 'x'}, {Blocked, 'b'},
		{Tracking, 't'}, {BrokenRedirect, 'R'}, {Broadcast, 'B'}, {DirtyCAS, 'd'},
		{CloseAfterReply, 'c'}, {resumed, 'u'}, {CloseASAP, 'A'}, {UnixSocket, 'U'}, {ReadOnly, 'r'}, {NoEvict, 'e'},
		{NoTouch, 'T'}, {ImportSource, 'I'},
	} {
		if f.Has(named.flag) {
			s = append(s, named.letter)
		}
	}
	return cmp.Or(string(s), "N")
}
