package monitor

import (
	"encoding/hex"
	"fmt"
	"strings"
	"time"
)

// appendLine appends a status reply such as
//
//	+1700000000.000123 [0 127.0.0.1:50312] "SET" "k" "two\nlines"
func appendLine(line []byte, now time.Time, db int, source string, args [][]byte) []byte {
	line = fmt.Appendf(line, "+%d.%06d [%d %s]", now.Unix(), now.Nanosecond()/1000, db, source)
	for _, arg := range args {
		line = appendQuoted(append(line, ' '), arg)
	}
	return append(line, "\r\n"...)
}

// appendQuoted spells any bytes so that redis-cli reads them back (sdscatrepr).
func appendQuoted(line, arg []byte) []byte {
	const special, letters = "\"\\\n\r\t\a\b", `"\nrtab`
	line = append(line, '"')
	for _, b := range arg {
		if b >= ' ' && b <= '~' && b != '"' && b != '\\' {
			line = append(line, b)
		} else if i := strings.IndexByte(special, b); i >= 0 {
			line = append(line, '\\', letters[i])
		} else {
			line = hex.AppendEncode(append(line, `\x`...), []byte{b})
		}
	}
	return append(line, '"')
}
