package memory

import (
	"fmt"
	runtimemetrics "runtime/metrics"

	"github.com/rubricdb/rubric/internal/admin/metrics"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
)

// A report holds the figures of one instant, in bytes.
type report struct {
	// Each of these includes the one before: the live blocks, the slabs that they
	// are in, the empty pages that are kept, and the rest of the process.
	used, active, resident, rss int
	rssKnown                    bool

	peak int
	// The memory that is in use but is not data.
	startup, clients, fileBuffers, buckets int
	backlog, replicas, clusterLinks        int
	scripts, functions                     int

	goHeap    int // Go's objects, live or not yet collected
	goRuntime int // all the memory that Go has taken from the system
}

func (a Accounts) report() report {
	r := report{
		used: a.Heap.Used(), active: a.Heap.Active(), resident: a.Heap.Resident(), peak: a.Metrics.PeakMemory(),
		startup: a.Metrics.StartupMemory(), clients: a.Clients.MemoryUsage(), fileBuffers: a.FileBuffers(),
		clusterLinks: a.ClusterLinks(),
	}
	r.backlog, r.replicas = a.Replication()
	r.scripts, r.functions = a.Scripts()
	r.rss, r.rssKnown = metrics.ResidentMemory()
	for _, db := range a.Keys.DBs() {
		keys, expires := db.BucketBytes()
		r.buckets += keys + expires
	}
	samples := []runtimemetrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	runtimemetrics.Read(samples)
	r.goHeap, r.goRuntime = int(samples[0].Value.Uint64()), int(samples[1].Value.Uint64()-samples[2].Value.Uint64())
	return r
}

// overhead returns the memory that is not data. The sum can be too high, because a
// channel or a key that several clients share counts for each of them.
func (r report) overhead() int {
	return min(r.startup+r.clients+r.fileBuffers+r.buckets+r.backlog+r.replicas+r.clusterLinks+r.scripts+r.functions, r.used)
}

func (r report) dataset() int { return r.used - r.overhead() }

func (r report) datasetPercent() float64 { return 100 * ratio(r.dataset(), r.used-r.startup) }

func ratio(a, b int) float64 { return float64(a) / float64(max(b, 1)) }

// RegisterInfo adds the accounts to INFO.
func (a Accounts) RegisterInfo(registry *info.Registry) {
	registry.Add(info.Memory, func(w *info.Writer) {
		r := a.report()
		w.Int("used_memory_overhead", r.overhead())
		w.Int("used_memory_dataset", r.dataset())
		w.Field("used_memory_dataset_perc", "%.2f%%", r.datasetPercent())
		w.Int("allocator_resident", r.resident)
		w.Field("allocator_rss_ratio", "%.2f", ratio(r.resident, r.active))
		w.Int("allocator_rss_bytes", r.resident-r.active)
		if r.rssKnown {
			w.Field("rss_overhead_ratio", "%.2f", ratio(r.rss, r.resident))
			w.Int("rss_overhead_bytes", r.rss-r.resident)
		}
		w.Bytes("mem_go_heap", r.goHeap)
		w.Bytes("mem_go_runtime", r.goRuntime)
	})
}

func (a Accounts) stats(c *command.Call) error {
	r, keys := a.report(), a.Keys.Len()
	f, length := fields{reply: c.Reply}, c.Reply.Defer()
	f.name("peak.allocated").Int(r.peak)
	f.name("total.allocated").Int(r.used)
	f.name("startup.allocated").Int(r.startup)
	f.name("replication.backlog").Int(r.backlog)
	f.name("clients.slaves").Int(r.replicas)
	f.name("clients.normal").Int(r.clients)
	f.name("cluster.links").Int(r.clusterLinks)
	f.name("aof.buffer").Int(r.fileBuffers)
	f.name("lua.caches").Int(r.scripts)
	f.name("functions.caches").Int(r.functions)
	a.databaseStats(&f)
	f.name("overhead.total").Int(r.overhead())
	f.name("keys.count").Int(keys)
	f.name("keys.bytes-per-key").Int(min(keys, 1) * (r.used - r.startup) / max(keys, 1))
	f.name("dataset.bytes").Int(r.dataset())
	f.name("dataset.percentage").Double(r.datasetPercent())
	f.name("peak.percentage").Double(100 * ratio(r.used, r.peak))
	f.name("allocator.allocated").Int(r.used)
	f.name("allocator.active").Int(r.active)
	f.name("allocator.resident").Int(r.resident)
	f.excess("allocator-fragmentation.ratio", "allocator-fragmentation.bytes", r.active, r.used)
	f.excess("allocator-rss.ratio", "allocator-rss.bytes", r.resident, r.active)
	if r.rssKnown {
		f.excess("rss-overhead.ratio", "rss-overhead.bytes", r.rss, r.resident)
		f.excess("fragmentation", "fragmentation.bytes", r.rss, r.used)
	}
	f.name("go.heap").Int(r.goHeap)
	f.name("go.runtime").Int(r.goRuntime)
	return c.Reply.SetMap(length, f.count)
}

func (a Accounts) databaseStats(f *fields) {
	for _, db := range a.Keys.DBs() {
		if db.Len() == 0 {
			continue
		}
		keys, expires := db.BucketBytes()
		f.name(fmt.Sprint("db.", db.ID())).Map(2)
		inner := fields{reply: f.reply}
		inner.name("overhead.hashtable.main").Int(keys)
		inner.name("overhead.hashtable.expires").Int(expires)
	}
}

// fields counts the pairs of a map as they are replied.
type fields struct {
	reply *client.Reply
	count int
}

// name starts a pair, and returns where its value goes.
func (f *fields) name(name string) *client.Reply {
	f.count++
	f.reply.BulkString(name)
	return f.reply
}

func (f *fields) excess(ratioName, bytesName string, whole, part int) {
	f.name(ratioName).Double(ratio(whole, part))
	f.name(bytesName).Int(whole - part)
}

func (a Accounts) mallocStats(c *command.Call) error {
	r := a.report()
	return c.Reply.Verbatim(fmt.Appendf(nil, `zmalloc
  in live blocks:      %12d
  free within slabs:   %12d
  in empty pages kept: %12d
Go runtime
  in objects:          %12d
  held in all:         %12d
`, r.used, r.active-r.used, r.resident-r.active, r.goHeap, r.goRuntime))
}
