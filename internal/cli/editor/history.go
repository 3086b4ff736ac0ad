package editor

import (
	"cmp"
	"os"
	"strings"
)

// maxHistory is the number of lines that are kept.
const maxHistory = 1000

// A History is the lines typed before, in this run and in earlier ones.
type History struct {
	path  string   // empty if there is no file
	lines []string // the oldest first
}

// OpenHistory reads a history from a file, which need not exist.
func OpenHistory(path string) *History {
	h := &History{path: path}
	text, _ := os.ReadFile(path) // if something is wrong with it, Remember says so
	h.lines = strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	return h
}

// Remember adds a line. It appends to the file, so that clients which run at the same time
// keep each other's lines. After an error it leaves the file alone.
func (h *History) Remember(line string) error {
	if strings.TrimSpace(line) == "" || h.Len() > 0 && h.At(0) == line {
		return nil
	}
	h.lines = append(h.lines, line)
	how := os.O_APPEND
	if len(h.lines) > 2*maxHistory {
		h.lines = h.lines[len(h.lines)-maxHistory:]
		how, line = os.O_TRUNC, strings.Join(h.lines, "\n")
	}
	if h.path == "" {
		return nil
	}
	file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_CREATE|how, 0o600)
	if err == nil {
		_, err = file.WriteString(line + "\n")
		err = cmp.Or(err, file.Close())
	}
	if err != nil {
		h.path = ""
	}
	return err
}

// Add does nothing. The Terminal offers every line, even one with a password, and it is for
// the editor's caller to choose those to Remember.
func (h *History) Add(string) {}

// Len returns the number of lines.
func (h *History) Len() int { return len(h.lines) }

// At returns a line. The latest is number 0.
func (h *History) At(i int) string { return h.lines[len(h.lines)-1-i] }
