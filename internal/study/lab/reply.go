package lab

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/resp"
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
type Reply struct {
	Kind  byte // its first byte on the wire; '_' for every null
	Text  string
	Elems []Reply // a map's keys and values alternate
	Len   int     // of Text or Elems as sent, which may be more than was kept
}

// Err returns an error reply as an error.
func (r Reply) Err() error {
	if r.Kind == '-' || r.Kind == '!' {
		return resp.Error(r.Text)
	}
	return nil
}

type replyReader struct {
	in           *bufio.Reader
	bytes, elems int // what may still be kept
}

// readReply reads one reply. With an error, it returns the part that it has read.
func readReply(in *bufio.Reader) (Reply, error) {
	return (&replyReader{in: in, bytes: maxKeptBytes, elems: maxKeptElems}).read(0)
}

func (rr *replyReader) read(depth int) (Reply, error) {
	line, err := rr.line()
	if err != nil {
		return Reply{}, err
	}
	r := Reply{Kind: line[0]}
	if strings.IndexByte("+-:,#(_", r.Kind) >= 0 {
		r.Text, r.Len = line[1:], len(line)-1
		return r, nil
	}
	n, err := strconv.ParseInt(line[1:], 10, 40)
	r.Len = int(n)
	switch {
	case err != nil || n < -1 || depth > maxDepth || strings.IndexByte("$=!*~>%|", r.Kind) < 0:
		return Reply{}, fmt.Errorf("the server sent %.40q, which is no reply", line)
	case n == -1:
		return Reply{Kind: '_'}, nil
	case r.Kind == '$' || r.Kind == '=' || r.Kind == '!':
		err = rr.readText(&r)
		return r, err
	case r.Kind == '%' || r.Kind == '|':
		r.Len *= 2
	}
	for range r.Len {
		keep := rr.elems > 0
		rr.elems--
		elem, err := rr.read(depth + 1)
		if keep && elem.Kind != 0 {
			r.Elems = append(r.Elems, elem)
		}
		if err != nil {
			return r, err
		}
	}
	if depth == 0 && (r.Kind == '|' || r.Kind == '>') {
		return rr.read(depth) // an attribute or a push answers no command
	}
	return r, nil
}

// line returns a line that is not empty, without its end.
func (rr *replyReader) line() (string, error) {
	var line []byte
	for more := true; more; {
		part, isPrefix, err := rr.in.ReadLine()
		if err != nil {
			return "", err
		}
		line, more = append(line, part...), isPrefix
		if len(line) == 0 || len(line) > maxKeptBytes {
			return "", errors.New("the server sent something that is no reply")
		}
	}
	rr.bytes -= len(line)
	return string(line), nil
}

func (rr *replyReader) readText(r *Reply) error {
	var text strings.Builder
	kept := min(r.Len, max(rr.bytes, shownBytes))
	rr.bytes -= kept
	_, err := io.CopyN(&text, rr.in, int64(kept))
	r.Text = text.String()
	if err == nil {
		_, err = rr.in.Discard(r.Len - kept + len("\r\n"))
	}
	return err
}

// Fields returns a map, or the flat array that stands for one.
func (r Reply) Fields() map[string]string {
	fields := map[string]string{}
	for i := 0; i+1 < len(r.Elems); i += 2 {
		fields[r.Elems[i].Text] = r.Elems[i+1].Text
	}
	return fields
}

// String spells the reply as redis-cli does, but shortened, and with UTF-8 kept.
func (r Reply) String() string {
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
	return r.list()
}

func (r Reply) list() string {
	if r.Len == 0 {
		return "(empty array)"
	}
	var lines []string
	shown := r.Elems[:min(len(r.Elems), shownElems)]
	for i, elem := range shown {
		label := fmt.Sprintf("%*d) ", len(strconv.Itoa(len(shown))), i+1)
		lines = append(lines, label+strings.ReplaceAll(elem.String(), "\n", "\n"+strings.Repeat(" ", len(label))))
	}
	if len(shown) < r.Len {
		lines = append(lines, fmt.Sprintf("… (%d in all)", r.Len))
	}
	return strings.Join(lines, "\n")
}
