// Package metrics samples the server as a whole, and writes the parts of INFO
// that are about the process: its identity, memory, processor time and rates.
package metrics

import (
	"crypto/rand"
	"encoding/hex"
	"os"
	"runtime"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/zmalloc"
)

// Metrics are the figures of one server.
type Metrics struct {
	heap     *zmalloc.Heap
	cfg      *config.Config
	clock    *clock.Clock
	executor *command.Executor

	runID         string
	started       time.Time
	startupMemory int
	peakMemory    int
	peakTime      time.Time

	turns              int // of the event loop
	commands, turnRate rate
	traffic            []traffic
}

// A traffic is a count of bytes, whose rate is a field of INFO.
type traffic struct {
	field string
	bytes func() int
	rate
}

// New starts measuring.
func New(h *zmalloc.Heap, cfg *config.Config, clk *clock.Clock, clients *client.List, x *command.Executor) *Metrics {
	var id [20]byte
	_, _ = rand.Read(id[:]) // it cannot fail
	m := &Metrics{
		heap: h, cfg: cfg, clock: clk, executor: x,
		runID: hex.EncodeToString(id[:]), started: clk.Now(), startupMemory: h.Used(),
	}
	m.AddTraffic("instantaneous_input_kbps", func() int { return clients.Stats.InputBytes })
	m.AddTraffic("instantaneous_output_kbps", func() int { return clients.Stats.OutputBytes })
	return m
}

// AddTraffic adds a field to INFO that shows how fast a count of bytes grows.
func (m *Metrics) AddTraffic(field string, bytes func() int) {
	m.traffic = append(m.traffic, traffic{field: field, bytes: bytes})
}

// CountTurn is called for each turn of the event loop.
func (m *Metrics) CountTurn() { m.turns++ }

// Sample is called by serverCron. It updates the rates (the book's
// trackOperationsPerSecond) and the peak of memory (stat_peak_memory).
func (m *Metrics) Sample() {
	now := m.clock.Now()
	m.commands.sample(now, m.executor.Processed())
	m.turnRate.sample(now, m.turns)
	for i, t := range m.traffic {
		m.traffic[i].sample(now, t.bytes())
	}
	m.PeakMemory()
}

// PeakMemory returns the highest used_memory that was seen.
func (m *Metrics) PeakMemory() int {
	if used := m.heap.Used(); used > m.peakMemory {
		m.peakMemory, m.peakTime = used, m.clock.Now()
	}
	return m.peakMemory
}

// StartupMemory returns what was in use before any client or key.
func (m *Metrics) StartupMemory() int { return m.startupMemory }

// RegisterInfo adds the figures to INFO.
func (m *Metrics) RegisterInfo(r *info.Registry) {
	r.Add(info.Server, m.writeServer)
	r.Add(info.Memory, m.writeMemory)
	r.Add(info.CPU, writeCPU)
	r.Add(info.Stats, func(w *info.Writer) {
		w.Int("instantaneous_ops_per_sec", int(m.commands.perSecond()))
		w.Int("eventloop_cycles", m.turns)
		w.Int("instantaneous_eventloop_cycles_per_sec", int(m.turnRate.perSecond()))
		for _, t := range m.traffic {
			w.Field(t.field, "%.2f", t.perSecond()/1024)
		}
	})
	r.OnResetStats(func() {
		m.turns, m.commands, m.turnRate = 0, rate{}, rate{}
		for i := range m.traffic {
			m.traffic[i].rate = rate{}
		}
	})
}

func (m *Metrics) writeServer(w *info.Writer) {
	w.String("redis_version", m.cfg.Dialect.Version)
	w.String("rubric_version", version.Rubric)
	w.String("redis_mode", m.cfg.Mode())
	if zone := m.cfg.AvailabilityZone; zone != "" {
		w.String("availability_zone", zone)
	}
	var name unix.Utsname
	if unix.Uname(&name) == nil {
		w.Field("os", "%s %s %s", unix.ByteSliceToString(name.Sysname[:]),
			unix.ByteSliceToString(name.Release[:]), unix.ByteSliceToString(name.Machine[:]))
	}
	w.Int("arch_bits", strconv.IntSize)
	w.String("multiplexing_api", multiplexer)
	w.String("go_version", runtime.Version())
	w.Int("process_id", os.Getpid())
	w.String("run_id", m.runID)
	w.Int("tcp_port", m.cfg.MainPort())
	w.Field("server_time_usec", "%d", m.clock.Now().UnixMicro())
	uptime := m.clock.Now().Sub(m.started)
	w.Int("uptime_in_seconds", int(uptime/time.Second))
	w.Int("uptime_in_days", int(uptime/(24*time.Hour)))
	if path, err := os.Executable(); err == nil {
		w.String("executable", path)
	}
	w.String("config_file", m.cfg.File)
	w.Bool("io_threads_active", false)
}

func (m *Metrics) writeMemory(w *info.Writer) {
	used := m.heap.Used()
	w.Bytes("used_memory", used)
	rss, known := ResidentMemory()
	if known {
		w.Bytes("used_memory_rss", rss)
	}
	w.Bytes("used_memory_peak", m.PeakMemory())
	w.Field("used_memory_peak_time", "%d", m.peakTime.Unix())
	w.Field("used_memory_peak_perc", "%.2f%%", 100*ratio(used, m.peakMemory))
	w.Int("used_memory_startup", m.startupMemory)
	w.Int("allocator_allocated", used)
	w.Int("allocator_active", m.heap.Active())
	w.Field("allocator_frag_ratio", "%.2f", ratio(m.heap.Active(), used))
	w.Int("allocator_frag_bytes", m.heap.Active()-used)
	if known {
		w.Field("mem_fragmentation_ratio", "%.2f", ratio(rss, used))
		w.Int("mem_fragmentation_bytes", rss-used)
	}
	if total, known := systemMemory(); known {
		w.Bytes("total_system_memory", total)
	}
	w.String("mem_allocator", "zmalloc")
}

func ratio(a, b int) float64 { return float64(a) / float64(max(b, 1)) }

func writeCPU(w *info.Writer) {
	for _, of := range []struct {
		who    int
		suffix string
	}{{unix.RUSAGE_SELF, ""}, {unix.RUSAGE_CHILDREN, "_children"}} {
		var usage unix.Rusage
		if unix.Getrusage(of.who, &usage) == nil {
			w.Field("used_cpu_sys"+of.suffix, "%d.%06d", usage.Stime.Sec, usage.Stime.Usec)
			w.Field("used_cpu_user"+of.suffix, "%d.%06d", usage.Utime.Sec, usage.Utime.Usec)
		}
	}
}
