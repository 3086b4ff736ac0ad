package persist

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/admin/debug"
	"github.com/rubricdb/rubric/internal/admin/servercmd"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/storage/snapshot/snapshottest"
	"github.com/rubricdb/rubric/internal/sys/clock"
	sockets "github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
	"github.com/rubricdb/rubric/internal/types/datatype"
	"github.com/rubricdb/rubric/zmalloc"
)

const patience = 20 * time.Second

// A rig is a server on a stopped clock, whose loop and cron the test turns.
type rig struct {
	*Persistence
	*conn    // the first connection
	t        *testing.T
	disk     *vfstest.Disk
	children *snapshottest.Spawner
	info     info.Registry
	socket   string
	stopping bool
	stalled  atomic.Bool // see stallNext
	// kill ends the server without a shutdown, and checks that nothing leaks.
	kill func()
}

// shortTempDir is t.TempDir with a path that is short enough for a Unix socket.
func shortTempDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "rubric")
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start returns a server that has loaded an empty directory. Settings are as on
// the command line, and there are no save points unless they say so.
func start(t *testing.T, settings string) *rig {
	r := newRig(t, vfstest.New(), shortTempDir(t), settings)
	must(t, r.Load())
	return r
}

// restart kills the server, and starts another on its files.
func (r *rig) restart(settings string) *rig {
	r.t.Helper()
	r.kill()
	next := newRig(r.t, r.disk, r.Config.Dir, settings)
	must(r.t, next.Load())
	return next
}

// afterPowerCut starts another server on what a power cut would leave now.
func (r *rig) afterPowerCut(settings string) *rig {
	r.t.Helper()
	dir := shortTempDir(r.t)
	must(r.t, r.disk.PowerCut().Restore(dir))
	next := newRig(r.t, vfstest.New(), dir, settings)
	must(r.t, next.Load())
	return next
}

func newRig(t *testing.T, disk *vfstest.Disk, dir, settings string) *rig {
	cfg, _, err := config.Load(strings.Fields("--enable-debug-command yes --enable-protected-configs yes "+settings), nil)
	must(t, err)
	cfg.Dir = dir
	if !strings.Contains(settings, "--save") {
		cfg.Save = nil
	}
	loop, err := ae.New()
	must(t, err)
	heap, clk, log := zmalloc.NewHeap(), clock.Stopped(time.UnixMilli(commandtest.Epoch)), logging.Discard()
	keys, clients := keyspace.New(heap, cfg, clk), client.NewList(heap, cfg, clk, log)
	r := &rig{t: t, disk: disk, children: &snapshottest.Spawner{FS: disk}, socket: filepath.Join(dir, "socket")}
	r.Persistence = New(Parts{
		Starter: snapshot.Starter{
			Loop: loop, Jobs: timeslice.NewScheduler(loop, time.Now), Keys: keys, Config: cfg, FS: disk, Spawn: r.children.Spawn,
		},
		Executor: command.NewExecutor(keys, clients, cfg, clk, log),
		Clients:  clients, Clock: clk, Log: log, WhileLoading: r.whileLoading,
	})
	r.register()
	network := sockets.NewNetwork(loop, heap, log)
	listener, err := network.ListenUnix(r.socket, 0, 64)
	must(t, err)
	must(t, clients.Serve(listener))
	r.kill = sync.OnceFunc(func() {
		listener.Close()
		network.Close()
		r.release()
	})
	t.Cleanup(r.kill)
	r.conn = r.connect()
	return r
}

func (r *rig) register() {
	table := &r.Executor.Table
	datatype.Register(table)
	clientcmd.Register(table, r.Clients)
	multi.New(r.Executor, r.Keys, r.Clients, r.Keys.Store().Heap).Register(table)
	servercmd.Config{Info: &r.info, Log: r.Log}.Register(table)
	servercmd.Server{Info: &r.info, Clock: r.Clock, Shutdown: func(flags config.ShutdownFlags) error {
		err := r.Shutdown(flags)
		r.stopping = err == nil
		return err
	}}.Register(table)
	debug.Register(table, r.Log)
	r.Register(table)
	r.RegisterInfo(&r.info)
}

func (r *rig) release() {
	heap := r.Keys.Store().Heap
	if err := r.Keys.Audit(); err != nil {
		r.t.Error(err)
	}
	r.Close()
	r.Clients.Close()
	r.Keys.Close()
	if heap.Used() != 0 {
		r.t.Errorf("%d bytes are left in the heap", heap.Used())
	}
	r.await("the files to be closed", func() bool { return r.disk.OpenFiles() == 0 }, runtime.Gosched)
	r.Loop.Close()
	heap.Close()
}

func (r *rig) writeReplies() {
	if !r.stopping {
		r.FlushAppendOnlyFile()
	}
	r.Clients.WriteReplies()
	r.Clients.FreeClosed()
}

func (r *rig) whileLoading() (stop bool) {
	r.Loop.ProcessFileEvents()
	r.writeReplies()
	return r.stopping
}

// turn handles the events that are ready, and writes the replies.
func (r *rig) turn() {
	r.turnWithin(0)
}

// turnWithin is turn that waits so long for an event.
func (r *rig) turnWithin(wait time.Duration) {
	defer r.Loop.DeleteTimeEvent(r.Loop.CreateTimeEvent(wait, func() time.Duration { return ae.NoMore }))
	r.Loop.SetBeforeSleep(func() {
		r.Jobs.BeginTurn(time.Now())
		r.Jobs.Run()
		r.Loop.SetBeforeSleep(r.Loop.Stop)
	})
	must(r.t, r.Loop.Main())
	r.Clients.ProcessResumed()
	r.writeReplies()
}

// pass lets time pass, and runs the cron once.
func (r *rig) pass(d time.Duration) {
	r.Clock.Advance(d)
	r.Cron()
	r.turn()
}

func (r *rig) await(what string, holds func() bool, step func()) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); !holds(); step() {
		if time.Now().After(deadline) {
			r.t.Fatalf("waited in vain for %s", what)
		}
	}
}

func (r *rig) turnUntil(what string, holds func() bool) {
	r.t.Helper()
	r.await(what, holds, func() { r.turnWithin(time.Millisecond) })
}

// settle lets the work in the background end.
func (r *rig) settle() {
	r.t.Helper()
	if child := r.children.Last; child != nil {
		child.Release()
	}
	r.turnUntil("the background", func() bool { return !r.busy() && r.aof.syncing == nil })
	r.background.Wait()
}

// expectInfo checks fields that are given as "name:value".
func (r *rig) expectInfo(fields ...string) {
	r.t.Helper()
	lines := strings.Fields(string(r.info.Render([]string{"persistence"})))
	for _, field := range fields {
		if !slices.Contains(lines, field) {
			r.t.Errorf("no %s in %s", field, lines)
		}
	}
}

func (r *rig) read(kind fileKind) string {
	content, _ := os.ReadFile(r.path(kind))
	return string(content)
}

func (r *rig) expectNoTemporaryFiles() {
	r.t.Helper()
	if left, _ := filepath.Glob(filepath.Join(r.Config.Dir, "temp-*")); len(left) > 0 {
		r.t.Errorf("left behind: %s", left)
	}
}

// failing has the operations of a kind on a file fail, until the hook is replaced.
// An empty name is any.
func (r *rig) failing(kind vfstest.Kind, name string, err error) {
	r.disk.SetHook(func(op vfstest.Op) error {
		if op.Kind == kind && (name == "" || op.Name == name) {
			return err
		}
		return nil
	})
}

// A conn is a client on a socket, since a fake one is never acknowledged.
type conn struct {
	rig *rig
	fd  int
}

func (r *rig) connect() *conn {
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	must(r.t, err)
	r.t.Cleanup(func() { unix.Close(fd) })
	must(r.t, unix.Connect(fd, &unix.SockaddrUnix{Name: r.socket}))
	must(r.t, unix.SetNonblock(fd, true))
	r.turn()
	return &conn{r, fd}
}

// send sends requests, which are separated by semicolons.
func (c *conn) send(requests string) {
	_, err := anet.Write(c.fd, fmt.Appendln(nil, strings.ReplaceAll(requests, ";", "\n")))
	must(c.rig.t, err)
}

// received returns the replies that have come, as commandtest.Show writes them.
func (c *conn) received() string {
	buf := make([]byte, 8<<10)
	n, _ := anet.Read(c.fd, buf)
	return commandtest.Show(buf[:max(n, 0)])
}

func (c *conn) do(requests string) string {
	c.send(requests)
	c.rig.turn()
	return c.received()
}

// expect checks the replies. A want that ends in … is their start.
func (c *conn) expect(requests, want string) {
	c.rig.t.Helper()
	got := c.do(requests)
	if start, cut := strings.CutSuffix(want, "…"); got != want && (!cut || !strings.HasPrefix(got, start)) {
		c.rig.t.Errorf("%s\n got %s\nwant %s", requests, got, want)
	}
}

// stallNext holds up the next operation of a kind until release is called, and
// then gives it that result.
func (r *rig) stallNext(kind vfstest.Kind, result error) (release func()) {
	reached, gate := make(chan struct{}), make(chan struct{})
	r.disk.SetHook(func(op vfstest.Op) error {
		if op.Kind != kind || r.stalled.Swap(true) {
			return nil
		}
		close(reached)
		<-gate
		return result
	})
	return func() {
		<-reached
		close(gate)
	}
}

// count counts the operations of a kind from now on.
func (r *rig) count(kind vfstest.Kind) *atomic.Int64 {
	n := new(atomic.Int64)
	r.disk.SetHook(func(op vfstest.Op) error {
		if op.Kind == kind {
			n.Add(1)
		}
		return nil
	})
	return n
}
