package persist

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
)

// Each scenario is run once for every operation on the disk and every way in which
// that can fail. Its writes push 1, 2, 3… on a list, so that one which is lost or
// applied twice shows. After each step, a server is started on all that a power
// cut could have left.

const (
	always    = "--appendonly yes --appendfsync always"
	everysec  = "--appendonly yes --appendfsync everysec"
	neverSync = "--appendonly yes --appendfsync no"
)

type scenario struct {
	name, settings string
	run            func(*trial)
}

func scenarios() []scenario {
	writes := func(s *trial) {
		for range 3 {
			s.write()
			s.tick()
		}
	}
	shutdown := func(s *trial) {
		s.write()
		s.pass(time.Second) // under everysec, a sync is now under way
		s.write()
		s.shutdown()
	}
	return []scenario{
		{"SAVE", "--save 900 1", func(s *trial) { s.write(); s.save(); s.write() }},
		{"BGSAVE", "--save 900 1", func(s *trial) { s.write(); s.bgsave(); s.write() }},
		{"BGSAVE beside the AOF", always, (*trial).bgsave},
		{"always", always, writes},
		{"everysec", everysec, writes},
		{"no", neverSync, writes},
		{"rewrite under always", always, func(s *trial) { s.rewriteWith("BGREWRITEAOF") }},
		{"rewrite as commands", everysec + " --aof-use-rdb-preamble no", func(s *trial) { s.rewriteWith("BGREWRITEAOF") }},
		{"turning on", "--appendfsync always", func(s *trial) { s.rewriteWith("CONFIG SET appendonly yes") }},
		{"start-up", always, func(s *trial) { s.reboot(always); s.write() }},
		{"start-up from a dump", "", func(s *trial) { s.reboot(always); s.write() }},
		{"start-up after a kill", always, func(s *trial) {
			// No later server can tell that bytes which it reads failed to sync.
			s.spared = vfstest.Truncate
			s.rewriteWith("BGREWRITEAOF")
			s.reboot(always)
			s.write()
		}},
		{"shutdown with save points", "--save 900 1", shutdown},
		{"shutdown under everysec", everysec, shutdown},
		{"shutdown under no", neverSync, shutdown},
		{"shutdown while turning on", "", func(s *trial) { s.do("CONFIG SET appendonly yes"); shutdown(s) }},
	}
}

// A fault fails one operation, and if it is lasting all that follow.
type fault struct {
	name    string
	err     error
	lasting bool
}

func TestEveryFaultOfTheDisk(t *testing.T) {
	recovered := recoveries{}
	for _, sc := range scenarios() {
		for _, f := range []fault{
			{"ENOSPC", syscall.ENOSPC, true},
			{"EIO", syscall.EIO, false},
			{"short write", vfstest.Short{Err: syscall.ENOSPC}, false},
		} {
			for n, struck := 1, true; struck; n++ {
				t.Run(fmt.Sprintf("%s/%s/%d", sc.name, f.name, n), func(t *testing.T) {
					struck = false
					s := &trial{rig: start(t, sc.settings), recovered: recovered, fault: f, countdown: n}
					s.play(sc)
					struck = s.countdown <= 0
					if n == 1 && !struck {
						t.Error("the scenario does not use the disk")
					}
				})
			}
		}
	}
}

// A trial is one run of a scenario.
type trial struct {
	*rig
	recovered recoveries

	fault     fault
	spared    vfstest.Kind
	mu        sync.Mutex
	countdown int

	sent         int
	acknowledged []int
	// What a power cut must leave in each file.
	inDump, inAOF []int
	// What it had to leave there before the last step.
	wasInDump, wasInAOF []int
}

func (s *trial) strike(op vfstest.Op) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, short := s.fault.err.(vfstest.Short); short && op.Kind != vfstest.Write || op.Kind == s.spared { //nolint:errorlint // not wrapped
		return nil
	}
	s.countdown--
	if s.countdown == 0 || s.countdown < 0 && s.fault.lasting {
		return s.fault.err
	}
	return nil
}

func (s *trial) play(sc scenario) {
	s.children.Hold = true
	s.write()
	s.save()
	s.disk.SetHook(s.strike)
	sc.run(s)
	if !s.stopping {
		s.recover()
	}
	s.kill()
	s.expectNoTemporaryFiles()
}

// recover clears the fault. Without further help the server must then take
// writes again, and be able to store them all.
func (s *trial) recover() {
	s.settle()
	s.disk.SetHook(nil)
	s.Clock.Advance(retryDelay)
	s.tick()
	if !s.write() {
		s.t.Fatal("writes are still refused")
	}
	s.expect("PING", "+PONG")
	s.tick()
	if s.aof.enabled && !s.stored() {
		s.t.Error("the AOF has not caught up")
	}
	s.shutdown()
	if !s.stopping {
		s.t.Error("the server cannot shut down")
	}
}

func (s *trial) stored() bool {
	return s.aof.file != nil && s.aof.buf.Len() == 0 && s.aof.refusal() == nil
}

// write makes two in one turn, the second of them a transaction.
func (s *trial) write() (acknowledged bool) {
	a, b, c := s.sent+1, s.sent+2, s.sent+3
	s.sent = c
	got := s.do(fmt.Sprintf("RPUSH log %d;MULTI;RPUSH log %d;RPUSH log %d;EXEC", a, b, c))
	acknowledged = !strings.Contains(got, "(error)")
	if acknowledged {
		s.acknowledged = append(s.acknowledged, a, b, c)
		// Until the first rewrite has ended there is no AOF to promise anything.
		if s.aof.enabled && s.Config.AppendFsync == config.FsyncAlways && (s.aof.file != nil || s.rewrite.failures > 0) {
			s.inAOF = s.acknowledged
		}
	} else if !strings.HasPrefix(got, "(error) MISCONF") || strings.Contains(got, "[") {
		s.t.Errorf("got %s", got)
	}
	s.check()
	return acknowledged
}

// tick lets a second pass, in which everysec must have synced.
func (s *trial) tick() {
	s.pass(time.Second)
	s.settle()
	if s.stored() && s.Config.AppendFsync != config.FsyncNo {
		s.inAOF = s.acknowledged
	}
	s.check()
}

func (s *trial) save() {
	if s.do("SAVE") == "+OK" {
		s.inDump = s.acknowledged
	}
	s.check()
}

func (s *trial) bgsave() {
	before := s.acknowledged
	s.expect("BGSAVE", "+Background saving started")
	s.write()
	s.settle()
	if s.rdb.failures == 0 {
		s.inDump = before
	} else if len(s.Config.Save) > 0 && s.write() {
		s.t.Error("a write is taken after a failed save")
	}
	s.check()
}

// rewriteWith writes in each phase of a rewrite: to the tail, to the rewrite
// buffer, and to the new file.
func (s *trial) rewriteWith(request string) {
	s.expect(request, "+…")
	s.write()
	child := s.children.Last
	child.Start()
	s.turnUntil("the child", child.Finished)
	s.write()
	s.settle()
	if s.rewrite.failures == 0 {
		s.inAOF = s.acknowledged
	}
	s.check()
	s.write()
}

func (s *trial) shutdown() {
	s.do("SHUTDOWN")
	if s.stopping && s.aof.enabled {
		s.inAOF = s.acknowledged
	}
	if s.stopping && len(s.Config.Save) > 0 {
		s.inDump = s.acknowledged
	}
	s.check()
}

// reboot kills the server, and starts it again. If that fails, the fault is cleared.
func (s *trial) reboot(settings string) {
	for _, mayFail := range []bool{true, false} {
		s.kill()
		s.rig = newRig(s.t, s.disk, s.Config.Dir, settings)
		err := s.Load()
		if err == nil {
			break
		}
		s.disk.SetHook(nil)
		if !mayFail {
			s.t.Fatal(err)
		}
	}
	s.inAOF = s.acknowledged
	s.check()
}

func (s *trial) check() {
	s.t.Helper()
	now := s.disk.PowerCut()
	for _, image := range s.disk.TakeHistory() {
		s.expectIn(image, rdbFile, s.wasInDump)
		s.expectIn(image, aofFile, s.wasInAOF)
	}
	s.expectIn(now, rdbFile, s.inDump)
	s.expectIn(now, aofFile, s.inAOF)
	s.wasInDump, s.wasInAOF = s.inDump, s.inAOF
}

func (s *trial) expectIn(image vfstest.Image, kind fileKind, want []int) {
	s.t.Helper()
	var got []int
	if content, found := image[s.path(kind)]; found {
		var err error
		if got, err = s.recovered.load(s.t, filepath.Base(s.path(kind)), content); err != nil {
			s.t.Fatalf("after a power cut: %v\n%q", err, content)
		}
	}
	lost := slices.ContainsFunc(want, func(n int) bool { return !slices.Contains(got, n) })
	if lost || !slices.IsSorted(got) || len(slices.Compact(slices.Clone(got))) != len(got) {
		s.t.Fatalf("after a power cut the %s has %v, want %v", kind, got, want)
	}
}

// recoveries remembers what each file has loaded to, since most come up often.
type recoveries map[[2]string][]int

func (known recoveries) load(t *testing.T, name, content string) ([]int, error) {
	if log, found := known[[2]string{name, content}]; found {
		return log, nil
	}
	dir := shortTempDir(t)
	must(t, vfstest.Image{name: content}.Restore(dir))
	r := newRig(t, vfstest.New(), dir, always)
	defer r.kill()
	if err := r.Load(); err != nil {
		return nil, err
	}
	var log []int
	for element := range strings.FieldsSeq(strings.Trim(r.do("LRANGE log 0 -1"), "[]")) {
		n, err := strconv.Atoi(element)
		must(t, err)
		log = append(log, n)
	}
	known[[2]string{name, content}] = log
	return log, nil
}
