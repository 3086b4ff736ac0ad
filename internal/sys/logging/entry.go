package logging

import (
	"fmt"
	"strconv"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rs/zerolog"
)

// An entry is one message, ready for either format.
type entry struct {
	pid     int
	role    byte
	time    time.Time
	level   level
	message string
}

// line is the entry in Redis's format.
func (e entry) line() []byte {
	line := fmt.Appendf(nil, "%d:%c %s %c ", e.pid, e.role, e.time.Format("02 Jan 2006 15:04:05.000"), e.level.mark())
	return append(appendEscaped(line, e.message), '\n')
}

// writeJSON names the level and formats the time itself: zerolog keeps its names and
// its time format in global variables, which belong to the program.
func (e entry) writeJSON(logger *zerolog.Logger) {
	logger.Log().
		Str("time", e.time.Format("2006-01-02T15:04:05.000Z07:00")).
		Str("level", e.level.name()).
		Int("pid", e.pid).
		Str("role", string(rune(e.role))).
		Msg(e.message)
}

// appendEscaped spells out, as Go would quote them, whatever could end a line or steer a
// terminal: control characters, Unicode's line separators and bytes that are not UTF-8.
func appendEscaped(dst []byte, s string) []byte {
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		invalid := r == utf8.RuneError && size == 1
		if invalid || unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) {
			quoted := strconv.Quote(s[:size])
			dst = append(dst, quoted[1:len(quoted)-1]...)
		} else {
			dst = append(dst, s[:size]...)
		}
		s = s[size:]
	}
	return dst
}
