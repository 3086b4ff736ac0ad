package memory

import (
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
)

// noticeable is the smallest amount that the doctor reports.
const noticeable = 10 << 20

func (a Accounts) doctor(c *command.Call) error {
	return c.Reply.Verbatim([]byte(a.report().diagnosis()))
}

// diagnosis names each amount that is large beside the memory in use.
func (r report) diagnosis() string {
	var text strings.Builder
	for _, symptom := range []struct {
		bytes   int
		percent int // of the memory in use, above which it is reported
		meaning string
	}{
		{r.peak - r.used, 50, "more was in use at the peak than now. Size the host, or maxmemory, for the peak."},
		{r.active - r.used, 25, "is free within slabs that still hold something. Values of the same sizes will reuse it; a restart frees it."},
		{r.resident - r.active, 25, "is in empty pages, which soon go back to the system. MEMORY PURGE does that now."},
		{r.clients, 25, "is in the clients' buffers. CLIENT LIST shows whose, and client-output-buffer-limit bounds them."},
		{r.fileBuffers, 25, "waits to be written to the AOF or to a snapshot. The disk is not keeping up with the writes."},
		{r.goHeap, 50, "is in the Go heap. Running scripts and very large requests use it, and maxmemory does not count those."},
	} {
		if symptom.bytes > max(noticeable, r.used/100*symptom.percent) {
			fmt.Fprintf(&text, "* %s %s\n", info.HumanBytes(symptom.bytes), symptom.meaning)
		}
	}
	if text.Len() == 0 {
		text.WriteString("No waste stands out.\n")
	}
	return info.HumanBytes(r.used) + " is in use.\n" + text.String()
}
