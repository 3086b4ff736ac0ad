package sysmem

import (
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// Go collects garbage when more is allocated, and returns free pages to the system
// slowly. A server allocates almost nothing on the Go heap, so after one large request
// or script the process would stay large for minutes.

const (
	// quietBytes is the most that is allocated in a second that counts as quiet.
	quietBytes = 256 << 10
	// worthReturning is the least memory for which a collection is started.
	worthReturning = 2 << 20
)

// ReturnGoHeap gives the unused part of the Go heap back to the system in the first
// quiet second after each burst, until stop is closed. The collection runs beside the
// server's loop. It concerns the whole process, so only a program's launcher calls this.
func ReturnGoHeap(stop <-chan struct{}) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	var atLastTick, atLastReturn uint64 // the bytes that had been allocated in all
	for {
		select {
		case <-stop:
			return
		case <-ticker.C:
		}
		metrics.Read(samples)
		allocated, free := samples[0].Value.Uint64(), samples[1].Value.Uint64()
		if allocated-atLastTick < quietBytes && allocated-atLastReturn+free > worthReturning {
			debug.FreeOSMemory()
			atLastReturn = allocated
		}
		atLastTick = allocated
	}
}
