package aof

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
)

// A line of a manifest describes one file by pairs of words, in any order:
//
//	file appendonly.aof.1.base.rdb seq 1 type b
//
// The type is b for the base, i for an increment, or h for history, which is
// waiting to be deleted. A name with special characters stands in double quotes.
const maxManifestLine = 4096

type manifest struct {
	base       string
	increments []string
	lastSeq    int64 // of the increments
	listed     map[string]bool
}

// ParseManifest reads the manifest of a Redis 7 appendonlydir. It returns the
// files to load, in order: the base if there is one, then the increments. Each
// is a plain name within the manifest's directory. Any of them may have a
// preamble, and only the last may be torn.
func ParseManifest(r io.Reader) ([]string, error) {
	m := manifest{listed: map[string]bool{}}
	lines := bufio.NewReaderSize(r, maxManifestLine)
	for n := 1; ; n++ {
		line, err := lines.ReadSlice('\n')
		switch {
		case err == nil:
			err = m.add(strings.TrimSpace(string(line)))
		case errors.Is(err, bufio.ErrBufferFull):
			err = errors.New("it is too long")
		case errors.Is(err, io.EOF) && len(line) > 0:
			err = errors.New("it is cut short")
		case errors.Is(err, io.EOF):
			return m.files()
		}
		if err != nil {
			return nil, fmt.Errorf("manifest line %d: %w", n, err)
		}
	}
}

func (m *manifest) files() ([]string, error) {
	if m.base != "" {
		return append([]string{m.base}, m.increments...), nil
	}
	if len(m.increments) == 0 {
		return nil, errors.New("the manifest lists no file to load")
	}
	return m.increments, nil
}

func (m *manifest) add(line string) error {
	if line == "" || line[0] == '#' {
		return nil
	}
	pairs, err := splitPairs(line)
	if err != nil {
		return err
	}
	name, kind := pairs["file"], pairs["type"]
	seq, err := strconv.ParseInt(pairs["seq"], 10, 64)
	switch {
	case !filepath.IsLocal(name) || name == "." || strings.ContainsAny(name, "/\\\x00"):
		return fmt.Errorf("%q is not the name of a file in the directory", name)
	case err != nil || seq < 1:
		return errors.New("seq is not a positive number")
	case kind == "h":
		return nil
	case m.listed[name]:
		return fmt.Errorf("%q is listed twice", name)
	case kind == "b" && m.base != "":
		return errors.New("there is a second base file")
	case kind == "b":
		m.base = name
	case kind != "i":
		return fmt.Errorf("no file has the type %q", kind)
	case seq <= m.lastSeq:
		return errors.New("the increments are out of order")
	default:
		m.increments, m.lastSeq = append(m.increments, name), seq
	}
	m.listed[name] = true
	return nil
}

func splitPairs(line string) (map[string]string, error) {
	pairs := map[string]string{}
	for line != "" {
		key, rest := cutWord(line)
		value, rest := cutWord(rest)
		if key == "" || value == "" {
			return nil, errors.New("it is not a series of names and values")
		}
		pairs[strings.ToLower(key)], line = value, rest
	}
	return pairs, nil
}

// cutWord splits off the first word of s. It is empty if missing or badly quoted.
func cutWord(s string) (word, rest string) {
	if strings.HasPrefix(s, `"`) {
		// The escapes that Redis writes are all Go's too.
		quoted, _ := strconv.QuotedPrefix(s)
		word, _ = strconv.Unquote(quoted)
		rest = s[len(quoted):]
	} else {
		word, rest, _ = strings.Cut(s, " ")
	}
	return word, strings.TrimLeft(rest, " ")
}
