package embedding

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/alicebob/miniredis/v2"

	"github.com/rubricdb/rubric"
	"github.com/rubricdb/rubric/rubrictest"
)

// starters start a server, and return how to stop it.
var starters = []struct {
	name  string
	start func(*testing.B) (stop func())
}{
	{"miniredis", func(b *testing.B) func() {
		server, err := miniredis.Run()
		if err != nil {
			b.Fatal(err)
		}
		return server.Close
	}},
	{"rubric", func(b *testing.B) func() {
		server, err := rubric.Start(b.Context(), rubric.Options{})
		if err != nil {
			b.Fatal(err)
		}
		return func() { _ = server.Close() }
	}},
	{"rubrictest", func(b *testing.B) func() { return rubrictest.Start(b).Crash }},
}

func BenchmarkStartAndStop(b *testing.B) {
	for _, starter := range starters {
		b.Run(starter.name, func(b *testing.B) {
			for b.Loop() {
				starter.start(b)()
			}
		})
	}
}

func residentBytes(b *testing.B) int {
	runtime.GC()
	debug.FreeOSMemory()
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		b.Skip(err)
	}
	var size, resident int
	_, _ = fmt.Sscan(string(statm), &size, &resident)
	return resident * os.Getpagesize()
}

func BenchmarkMemoryOfAHundred(b *testing.B) {
	for _, starter := range starters {
		b.Run(starter.name, func(b *testing.B) {
			for b.Loop() {
				before := residentBytes(b)
				var stops []func()
				for range 100 {
					stops = append(stops, starter.start(b))
				}
				b.ReportMetric(float64(residentBytes(b)-before)/100/1024, "KB/server")
				for _, stop := range stops {
					stop()
				}
			}
		})
	}
}

func BenchmarkStartClusterOfSix(b *testing.B) {
	for b.Loop() {
		for _, server := range rubrictest.StartCluster(b, 3, 1).Servers() {
			server.Crash()
		}
	}
}

func BenchmarkFailover(b *testing.B) {
	b.Run("cluster", func(b *testing.B) {
		for b.Loop() {
			b.StopTimer()
			cluster := rubrictest.StartCluster(b, 3, 1)
			b.StartTimer()
			cluster.Failover("key")
		}
	})
	b.Run("sentinel", func(b *testing.B) {
		for b.Loop() {
			b.StopTimer()
			servers := rubrictest.StartReplicated(b, 2, 3)
			b.StartTimer()
			servers.Failover()
		}
	})
}
