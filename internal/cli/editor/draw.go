package editor

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

const (
	eraseLine    = "\r\x1b[K"
	clearScreen  = "\x1b[H\x1b[2J"
	grey, normal = "\x1b[90m", "\x1b[0m"
)

// write ignores a failure, since a terminal that is gone also fails the next read.
func (e *Editor) write(text string) { _, _ = e.screen.WriteString(text) }

func (e *Editor) width() int {
	width, _, err := term.GetSize(int(e.screen.Fd()))
	if err != nil || width <= 0 {
		return 80
	}
	return width
}

// draw shows the line in one row of the screen. A longer line scrolls sideways.
func (e *Editor) draw() {
	if !e.editing {
		return
	}
	room := e.width() - 1 // writing to the last column would make some terminals wrap
	prompt := tail(e.prompt, room/2)
	room -= widthOf(prompt)
	before := tail(e.line[:e.cursor], room)
	room -= widthOf(before)
	after := head(e.line[e.cursor:], room)
	room -= widthOf(after)

	row := "\r" + prompt + before + after
	if hint := head(e.Hint(e.line), room); hint != "" {
		row += grey + hint + normal
	}
	e.write(fmt.Sprintf("%s\x1b[K\x1b[%dG", row, 1+widthOf(prompt)+widthOf(before)))
}

// head returns as much of the beginning of a text as fits in so many columns.
func head(text string, room int) string {
	for i, r := range text {
		room -= runeWidth(r)
		if room < 0 {
			return text[:i]
		}
	}
	return text
}

// tail is head for the end of a text.
func tail(text string, room int) string {
	for start := len(text); start > 0; {
		r, size := utf8.DecodeLastRuneInString(text[:start])
		room -= runeWidth(r)
		if room < 0 {
			return text[start:]
		}
		start -= size
	}
	return text
}

func widthOf(text string) (width int) {
	for _, r := range text {
		width += runeWidth(r)
	}
	return width
}

// runeWidth knows the main blocks of wide characters: those of East Asia, and emoji.
func runeWidth(r rune) int {
	within := func(first, last rune) bool { return first <= r && r <= last }
	switch {
	case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		return 0
	case within(0x1100, 0x115f), within(0x2e80, 0xa4cf), within(0xac00, 0xd7a3), within(0xf900, 0xfaff),
		within(0xfe30, 0xfe6f), within(0xff00, 0xff60), within(0xffe0, 0xffe6),
		within(0x1f300, 0x1faff), within(0x20000, 0x3fffd):
		return 2
	}
	return 1
}

// columns lays out words in rows of the given width.
func columns(words []string, width int) string {
	cell := 0
	for _, word := range words {
		cell = max(cell, len(word)+2)
	}
	perRow := max(width/cell, 1)
	var out strings.Builder
	for i, word := range words {
		if (i+1)%perRow == 0 || i+1 == len(words) {
			out.WriteString(word + "\r\n")
		} else {
			fmt.Fprintf(&out, "%-*s", cell, word)
		}
	}
	return out.String()
}
