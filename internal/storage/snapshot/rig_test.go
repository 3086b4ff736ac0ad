package snapshot_test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/storage/snapshot/snapshottest"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
	"github.com/rubricdb/rubric/internal/types/bitmap"
	"github.com/rubricdb/rubric/internal/types/datatype"
	"github.com/rubricdb/rubric/internal/types/stream"
	"github.com/rubricdb/rubric/rdb"
)

const patience = 20 * time.Second

// A rig is a server whose loop the test turns.
type rig struct {
	*commandtest.Server
	t        *testing.T
	loop     *ae.Loop
	jobs     *timeslice.Scheduler
	children *snapshottest.Spawner
	path     string

	withStreams, withFieldExpiry bool // among the keys that populate makes

	job    *snapshot.Job
	done   bool
	result error
}

func newServer(t *testing.T) *commandtest.Server {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	bitmap.Register(&s.Executor.Table)
	stream.Register(&s.Executor.Table, nil)
	return s
}

func newRig(t *testing.T) *rig {
	loop, err := ae.New()
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{Server: newServer(t), t: t, loop: loop, jobs: timeslice.NewScheduler(loop, time.Now), path: filepath.Join(t.TempDir(), "file")}
	r.children = &snapshottest.Spawner{FS: vfstest.New()}
	t.Cleanup(func() {
		if r.job != nil && !r.done {
			r.job.Cancel()()
		}
		loop.Close()
	})
	return r
}

func (r *rig) start(spec snapshot.Spec) {
	starter := snapshot.Starter{
		Loop: r.loop, Keys: r.Keys, Jobs: r.jobs, Config: r.Config, FS: r.children.FS, Spawn: r.children.Spawn,
	}
	spec.Path, r.done = r.path, false
	var err error
	r.job, err = starter.Start(spec, func(err error) { r.done, r.result = true, err })
	if err != nil {
		r.t.Fatal(err)
	}
}

// turn runs one turn of the loop, which waits at most that long for an event.
func (r *rig) turn(wait time.Duration) {
	timer := r.loop.CreateTimeEvent(wait, func() time.Duration { return ae.NoMore })
	defer r.loop.DeleteTimeEvent(timer)
	r.loop.SetBeforeSleep(func() {
		r.jobs.BeginTurn(time.Now())
		r.jobs.Run()
		r.loop.SetBeforeSleep(r.loop.Stop)
	})
	if err := r.loop.Main(); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) await(what string, holds func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); !holds(); r.turn(time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("waited in vain for %s", what)
		}
	}
}

// finish lets the job end, and compares its file with want.
func (r *rig) finish(want contents) {
	r.t.Helper()
	r.children.Last.Release()
	r.await("the job", func() bool { return r.done })
	if r.result != nil {
		r.t.Fatal(r.result)
	}
	r.expectFile(want)
}

func (r *rig) expectFile(want contents) {
	r.t.Helper()
	loaded := newServer(r.t)
	loaded.Keys.SetExpiryMode(keyspace.KeepExpired)
	if err := load(loaded, r.path); err != nil {
		r.t.Fatal(err)
	}
	got := contentsOf(loaded, want.at)
	for key := range maps.Keys(want.keys) {
		if got.keys[key] != want.keys[key] {
			r.t.Fatalf("%s is %q, want %q", key, got.keys[key], want.keys[key])
		}
	}
	if len(got.keys) != len(want.keys) {
		r.t.Fatalf("the file has %d keys, want %d", len(got.keys), len(want.keys))
	}
}

func (r *rig) expectNoFiles() {
	r.t.Helper()
	if entries, _ := os.ReadDir(filepath.Dir(r.path)); len(entries) > 0 {
		r.t.Errorf("left behind: %v", entries)
	}
}

// Feed sends the effects to the job as its tail.
func (r *rig) Feed(db int, effect []byte) {
	if !r.job.AppendTail(append(aof.AppendCommand(nil, []byte("SELECT"), []byte(strconv.Itoa(db))), effect...)) {
		r.t.Error("the tail has ended before the child caught up")
	}
}

func load(s *commandtest.Server, path string) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	in := bufio.NewReader(bytes.NewReader(content))
	if bytes.HasPrefix(content, []byte("REDIS")) {
		if err := loadRDB(s, rdb.NewReader(in)); !errors.Is(err, io.EOF) {
			return err
		}
	}
	for commands := aof.NewReader(in, 0); ; {
		args, err := commands.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if name := string(args[0]); name != "MULTI" && name != "EXEC" {
			if name == "SELECT" {
				s.Client.DB, _ = strconv.Atoi(string(args[1]))
			} else if reply := s.Raw(args...); reply[0] == '-' {
				return fmt.Errorf("%.40q: %s", args, reply)
			}
		}
	}
}

func loadRDB(s *commandtest.Server, r *rdb.Reader) error {
	for {
		record, err := r.Next()
		if err != nil {
			return err
		}
		if record.Kind != rdb.KindKey {
			continue
		}
		if !record.HasExpiry {
			record.ExpireAt = object.Never
		}
		o, err := snapshot.Values{Keys: s.Keys, Config: s.Config}.Read(r, record, record.Name, record.ExpireAt)
		if err != nil {
			return err
		}
		if !s.Keys.DB(record.DB).Load(o, false) {
			return fmt.Errorf("%q is there twice", o.Key())
		}
	}
}

// contents are the keys that are alive at some time.
type contents struct {
	at   int64
	keys map[string]string
}

func (r *rig) contents() contents { return contentsOf(r.Server, r.Clock.UnixMilli()) }

func contentsOf(s *commandtest.Server, at int64) contents {
	c, conn := contents{at, map[string]string{}}, s.Connect()
	for _, db := range s.Keys.DBs() {
		conn.Client.DB = db.ID()
		for o := range db.All() {
			if !o.Volatile() || o.ExpireAt() >= at {
				c.keys[fmt.Sprintf("%d:%s", db.ID(), o.Key())] = fmt.Sprint(o.Type(), o.Len(), o.ExpireAt(), checksum(s, conn, o))
			}
		}
	}
	return c
}

// checksum reads a value as commands do, and so shares no code with a snapshot.
func checksum(s *commandtest.Server, conn *commandtest.Conn, o *object.Object) (sum uint32) {
	switch store := s.Keys.Store(); o.Type() {
	case object.TypeString:
		sum = crc32.ChecksumIEEE(store.StringView(o).Bytes())
	case object.TypeList:
		for element := range store.ListView(o).All() {
			sum = 31*sum + crc32.ChecksumIEEE(element)
		}
	case object.TypeSet:
		for member := range store.SetView(o).All() {
			sum += crc32.ChecksumIEEE(member)
		}
	case object.TypeHash:
		for field, value := range store.HashView(o).All() {
			sum += crc32.ChecksumIEEE(field) * (crc32.ChecksumIEEE(value) + 2*uint32(store.HashView(o).Expiry(field)) | 1)
		}
	case object.TypeStream:
		sum = crc32.ChecksumIEEE(conn.Raw([]byte("XINFO"), []byte("STREAM"), o.Key(), []byte("FULL"), []byte("COUNT"), []byte("0")))
	default:
		sum = crc32.ChecksumIEEE(conn.Raw([]byte("ZRANGE"), o.Key(), []byte("0"), []byte("-1"), []byte("WITHSCORES")))
	}
	return sum
}
