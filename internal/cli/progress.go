package cli

import (
	"fmt"
	"io"
	"time"
)

// redrawEvery also keeps a short job from showing any progress.
const redrawEvery = 100 * time.Millisecond

// progress is one line on standard error that a long job keeps rewriting.
type progress struct {
	out   io.Writer // nil unless standard error is a terminal
	due   time.Time
	shown bool
}

func (p *progress) show(format string, args ...any) {
	if p.out == nil {
		return
	}
	now := time.Now()
	if now.Before(p.due) {
		return
	}
	if !p.due.IsZero() {
		fmt.Fprintf(p.out, "\r"+format+"\x1b[K", args...)
		p.shown = true
	}
	p.due = now.Add(redrawEvery)
}

// clear makes way for other output.
func (p *progress) clear() {
	if p.shown {
		fmt.Fprint(p.out, "\r\x1b[K")
		p.shown = false
	}
}

// humanBytes spells a size as INFO does.
func humanBytes(n int64) string {
	if n < 1024 {
		return fmt.Sprintf("%dB", n)
	}
	size, units := float64(n)/1024, "KMGT"
	for size >= 1024 && len(units) > 1 {
		size, units = size/1024, units[1:]
	}
	return fmt.Sprintf("%.2f%c", size, units[0])
}
