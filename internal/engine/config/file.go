package config

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	maxFileSize   = 16 << 20
	maxLineLength = 16 << 10
	byteOrderMark = '\uFEFF'
)

// readText returns the whole of a config file, decoded.
func readText(r io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxFileSize {
		return "", fmt.Errorf("it is larger than %d MB", maxFileSize>>20)
	}
	return decode(data)
}

// splitLines returns the lines as they were written, without their line ends.
func splitLines(content string) []string {
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(content), "\n")
}

// decode turns UTF-16 into UTF-8. Anything else stays as it is, so that comments
// may be in any code page that extends ASCII, and values are the file's bytes.
func decode(data []byte) (string, error) {
	content := string(data)
	if order := utf16Order(data); order != nil {
		if len(data)%2 != 0 {
			return "", errors.New("it starts as UTF-16, but has an odd number of bytes")
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		content = string(utf16.Decode(units))
	}
	if strings.Contains(content, "\x00") {
		return "", errors.New("it has zero bytes, so it is not text in UTF-8 or UTF-16")
	}
	return content, nil
}

// utf16Order recognizes UTF-16 by its byte-order mark, or by a zero byte in the first
// character, which in a config file is ASCII. It returns nil for other data.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data) < 2:
		return nil
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}) || data[1] == 0:
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}) || data[0] == 0:
		return binary.BigEndian
	}
	return nil
}

// splitLine returns the words of a directive, or none for a comment or a blank line. It
// also returns a comment that follows the words, with the spaces before it.
func (c *Config) splitLine(line string) (words []string, comment string, err error) {
	// If files were joined together, a byte-order mark may start any line.
	line = strings.TrimLeftFunc(line, func(r rune) bool { return r == byteOrderMark || unicode.IsSpace(r) })
	if line == "" || line[0] == '#' {
		return nil, "", nil
	}
	if len(line) > maxLineLength {
		return nil, "", fmt.Errorf("the line is longer than %d KB", maxLineLength>>10)
	}
	for i := 1; i < len(line); i++ {
		if line[i] != '#' || !isBlank(line[i-1]) {
			continue
		}
		// If the '#' is inside quotes, the text before it has an open quote and fails to split.
		words, err := splitWords(line[:i])
		if err == nil && c.commentMayFollow(words, i+1 == len(line) || isBlank(line[i+1])) {
			return words, line[len(strings.TrimRight(line[:i], " \t")):], nil
		}
	}
	words, err = splitWords(line)
	return words, "", err
}

func isBlank(b byte) bool { return b == ' ' || b == '\t' }

// commentMayFollow decides whether a word that starts with '#' begins a comment. Redis has
// no comments after a directive, so wherever Redis would read the word as a value, Rubric
// does too. After a password the '#' must also stand alone, because "#def" could be a part
// of the password.
func (c *Config) commentMayFollow(words []string, alone bool) bool {
	if len(words) < 2 {
		return false
	}
	s := c.lookup(words[0])
	if s == nil {
		return true
	}
	return (!s.pair || len(words) > 2) && (alone || !s.is(secret))
}

func splitWords(line string) ([]string, error) {
	args, ok := resp.SplitArgs([]byte(line))
	if !ok {
		return nil, errors.New("a quote is not closed, or is not followed by a space")
	}
	var words []string
	for _, arg := range args {
		words = append(words, string(arg))
	}
	return words, nil
}
