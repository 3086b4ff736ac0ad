package lab

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

const (
	// Beyond these a reply is read but not kept.
	maxKeptBytes, maxKeptElems = 8 << 20, 100_000
	maxDepth                   = 64

	// The console shows so much of a string, and of an aggregate.
	shownBytes, shownElems = 400, 40
	// It shows more of a text of many lines, such as that of INFO.
	shownText = 32 << 10
)

// A Reply is a reply in either protocol.
type Reply = reply.Reply

func limits() reply.Limits {
	return reply.Limits{Bytes: maxKeptBytes, Prefix: shownBytes, Elems: maxKeptElems, Depth: maxDepth}
}

// readReply reads one reply from a file or a trace, and skips the pushes before it.
// With an error, it returns the part that it has read.
func readReply(in *bufio.Reader) (Reply, error) {
	for {
		r, err := reply.ReadWithin(in, limits())
		if err != nil || r.Kind != reply.Push {
			return r, err
		}
	}
}

// show spells the reply as redis-cli does, but shortened, and with UTF-8 kept.
func show(r Reply) string {
	switch r.Kind {
	case '+':
		return r.Text
	case '-', '!':
		return "(error) " + r.Text
	case ':', '(':
		return "(integer) " + r.Text
	case ',':
		return "(double) " + r.Text
	case '#':
		return "(" + strconv.FormatBool(r.Text == "t") + ")"
	case '_':
		return "(nil)"
	case '=':
		_, text, _ := strings.Cut(r.Text, ":") // after the format
		return strings.TrimRight(strings.ReplaceAll(text[:min(len(text), shownText)], "\r", ""), "\n")
	case '$':
		if shown := r.Text[:min(len(r.Text), shownBytes)]; len(shown) < r.Len {
			return fmt.Sprintf("%q… (%d bytes)", shown, r.Len)
		}
		return strconv.Quote(r.Text)
	}
	return showList(r)
}

func showList(r Reply) string {
	if r.Len == 0 {
		return "(empty array)"
	}
	var lines []string
	shown := r.Elems[:min(len(r.Elems), shownElems)]
	for i, elem := range shown {
		label := fmt.Sprintf("%*d) ", len(strconv.Itoa(len(shown))), i+1)
		lines = append(lines, label+strings.ReplaceAll(show(elem), "\n", "\n"+strings.Repeat(" ", len(label))))
	}
	if len(shown) < r.Len {
		lines = append(lines, fmt.Sprintf("… (%d in all)", r.Len))
	}
	return strings.Join(lines, "\n")
}
