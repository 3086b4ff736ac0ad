package config

// How values are written as the lines of a file.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// directives returns the arguments of the lines that give s its present value,
// quoted as a file needs them.
func (s *setting) directives() []string {
	if s.lines != nil {
		return s.lines()
	}
	if !s.list {
		return []string{quoteWord(s.get())}
	}
	words := strings.Split(s.get(), " ")
	if len(words) == 1 && words[0] != "" {
		words[0] = quoteWord(words[0]) // a list of one word is split a second time
	}
	for i, word := range words {
		words[i] = quoteWord(word)
	}
	return []string{joinWords(words)}
}

// quoteWord is the inverse of splitWords, for Rubric and Redis alike.
func quoteWord(word string) string {
	isSpecial := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"'\#`, r) }
	if word != "" && !strings.ContainsFunc(word, isSpecial) {
		return word
	}
	quoted := []byte{'"'}
	for word != "" {
		r, size := utf8.DecodeRuneInString(word)
		switch {
		case r == '"' || r == '\\':
			quoted = append(quoted, '\\', word[0])
		case r != utf8.RuneError && unicode.IsPrint(r):
			quoted = append(quoted, word[:size]...)
		default:
			quoted, size = fmt.Appendf(quoted, `\x%02x`, word[0]), 1
		}
		word = word[size:]
	}
	return string(append(quoted, '"'))
}

// formatSize uses the largest unit that is exact.
func formatSize(n int) string {
	unit := ""
	for _, larger := range []string{"kb", "mb", "gb"} {
		if n == 0 || n%1024 != 0 {
			break
		}
		n, unit = n/1024, larger
	}
	return strconv.Itoa(n) + unit
}

const emptyWord = `""`

// savePointLines gives each point a line, as the book does.
func savePointLines(points []SavePoint) (lines []string) {
	for _, point := range points {
		lines = append(lines, formatSeconds(point.After)+" "+strconv.Itoa(point.Changes))
	}
	if lines == nil {
		return []string{emptyWord}
	}
	return lines
}

func outputLimitLines(limits [3]OutputLimit) (lines []string) {
	for class, name := range []string{Normal: "normal", Replica: "replica", PubSub: "pubsub"} {
		l := limits[class]
		lines = append(lines, joinWords([]string{name, formatSize(l.Hard), formatSize(l.Soft), formatSeconds(l.SoftTime)}))
	}
	return lines
}

// missingRenames returns the rename-command lines that the file lacks. If the file has
// different ones, someone has edited it since the start. Then nothing is added, because to
// rename a command twice would stop the next start.
func missingRenames(inFile, all []Rename) (lines []string) {
	if len(inFile) > len(all) || !slices.Equal(inFile, all[:len(inFile)]) {
		return nil
	}
	for _, rename := range all[len(inFile):] {
		lines = append(lines, quoteWord(rename.From)+" "+quoteWord(rename.To))
	}
	return lines
}
