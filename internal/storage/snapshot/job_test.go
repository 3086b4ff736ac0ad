package snapshot_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
	"github.com/rubricdb/rubric/rdb"
)

// hugeString is more than the pipe and its queue take together.
const hugeString = 2 << 20

// fill makes a collection of n items with a command such as SADD.
func (r *rig) fill(name, key string, n, padding int) {
	args := [][]byte{[]byte(name), []byte(key)}
	for i := range n {
		if name == "ZADD" || name == "HSET" {
			args = append(args, fmt.Append(nil, float64(i)/7))
		}
		args = append(args, fmt.Append(nil, i, strings.Repeat("x", padding)))
	}
	r.Raw(args...)
}

// populate makes each type in both sizes, under the names that changes pick from.
func (r *rig) populate(random *rand.Rand) {
	for db := range 3 {
		r.Client.DB = db
		for i := range 100 {
			r.Do("SET k%d %d PX %d", i, i, 1+random.IntN(100))
		}
		for i, name := range []string{"RPUSH", "SADD", "HSET", "ZADD"} {
			r.fill(name, fmt.Sprint(name, 0), 5, random.IntN(2))
			if random.IntN(3) == 0 || i == db {
				r.fill(name, fmt.Sprint(name, 1), 1100, random.IntN(2)*30)
			}
		}
	}
	r.Client.DB = random.IntN(3)
	r.Do("SETRANGE APPEND1 %d end", 600<<10+random.IntN(1<<20))
	for i := 0; i < 50 && r.withFieldExpiry; i++ {
		r.Do("HSETEX HSET%d PX %d FIELDS 1 %d v", i%2, 1+random.IntN(100), i)
	}
	if !r.withStreams {
		return
	}
	for i := range 1000 {
		r.Do("XADD XADD1 %d f %s", i+1, strings.Repeat("x", 100))
	}
	r.Run("XGROUP CREATE XADD1 g 0\nXREADGROUP GROUP g c0 COUNT 600 STREAMS XADD1 >")
}

func randomChange(random *rand.Rand) string {
	names := [...]string{"RPUSH", "SADD", "HSET", "ZADD", "APPEND", "XADD", "k"}
	key := func() string { return names[random.IntN(len(names))] + strconv.Itoa(random.IntN(2)) }
	n, db, size := random.IntN(100), random.IntN(3), random.IntN(2)
	if n == 0 {
		return [...]string{"FLUSHDB", "FLUSHDB ASYNC", "FLUSHALL ASYNC"}[db]
	}
	changes := [...]string{
		"SET k{n} new", "INCR k{n}", "DEL k{n}", "GET k{n}", "APPEND k{n} x", "PERSIST k{n}", "SET new{n} v PX 20",
		"RPUSH RPUSH{size} {n}", "LPOP RPUSH{size}", "LSET RPUSH{size} -1 {n}", "LMOVE RPUSH0 RPUSH1 LEFT RIGHT",
		"RPOP RPUSH{size} {n}", "LSET RPUSH{size} {n}0 x", "LREM RPUSH{size} 0 {n}", "LINSERT RPUSH{size} AFTER {n} x", "LTRIM RPUSH1 {n} -{n}",
		"XADD XADD{size} * f {n}", "XTRIM XADD{size} MAXLEN 9{n}", "XDEL XADD{size} {n}", "XACK XADD{size} g {n}",
		"XREADGROUP GROUP g c{db} COUNT {n} STREAMS XADD{size} >", "XCLAIM XADD{size} g c{db} 0 {n}", "XGROUP DELCONSUMER XADD1 g c{db}",
		"ZREMRANGEBYRANK ZADD1 {n} {n}0", "ZPOPMAX ZADD{size}", "SETBIT APPEND1 {n}0001 1", "BITFIELD APPEND1 INCRBY u16 {n}4090 1",
		"SADD SADD{size} m{n}", "SPOP SADD{size}", "SISMEMBER SADD1 {n}", "SMOVE SADD1 SADD0 {n}",
		"HPEXPIRE HSET{size} {n} FIELDS 2 0 {n}", "HSETEX HSET{size} PX 9000 FIELDS 1 {n} v", "HPERSIST HSET{size} FIELDS 1 0",
		"HSET HSET{size} 0 {n}", "HGET HSET1 0", "ZINCRBY ZADD{size} 0.1 {n}", "ZPOPMIN ZADD{size}",
		"SETRANGE APPEND{size} {n}0000 x", "SWAPDB 0 {db}", "MOVE {key} {db}", "RENAME {key} {other}",
		"COPY {key} {other} DB {db} REPLACE", "UNLINK {key}", "SET {key} v", "PEXPIRE {key} {n}",
	}
	return strings.NewReplacer("{n}", strconv.Itoa(n), "{db}", strconv.Itoa(db), "{size}", strconv.Itoa(size),
		"{key}", key(), "{other}", key()).Replace(changes[random.IntN(len(changes))])
}

// disturb makes changes between turns of the loop, half of them as a script
// does. The child cannot finish meanwhile.
func (r *rig) disturb(random *rand.Rand) {
	script := r.Connect().Client
	for range 250 {
		r.Client.DB, script.DB = random.IntN(3), random.IntN(3)
		args := bytes.Fields([]byte(randomChange(random)))
		expires := string(args[0]) == "HPEXPIRE" || string(args[0]) == "HSETEX"
		if args[0][0] == 'X' && !r.withStreams || expires && !r.withFieldExpiry {
			continue
		}
		switch random.IntN(8) {
		case 0:
			r.turn(0)
			r.Keys.FreeGarbage(0)
		case 1:
			r.Clock.Advance(time.Millisecond)
			r.Keys.ActiveExpireCycle(0)
			r.Keys.ActiveExpireFields(0)
		case 2, 3, 4:
			r.Executor.Call(script, r.Executor.Lookup(args), args)
		default:
			r.Raw(args...)
		}
	}
}

func TestTheFileIsOneInstant(t *testing.T) {
	for name, spec := range map[string]snapshot.Spec{
		"version 6":         {RDB: rdb.Options{Version: 6, Checksum: true}},
		"version 10":        {RDB: rdb.Options{Version: 10, Checksum: true, Compress: true}},
		"version 12":        {RDB: rdb.Options{Version: 12}},
		"commands":          {Commands: true},
		"preamble and tail": {Tail: true},
		"commands and tail": {Commands: true, Tail: true},
	} {
		for seed := range uint64(3) {
			t.Run(fmt.Sprint(name, " ", seed), func(t *testing.T) {
				r, random := newRig(t), rand.New(rand.NewPCG(seed, uint64(len(name))))
				// Version 6 has no streams, and commands do not restore when a consumer was seen.
				r.children.Hold, r.withStreams = true, spec.RDB.Version == 10
				r.withFieldExpiry = spec.Commands || spec.RDB.Version == 12
				r.populate(random)
				if seed%2 == 0 {
					r.start(spec)
					r.disturb(random)
					r.job.Cancel()()
					r.expectNoFiles()
				}
				want := r.contents()
				r.start(spec)
				if spec.Tail {
					r.Executor.SetSink(command.ToAOF, r)
				}
				r.disturb(random)
				r.Executor.SetSink(command.ToAOF, nil)
				if spec.Tail {
					want = r.contents()
				}
				r.finish(want)
			})
		}
	}
}

func TestWriteAllWritesWhatIsAlive(t *testing.T) {
	r := newRig(t)
	r.populate(rand.New(rand.NewPCG(1, 1)))
	r.Clock.Advance(50 * time.Millisecond)
	for _, spec := range []snapshot.Spec{{RDB: rdb.Options{Version: 6}}, {}, {Commands: true}} {
		values := snapshot.Values{Keys: r.Keys, Config: r.Config}
		if err := vfs.WriteSynced(r.children.FS, r.path, func(f vfs.File) error { return values.WriteAll(f, spec) }); err != nil {
			t.Fatal(err)
		}
		want := r.contents()
		want.at = 0 // so that an expired key in the file would count
		r.expectFile(want)
	}
}

// stall starts a job whose child does not read, and that is in the middle of the
// key "huge". Database 1 has not been reached.
func (r *rig) stall(spec snapshot.Spec) contents {
	r.Do("SETRANGE huge %d x", hugeString)
	r.Client.DB = 1
	r.Do("SET small old")
	r.fill("SADD", "set", 2000, 0)
	r.Client.DB, r.children.Hold = 0, true
	want := r.contents()
	r.start(spec)
	for range 30 { // each takes a step at least, until the pipe is full
		r.turn(0)
	}
	return want
}

func TestAStalledChildPausesTheWalkAndNotTheClients(t *testing.T) {
	r := newRig(t)
	want := r.stall(snapshot.Spec{})
	for i := range 200 {
		r.Expect("INCR counter", fmt.Sprint(":", i+1))
		r.turn(0)
	}
	if sent, total := r.job.Progress(); sent != 0 || total != 3 || r.job.MemoryUsage() > 1<<20 {
		t.Errorf("%d of %d keys are sent, and %d bytes wait", sent, total, r.job.MemoryUsage())
	}
	r.finish(want)
}

func TestNoWriteWaitsForAChildThatHangs(t *testing.T) {
	r := newRig(t)
	want := r.stall(snapshot.Spec{})
	queued := r.job.MemoryUsage()
	r.Expect("APPEND huge more", fmt.Sprint(":", hugeString+5)) // which is half sent
	r.Expect(fmt.Sprintf("SETRANGE huge %d new", hugeString-9), fmt.Sprint(":", hugeString+5))
	r.Client.DB = 1 // which the walk has not reached
	r.Run(`
		SADD set new => :1
		SET small new => +OK
		RENAME set other => +OK
		SCARD other => :2001`)
	if held, _ := r.Keys.HeldBySnapshot(); r.job.MemoryUsage()+held > queued+300<<10 {
		t.Errorf("the writes made %d bytes wait and %d be held, where %d waited", r.job.MemoryUsage(), held, queued)
	}
	r.Expect("UNLINK other", ":1")
	r.finish(want)
}

// The child spills its bins to a file, and puts each together again.
func TestManyLargeValuesMayBeUnfinishedAtOnce(t *testing.T) {
	r := newRig(t)
	r.Client.DB = 2
	for i := range 40 {
		r.fill("SADD", fmt.Sprint("s", i), 600, 200)
	}
	r.Client.DB = 0
	want := r.stall(snapshot.Spec{})
	r.Client.DB = 2
	for member := range 500 {
		for i := range 40 {
			r.Expect(fmt.Sprintf("SREM s%d %d%s", i, member, strings.Repeat("x", 200)), ":1")
		}
	}
	r.Expect("DEL s3 s30", ":2")
	r.finish(want)
}

func TestTheEndOfAChildFreesWhatTheSnapshotHolds(t *testing.T) {
	for name, end := range map[string]func(*rig){
		"cancelled": func(r *rig) { r.job.Cancel()() },
		"killed": func(r *rig) {
			r.children.Last.Kill()
			r.await("the job", func() bool { return r.done })
			if r.result == nil {
				r.t.Error("the job has succeeded")
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.stall(snapshot.Spec{Tail: true})
			r.Expect("DEL huge", ":1")
			end(r)
			r.expectNoFiles()
			r.Keys.FreeAllGarbage()
			if r.Keys.Store().Heap.Used() > hugeString/2 {
				t.Errorf("%d bytes are in use", r.Keys.Store().Heap.Used())
			}
			r.Expect("APPEND huge more", ":4")
			want := r.contents()
			r.start(snapshot.Spec{})
			r.finish(want)
		})
	}
}

func TestEachFaultOfTheChildFailsTheJob(t *testing.T) {
	for n, fired := int64(1), true; fired; n++ {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			fired = false
			r, disk := newRig(t), vfstest.New()
			var ops atomic.Int64
			var last atomic.Value
			disk.SetHook(func(op vfstest.Op) error {
				if last.Swap(op) != op && ops.Add(1) == n { // the first of a run of writes stands for all
					return syscall.ENOSPC
				}
				return nil
			})
			r.children.FS = disk
			r.Client.DB = 1
			r.Do("SETRANGE big 300000 x")
			r.Client.DB = 0
			r.stall(snapshot.Spec{Tail: true})
			r.Executor.SetSink(command.ToAOF, r)
			r.Client.DB = 1
			r.Do("DEL big") // which takes both scratch files
			r.children.Last.Release()
			r.await("the job", func() bool { return r.done })
			fired = ops.Load() >= n
			if !fired {
				r.finish(r.contents())
			} else if r.expectNoFiles(); !errors.Is(r.result, syscall.ENOSPC) || disk.OpenFiles() > 0 {
				t.Errorf("got %v, and %d files are open", r.result, disk.OpenFiles())
			}
		})
	}
}

func TestJobsLeaveNoDescriptorOrGoroutine(t *testing.T) {
	r := newRig(t)
	r.Do("SET k v")
	descriptors := func() int {
		open, _ := os.ReadDir("/dev/fd")
		return len(open)
	}
	r.start(snapshot.Spec{})
	r.finish(r.contents())
	hadDescriptors, hadGoroutines := descriptors(), runtime.NumGoroutine()
	for i := range 12 {
		r.start(snapshot.Spec{Tail: i%2 == 0})
		r.turn(0)
		switch i % 3 {
		case 0:
			r.job.Cancel()()
			continue
		case 1:
			r.children.Last.Kill()
		}
		r.await("the job", func() bool { return r.done })
	}
	r.await("all to be released", func() bool {
		return descriptors() <= hadDescriptors && runtime.NumGoroutine() <= hadGoroutines
	})
}

func TestTheWalkEndsThoughTheTailKeepsThePipeFull(t *testing.T) {
	r := newRig(t)
	r.Do("SET k v")
	r.start(snapshot.Spec{Tail: true})
	flood := make([]byte, 3<<20)
	r.await("the walk", func() bool {
		if r.job.MemoryUsage() < len(flood) {
			r.job.AppendTail(flood)
		}
		sent, total := r.job.Progress()
		return sent == total
	})
}

func TestTheChildRefusesAStreamThatEndsEarly(t *testing.T) {
	r := newRig(t)
	r.Do("SET k v")
	r.fill("ZADD", "z", 2, 70)
	stream, spawn := make(chan []byte, 1), r.children.Spawn
	starter := snapshot.Starter{Loop: r.loop, Keys: r.Keys, Jobs: r.jobs, Config: r.Config, FS: r.children.FS}
	starter.Spawn = func(spec snapshot.Spec, pipe *os.File) (snapshot.Child, error) {
		go func() {
			defer pipe.Close()
			var all bytes.Buffer
			_, _ = all.ReadFrom(pipe)
			stream <- all.Bytes()
		}()
		r.children.Hold = true
		return spawn(spec, nil)
	}
	job, err := starter.Start(snapshot.Spec{Path: r.path}, nil)
	if err != nil {
		t.Fatal(err)
	}
	r.await("the stream", func() bool { return len(stream) > 0 })
	job.Cancel()()
	whole := <-stream
	run := func(b []byte) error {
		return snapshot.RunChild(r.children.FS, snapshot.Spec{Path: r.path}, bytes.NewReader(b), nil)
	}
	for n := range whole {
		if run(whole[:n]) == nil {
			t.Fatalf("%d of %d bytes pass for a snapshot", n, len(whole))
		}
	}
	r.expectNoFiles()
	if err := run(whole); err != nil {
		t.Fatal(err)
	}
	r.expectFile(r.contents())
}
