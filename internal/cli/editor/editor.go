// Package editor reads lines from a terminal, as linenoise does for redis-cli.
//
// The editing keys and the walk through the history are those of term.Terminal. That
// cannot show a hint, and takes a Chinese character to be one column wide, so its output
// is discarded and this package draws the line. To learn what the line is, the editor
// follows each key with a key of its own, for which the Terminal calls it back.
package editor

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"sync"

	"golang.org/x/term"
)

// ErrInterrupted is returned for Ctrl-C, together with what had been typed.
var ErrInterrupted = errors.New("interrupted")

// An Editor reads lines. SetPrompt and the writers from Above may be used by another
// goroutine while it does.
type Editor struct {
	// Hint returns the text to show in grey after a line.
	Hint func(line string) string
	// Complete returns all the words, in upper case, that may follow the text before them.
	Complete func(before string) []string

	keyboard, screen *os.File
	in               *bufio.Reader
	history          *History

	key, text string // the last key read, or else the text that was typed or pasted
	sought    string // what Ctrl-R looks for
	found     int    // how many lines of the history it has passed

	mu      sync.Mutex // guards the screen, and what follows
	editing bool
	prompt  string
	line    string
	cursor  int // in bytes
}

// New returns an editor on a terminal.
func New(keyboard, screen *os.File, history *History) *Editor {
	return &Editor{keyboard: keyboard, screen: screen, in: bufio.NewReader(keyboard), history: history}
}

// SetPrompt changes the prompt, even in the middle of a line.
func (e *Editor) SetPrompt(prompt string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.prompt = prompt
	e.draw()
}

// ReadLine returns a line, or io.EOF for Ctrl-D. The terminal is in raw mode only meanwhile.
func (e *Editor) ReadLine() (string, error) {
	fd := int(e.keyboard.Fd())
	e.mu.Lock()
	cooked, err := term.MakeRaw(fd)
	e.editing, e.line, e.cursor = err == nil, "", 0
	e.mu.Unlock()
	if err != nil {
		return "", err
	}
	terminal := term.NewTerminal(keySource{e, io.Discard}, "")
	terminal.AutoCompleteCallback, terminal.History = e.afterKey, e.history
	_, err = terminal.ReadLine()

	e.mu.Lock()
	defer e.mu.Unlock()
	e.editing = false
	e.write(eraseLine + e.prompt + e.line + "\r\n")
	if e.key == ctrlC {
		err = ErrInterrupted
	}
	return e.line, errors.Join(err, term.Restore(fd, cooked))
}

// afterKey is the Terminal's callback. It does what the Terminal has no key for, and notes the line.
func (e *Editor) afterKey(line string, cursor int, key rune) (string, int, bool) {
	if key != rune(callbackKey[0]) {
		return "", 0, false
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	before, after := line[:cursor]+e.text, line[cursor:]
	switch e.key {
	case "\t":
		before = e.complete(before)
	case ctrlR:
		before, after = e.searchHistory(line), ""
	case ctrlL:
		e.write(clearScreen)
	}
	if e.key != ctrlR {
		e.found = 0
	}
	e.line, e.cursor = before+after, len(before)
	return e.line, e.cursor, true
}

// complete extends the last word as far as its candidates agree, or else lists them.
func (e *Editor) complete(text string) string {
	start := strings.LastIndexByte(text, ' ') + 1
	word := text[start:]
	var candidates []string
	for _, candidate := range e.Complete(text[:start]) {
		if len(candidate) >= len(word) && strings.EqualFold(candidate[:len(word)], word) {
			candidates = append(candidates, candidate)
		}
	}
	if len(candidates) == 0 {
		return text
	}
	slices.Sort(candidates)
	candidates = slices.Compact(candidates)
	common := candidates[0] + " "
	for !strings.HasPrefix(candidates[len(candidates)-1]+" ", common) {
		common = common[:len(common)-1]
	}
	if len(common) <= len(word) {
		e.write(eraseLine + columns(candidates, e.width()))
		return text
	}
	if word != strings.ToUpper(word) {
		common = strings.ToLower(common)
	}
	return text[:start] + common
}

// searchHistory returns the next older line that contains what was typed before the first Ctrl-R.
func (e *Editor) searchHistory(line string) string {
	if e.found == 0 {
		e.sought = strings.ToLower(line)
	}
	for i := e.found; i < e.history.Len(); i++ {
		if old := e.history.At(i); strings.Contains(strings.ToLower(old), e.sought) {
			e.found = i + 1
			return old
		}
	}
	return line
}

// Above returns a writer of whole lines, which appear above the line that is being edited.
func (e *Editor) Above(out io.Writer) io.Writer { return above{e, out} }

type above struct {
	*Editor
	out io.Writer
}

func (a above) Write(text []byte) (int, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.editing {
		return a.out.Write(text)
	}
	a.write(eraseLine)
	_, err := a.out.Write(bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))) // raw mode adds no \r
	a.draw()
	return len(text), err
}
