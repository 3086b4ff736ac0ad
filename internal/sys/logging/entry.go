package logging

import (
	"fmt"
	"strconv"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rs/zerolog"
)

// An entry is one message, ready for any format.
type entry struct {
	pid        int
	role       byte
	time       time.Time
	timeFormat TimeFormat
	level      level
	message    string
}

// The layouts of the time.
const (
	redisTime = "02 Jan 2006 15:04:05.000"
	jsonTime  = "2006-01-02T15:04:05.000Z07:00"
	isoTime   = "2006-01-02T15:04:05.000-07:00"
)

// timestamp uses the layout of the line's format, unless another was chosen.
func (e entry) timestamp(layout string) string {
	switch e.timeFormat {
	case ISO8601:
		return e.time.Format(isoTime)
	case Milliseconds:
		return strconv.FormatInt(e.time.UnixMilli(), 10)
	default:
		return e.time.Format(layout)
	}
}

// logfmt is the entry with Valkey's keys and names of roles.
func (e entry) logfmt() []byte {
	role := map[byte]string{'M': "primary", 'S': "replica", 'C': "RDB/AOF", 'X': "sentinel"}[e.role]
	return fmt.Appendf(nil, "pid=%d role=%s timestamp=%q level=%s message=%q\n", e.pid, role, e.timestamp(redisTime), e.level.name(), e.message)
}

// line is the entry in Redis's format.
func (e entry) line() []byte {
	line := fmt.Appendf(nil, "%d:%c %s %c ", e.pid, e.role, e.timestamp(redisTime), e.level.mark())
	return append(appendEscaped(line, e.message), '\n')
}

// writeJSON names the level and formats the time itself: zerolog keeps its names and
// its time format in global variables, which belong to the program.
func (e entry) writeJSON(logger *zerolog.Logger) {
	logger.Log().
		Str("time", e.timestamp(jsonTime)).
		Str("level", e.level.name()).
		Int("pid", e.pid).
		Str("role", string(rune(e.role))).
		Msg(e.message)
}

// appendEscaped appends s, and escapes in Go's syntax whatever could end a line
// or control a terminal: control characters, Unicode's line separators and bytes
// that are not UTF-8.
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
