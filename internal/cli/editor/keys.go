package editor

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	ctrlC, ctrlL, ctrlR = "\x03", "\x0c", "\x12"
	escape              = 0x1b
	// callbackKey is a key to which the Terminal gives no meaning.
	callbackKey = "\x00"
	// maxSequence is longer than the escape sequence of any key.
	maxSequence = 16
)

// A keySource is what the Terminal takes for a terminal. It hands over one key at a time.
type keySource struct {
	*Editor
	io.Writer
}

func (s keySource) Read(p []byte) (int, error) {
	if s.in.Buffered() == 0 {
		s.mu.Lock()
		s.draw()
		s.mu.Unlock()
	}
	if err := s.readKey(); err != nil {
		return 0, err
	}
	return copy(p, s.key+callbackKey), nil
}

// readKey sets key or text. Text goes into the line through the callback, because the
// Terminal would silently drop all that is typed after 4,096 characters.
func (e *Editor) readKey() error {
	afterReturn := e.key == "\r"
	e.key, e.text = "", ""
	first, err := e.in.Peek(1)
	if err != nil {
		return err
	}
	if !isControl(first[0]) {
		return e.readText()
	}
	b, _ := e.in.ReadByte()
	switch {
	case b == escape:
		e.key, err = e.readSequence()
	case b == '\n' && afterReturn: // the two are one line end
	default:
		e.key = string(rune(b))
	}
	return err
}

func isControl(b byte) bool { return b < ' ' || b == 0x7f }

func (e *Editor) readText() error {
	var text strings.Builder
	for {
		r, size, err := e.in.ReadRune()
		if err != nil {
			return err
		}
		if r == utf8.RuneError && size == 1 { // it is not UTF-8, so show it as an escape
			_ = e.in.UnreadRune()
			b, _ := e.in.ReadByte()
			fmt.Fprintf(&text, `\x%02x`, b)
		} else {
			text.WriteRune(r)
		}
		if next, _ := e.in.Peek(min(e.in.Buffered(), 1)); len(next) == 0 || isControl(next[0]) {
			e.text = text.String()
			return nil
		}
	}
}

// readSequence reads what follows an escape. Terminals spell a key in several ways: it
// returns the one that the Terminal knows, or "" for a key that does nothing.
func (e *Editor) readSequence() (string, error) {
	var sequence []byte
	for ended := false; !ended && len(sequence) < maxSequence; {
		b, err := e.in.ReadByte()
		if err != nil {
			return "", err
		}
		sequence = append(sequence, b)
		if len(sequence) == 1 {
			ended = b != '[' && b != 'O'
		} else {
			ended = b == '~' || unicode.IsLetter(rune(b))
		}
	}
	switch s := string(sequence); s {
	case "[A", "[B", "[C", "[D", "[H", "[F", "[3~", "OA", "OB", "OC", "OD", "OH", "OF":
		return "\x1b[" + s[1:], nil
	case "[1~", "[7~": // Home
		return "\x1b[H", nil
	case "[4~", "[8~": // End
		return "\x1b[F", nil
	case "b", "[1;3D", "[1;5D": // a word to the left
		return "\x1b[1;3D", nil
	case "f", "[1;3C", "[1;5C":
		return "\x1b[1;3C", nil
	}
	return "", nil
}
