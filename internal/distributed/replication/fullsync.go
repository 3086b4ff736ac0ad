package replication

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/storage/persist"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// A fullSync is a full resynchronization: one snapshot (an RDB dump), and the replicas
// that share it. The master sends them
//
//	+FULLRESYNC id offset
//	$length     dump              if the dump is saved to disk first
//	$EOF:mark   dump  mark        if it is diskless, and its length is not known yet
//
// and then the stream from that offset on. The writes that arrive meanwhile stay in the
// stream, which takes the place of the buffer that the book has for them.
type fullSync struct {
	r        *Replication
	replicas []*replica
	id       string
	offset   int64
	form     persist.DumpForm
	image    image
	complete bool // the image has all of the dump

	// For a diskless one.
	piped    *pipedImage
	mark     string
	pipe     int // -1 once it has ended
	watching bool
	childOK  bool
	chunk    []byte
}

// readAhead is how many bytes of a diskless dump may wait in memory for a replica.
const readAhead = 512 << 10

// startFullSyncIfDue starts a snapshot for the replicas that wait for one, unless a child
// is running (startBgsaveForReplication).
func (r *Replication) startFullSyncIfDue() {
	waiting := r.waitingReplicas()
	if len(waiting) == 0 || r.sync != nil || r.Files.Busy() {
		return
	}
	diskless := r.cfg.DisklessSync && !slices.ContainsFunc(waiting, func(rep *replica) bool { return !rep.takesEOF })
	// No one can join a diskless sync later, so it waits a little for more to come.
	enough := r.cfg.DisklessSyncMaxReplicas > 0 && len(waiting) >= r.cfg.DisklessSyncMaxReplicas
	if diskless && !enough && r.Clock.Now().Sub(waiting[0].lastMoved) < r.cfg.DisklessSyncDelay {
		return
	}

	s := &fullSync{r: r, id: r.id, offset: r.stream.end, form: waiting[0].form(), pipe: -1}
	var err error
	if diskless {
		r.Log.Noticef("Starting BGSAVE for SYNC with target: replicas sockets")
		s.piped, s.mark, s.chunk = &pipedImage{stream{heap: r.stream.heap}}, newID(), make([]byte, fileChunk)
		s.image = s.piped
		s.pipe, err = r.Files.StreamForReplicas(s.form, s.streamed)
	} else {
		r.Log.Noticef("Starting BGSAVE for SYNC with target: disk")
		s.image = new(fileImage)
		err = r.Files.SaveForReplicas(s.form, s.saved)
	}
	if err != nil {
		for _, rep := range waiting {
			r.Log.Warningf("BGSAVE for replica %s failed: %v", rep, err)
			rep.client.Reply.Raw([]byte("-ERR BGSAVE failed, replication can't continue\r\n"))
			rep.client.CloseWhenReplied()
		}
		return
	}
	r.sync = s
	if !r.cfg.IsReplica() {
		r.selected = -1
	}
	for _, rep := range waiting {
		s.add(rep)
	}
}

// waitingReplicas returns the replicas that wait for a snapshot, and want the same kind as
// the first of them.
func (r *Replication) waitingReplicas() (waiting []*replica) {
	for _, rep := range r.replicas {
		if rep.state == waitingForStart && !rep.gone() && (waiting == nil || rep.form() == waiting[0].form()) {
			waiting = append(waiting, rep)
		}
	}
	return waiting
}

// admits reports whether a replica that has just arrived can share this snapshot.
func (s *fullSync) admits(rep *replica) bool {
	return s.piped == nil && rep.form() == s.form && s.id == s.r.id && s.r.stream.has(s.offset)
}

func (s *fullSync) add(rep *replica) {
	s.replicas = append(s.replicas, rep)
	rep.sync, rep.next, rep.state = s, s.offset, waitingForEnd
	if rep.acks {
		rep.client.Reply.Status(fmt.Sprintf("FULLRESYNC %s %d", s.id, s.offset))
	}
	if s.piped != nil {
		s.beginDump(rep, "EOF:"+s.mark)
	}
}

func (s *fullSync) beginDump(rep *replica, header string) {
	rep.client.Reply.Raw([]byte("$" + header + "\r\n"))
	rep.state, rep.lastMoved = sendingDump, s.r.Clock.Now()
}

// remove takes a replica off the full resync. When none is left, the snapshot is cancelled
// and freed.
func (s *fullSync) remove(rep *replica) {
	s.replicas, rep.sync = slices.DeleteFunc(slices.Clone(s.replicas), func(other *replica) bool { return other == rep }), nil
	if len(s.replicas) > 0 {
		return
	}
	if s.r.sync == s {
		s.r.Files.CancelTransfer()
		s.end()
	}
	s.image.free()
}

// end allows the next snapshot to start. The replicas may still be reading this one.
func (s *fullSync) end() {
	s.closePipe()
	if s.r.sync == s {
		s.r.sync = nil
	}
}

func (s *fullSync) fail(err error) {
	s.end()
	for _, rep := range s.replicas {
		rep.drop("its snapshot has failed: " + err.Error())
	}
}

// saved is called when the child has written the dump to disk, and begins to send it
// (updateSlavesWaitingBgsave).
func (s *fullSync) saved(file vfs.File, size int64, err error) {
	if err != nil {
		s.fail(err)
		return
	}
	s.image, s.complete = &fileImage{file: file, length: size}, true
	s.end()
	for _, rep := range s.replicas {
		s.beginDump(rep, fmt.Sprint(size))
	}
}

// streamed is called when the child of a diskless sync has exited.
func (s *fullSync) streamed(err error) {
	if err != nil {
		s.fail(err)
		return
	}
	s.childOK = true
	s.finishIfWhole()
}

// finishIfWhole adds the end mark, once the child has succeeded and all its output is
// read. So a replica never takes a cut dump for a whole one.
func (s *fullSync) finishIfWhole() {
	if s.childOK && s.pipe == -1 && s.r.sync == s {
		s.piped.append([]byte(s.mark))
		s.complete = true
		s.end()
	}
}

// wantsMore reports whether to read on from the child. The dump goes at the pace of the
// slowest replica, so that none is dropped for being slow. Only one that has taken nothing
// for half of repl-timeout is left behind, before the others give up on the master.
func (s *fullSync) wantsMore() (wanted bool) {
	for _, rep := range s.replicas {
		if s.piped.end-rep.dumpSent < readAhead {
			wanted = true
		} else if s.r.Clock.Now().Sub(rep.lastMoved) < s.r.cfg.Timeout/2 {
			return false
		}
	}
	return wanted
}

// pace starts or stops reading from the child.
func (s *fullSync) pace() {
	if s.pipe == -1 {
		return
	}
	wanted := s.wantsMore()
	switch {
	case wanted == s.watching:
	case !wanted:
		s.watching = false
		s.r.Loop.DeleteFileEvent(s.pipe, ae.Readable)
	default:
		s.watching = true
		if err := s.r.Loop.CreateFileEvent(s.pipe, ae.Readable, s.readPipe); err != nil {
			s.abort(err)
		}
	}
}

func (s *fullSync) readPipe() {
	switch n, err := anet.Read(s.pipe, s.chunk); {
	case err == nil:
		s.piped.append(s.chunk[:n])
	case errors.Is(err, io.EOF):
		s.closePipe()
		s.finishIfWhole()
	case !errors.Is(err, anet.ErrWouldBlock):
		s.abort(err)
	}
}

func (s *fullSync) abort(err error) {
	s.fail(err)
	s.r.Files.CancelTransfer()
}

func (s *fullSync) closePipe() {
	if s.pipe != -1 {
		s.r.Loop.DeleteFileEvent(s.pipe, ae.Readable)
		anet.Close(s.pipe)
		s.pipe = -1
	}
}

// progressed is called when a replica has taken more of the dump. After the last byte, the
// replica goes on to the stream.
func (s *fullSync) progressed(rep *replica) {
	if s.piped != nil {
		slowest := slices.MinFunc(s.replicas, func(a, b *replica) int { return int(a.dumpSent - b.dumpSent) })
		s.piped.trim(slowest.dumpSent)
		s.pace()
	}
	if !s.complete || rep.Pending() {
		return
	}
	s.r.Log.Noticef("Synchronization with replica %s succeeded", rep)
	rep.state, rep.ackTime = online, s.r.Clock.Now()
	if s.piped != nil || rep.dumpOnly {
		rep.state = awaitingAck
	}
	s.remove(rep)
	if rep.dumpOnly {
		rep.client.CloseWhenReplied()
	}
}
