package memory

import (
	"fmt"
	runtimemetrics "runtime/metrics"

	"github.com/rubricdb/rubric/internal/admin/metrics"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
)

// A report is the accounts at one instant, in bytes.
type report struct {
	// Each of these includes the one before: the live blocks, the slabs that they
	// are in, the empty pages that are kept, and the rest of the process.
	used, active, resident, rss int
	rssKnown                    bool

	peak int
	// What is in use but is no data.
	startup, clients, fileBuffers, backlog, buckets int

	goHeap    int // Go's objects, live or not yet collected
	goRuntime int // all that Go holds of the system's memory
}

func (a Accounts) report() report {
	r := report{
		used: a.Heap.Used(), active: a.Heap.Active(), resident: a.Heap.Resident(), peak: a.Metrics.PeakMemory(),
		startup: a.Metrics.StartupMemory(), clients: a.Clients.MemoryUsage(), fileBuffers: a.FileBuffers(), backlog: a.Backlog(),
	}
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

// overhead is capped because the clients' figure includes their queued
// transactions, which need not be in the heap.
func (r report) overhead() int {
	return min(r.startup+r.clients+r.fileBuffers+r.backlog+r.buckets, r.used)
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
	f.name("clients.normal").Int(r.clients)
	f.name("aof.buffer").Int(r.fileBuffers)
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
