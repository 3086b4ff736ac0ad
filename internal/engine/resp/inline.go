package resp

import (
	"bytes"
	"encoding/hex"
	"strings"
)

// parseInline reads a request that is a line of words.
func parseInline(args [][]byte, buf []byte) (_ [][]byte, size int, err error) {
	end := bytes.IndexByte(buf, '\n')
	if end < 0 {
		if len(buf) > maxLine {
			err = Error("ERR Protocol error: too big inline request")
		}
		return args, 0, err
	}
	all, ok := appendWords(args, buf[:end])
	if !ok {
		return args, 0, Error("ERR Protocol error: unbalanced quotes in request")
	}
	return all, end + 1, nil
}

// SplitArgs splits a line of an inline request or a config file into words.
// Double quotes allow the escapes \n \r \t \b \a and \xHH, single quotes only
// \'. It fails if a quote is not closed, or not followed by a space. Words
// without quotes are slices of the line.
func SplitArgs(line []byte) ([][]byte, bool) { return appendWords(nil, line) }

const spaces = " \t\r\n\v\f"

func appendWords(words [][]byte, line []byte) ([][]byte, bool) {
	for {
		line = bytes.TrimLeft(line, spaces)
		if len(line) == 0 {
			return words, true
		}
		end := bytes.IndexAny(line, " \t\r\n\"'")
		if end < 0 {
			end = len(line)
		}
		word := line[:end:end]
		line = line[end:]
		if len(line) > 0 && (line[0] == '"' || line[0] == '\'') {
			var ok bool
			word, line, ok = appendQuoted(word, line)
			if !ok {
				return nil, false
			}
		}
		words = append(words, word)
	}
}

// appendQuoted appends the quoted text that line starts with to word.
func appendQuoted(word, line []byte) (_, rest []byte, ok bool) {
	quote := line[0]
	for i := 1; i < len(line); {
		if line[i] == quote {
			rest = line[i+1:]
			return word, rest, len(rest) == 0 || strings.IndexByte(spaces, rest[0]) >= 0
		}
		char, size := unescape(line[i:], quote)
		word = append(word, char)
		i += size
	}
	return nil, nil, false
}

// unescape returns the first character of quoted text, and the bytes it takes.
func unescape(text []byte, quote byte) (char byte, size int) {
	if text[0] != '\\' || len(text) < 2 || quote == '\'' && text[1] != '\'' {
		return text[0], 1
	}
	if text[1] == 'x' && len(text) >= 4 {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], text[2:4]); err == nil {
			return decoded[0], 4
		}
	}
	if i := strings.IndexByte("nrtba", text[1]); i >= 0 {
		return "\n\r\t\b\a"[i], 2
	}
	return text[1], 2
}
