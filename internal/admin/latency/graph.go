package latency

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

const (
	graphWidth = 80
	graphRows  = 4
	// The top of a bar shows how much of its row it fills.
	barTops = "_o#"
)

// draw returns a bar for each spike, with its age written downwards beneath it.
func (h *history) draw(event Event, now int64) []byte {
	low, high := h.spikes[0].millis, h.spikes[0].millis
	for _, s := range h.spikes {
		low, high = min(low, s.millis), max(high, s.millis)
	}
	text := fmt.Appendf(nil, "%s - high %d ms, low %d ms (all time high %d ms)\n%s\n",
		event, high, low, h.worst, strings.Repeat("-", graphWidth))
	for spikes := range slices.Chunk(h.spikes, graphWidth) {
		var columns []string
		for _, s := range spikes {
			level := (s.millis - low) * int64(graphRows*len(barTops)-1) / max(high-low, 1)
			columns = append(columns, bar(int(level))+" "+age(now-s.second))
		}
		text = appendColumns(text, columns)
	}
	return text
}

// bar returns a column from the top down.
func bar(level int) string {
	full, top := level/len(barTops), level%len(barTops)
	return strings.Repeat(" ", graphRows-1-full) + barTops[top:top+1] + strings.Repeat("|", full)
}

func age(seconds int64) string {
	const minute, hour, day = 60, 60 * 60, 24 * 60 * 60
	switch {
	case seconds < minute:
		return fmt.Sprintf("%ds", seconds)
	case seconds < hour:
		return fmt.Sprintf("%dm", seconds/minute)
	case seconds < day:
		return fmt.Sprintf("%dh", seconds/hour)
	default:
		return fmt.Sprintf("%dd", seconds/day)
	}
}

func appendColumns(text []byte, columns []string) []byte {
	for row := 0; slices.ContainsFunc(columns, func(column string) bool { return row < len(column) }); row++ {
		line := bytes.Repeat([]byte(" "), len(columns))
		for i, column := range columns {
			if row < len(column) {
				line[i] = column[row]
			}
		}
		text = append(append(text, line...), '\n')
	}
	return text
}
